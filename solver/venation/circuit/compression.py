"""Fewer commodities with the same ‖F‖₂ on every edge.

Those norms depend on the forcing only through S Sᵀ. So S may be replaced by S V, where V is an
orthonormal basis of its rows, and that has as many columns as S has rank. Or S may be the
influence assignment written out in full, whose norms take no solve for each commodity at all.
"""

import numpy as np

from venation.kernels.lanes import LANES
from venation.model.fluctuating import InflowScenarios, ScenarioForcing
from venation.model.forcing import Forcing, InfluenceForcing, MatrixForcing

_LARGEST_BASIS = 20_000_000  # Values.
_ROUNDING = 1e-14
_SAME = 1e-13


def recognised(forcing: MatrixForcing) -> Forcing:
    """The inflows that give this forcing to within rounding, if there are such; else itself."""
    matrix, count = forcing.matrix, int(np.count_nonzero(forcing.throughput))
    if count < 2 * LANES or matrix.nnz != count**2 or len(forcing.demand_nodes) != count:
        return forcing
    columns, own = matrix.data.reshape(count, count), np.arange(count)
    sources = columns.argmax(axis=1)
    inflows = np.zeros(count)
    inflows[sources] = columns[own, sources]
    if not (inflows > 0).all() or not matrix.has_sorted_indices:
        return forcing
    influence = InfluenceForcing(forcing.shape[0], forcing.demand_nodes, inflows, 0.0)
    ratios = columns / inflows
    ratios /= -influence.shares[sources, None]
    ratios[own, sources] = 1.0
    return influence if 1 - _SAME < ratios.min() <= ratios.max() < 1 + _SAME else forcing


def compressed(forcing: MatrixForcing, solve_cost: float) -> MatrixForcing:
    """The forcing at its rank if that at least halves it; ``solve_cost`` is for one commodity."""
    if isinstance(forcing, ScenarioForcing):
        return forcing.reduced
    count = forcing.shape[1]
    if count < 2 * LANES or forcing.spokes or isinstance(forcing, InflowScenarios):
        return forcing
    nodes = forcing.demand_nodes
    # The rank is below the number of nodes with demand. Where that says too little, a lower one is
    # looked for only as far as costs a fraction of one step.
    size = len(nodes)
    if size > count // 2:
        size = int(min(solve_cost * count / (forcing.matrix.nnz + 32 * count) / 4, count // 2, 256))
    if size < min(len(nodes), 4 * LANES, count // 2) or not 0 < size * count <= _LARGEST_BASIS:
        return forcing

    rows = forcing.matrix[nodes]
    mixing = np.random.default_rng(0).standard_normal((len(nodes), size))
    sample = rows.T.toarray() if size == len(nodes) else rows.T @ mixing
    basis, strengths, _ = np.linalg.svd(sample, full_matrices=False)
    rank = np.count_nonzero(strengths > _ROUNDING * strengths[0])
    return forcing if rank == size < len(nodes) else forcing.mixed(basis[:, :rank])
