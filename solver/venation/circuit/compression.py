"""Fewer commodities with the same ‖F‖₂ on every edge.

Those norms depend on the forcing only through S Sᵀ. So S may be replaced by S V, where V is an
orthonormal basis of its rows, and that has as many columns as S has rank.
"""

import numpy as np

from venation.kernels.lanes import LANES
from venation.model.forcing import MatrixForcing

_LARGEST_BASIS = 20_000_000  # Values.
_ROUNDING = 1e-14


def compressed(forcing: MatrixForcing, solve_cost: float) -> MatrixForcing:
    """The forcing at its rank if that at least halves it; ``solve_cost`` is for one commodity."""
    count = forcing.shape[1]
    if count < 2 * LANES:
        return forcing
    nodes = forcing.demand_nodes
    # The rank is below the number of nodes with demand. Where that says too little, a lower one is
    # looked for only as far as costs a fraction of one step.
    size = len(nodes)
    if size > count // 2:
        size = min(int(solve_cost * count / (forcing.matrix.nnz + 32 * count) / 4), count // 2, 256)
    if size < min(len(nodes), 4 * LANES, count // 2) or not 0 < size * count <= _LARGEST_BASIS:
        return forcing

    rows = forcing.matrix[nodes]
    mixing = np.random.default_rng(0).standard_normal((len(nodes), size))
    sample = rows.T.toarray() if size == len(nodes) else rows.T @ mixing
    basis, strengths, _ = np.linalg.svd(sample, full_matrices=False)
    rank = np.count_nonzero(strengths > _ROUNDING * strengths[0])
    return forcing if rank == size < len(nodes) else forcing.mixed(basis[:, :rank])
