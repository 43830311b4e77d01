"""The default back end: an LDLᵀ factorisation of a graph Laplacian that never subtracts.

Eliminating a node leaves the Laplacian of a smaller graph, so it is enough to keep the positive
edge weights and to take each pivot as the sum of its column. Every entry is then accurate to
rounding however many decades the weights span. The last node of each connected part has pivot
exactly zero, and is that part's ground.
"""

import numpy as np

from venation.arrays import Floats, Indices
from venation.jit import BLOCK, FLOAT, FLOATS, OUT, POSITIONS, VOID, kernel
from venation.lanes import LANES, load, splat, store, total
from venation.laplacian.pattern import Positions, analyse


class Ldl:
    def __init__(self, n_nodes: int, edges: Indices) -> None:
        self._pattern = analyse(n_nodes, edges)
        self._multipliers = np.empty(len(self._pattern.entry_rows))
        self._pivots = np.empty(n_nodes)
        self._column = np.zeros(n_nodes)
        self.rows = self._pattern.rank

    def factor(self, weights: Floats) -> None:
        _eliminate(*self._pattern[1:], weights, self._column, self._multipliers, self._pivots)

    def solve(self, block: Floats) -> float:
        starts, rows = self._pattern.column_starts, self._pattern.entry_rows
        return _substitute(starts, rows, self._multipliers, self._pivots, block)


@kernel(VOID(*[POSITIONS] * 6, FLOATS, OUT, OUT, OUT))
def _eliminate(
    column_starts: Positions,
    entry_rows: Positions,
    row_starts: Positions,
    row_entries: Positions,
    row_columns: Positions,
    edge_entries: Positions,
    weights: Floats,
    column: Floats,
    multipliers: Floats,
    pivots: Floats,
) -> None:
    """w_ij += Σ_{k<j} f_ik d_k f_jk,  d_j = Σ_{i>j} w_ij,  f_ij = w_ij / d_j.

    ``column`` is scratch space, all zeros before and after.
    """
    for entry in range(len(multipliers)):
        multipliers[entry] = 0.0
    for edge in range(len(weights)):
        multipliers[edge_entries[edge]] += weights[edge]
    one = np.uint64(1)
    for j in range(len(pivots)):
        for position in range(row_starts[j], row_starts[j + 1]):
            entry_jk, k = row_entries[position], row_columns[position]
            weight_jk = multipliers[entry_jk] * pivots[k]
            if weight_jk > 0.0:
                for entry in range(entry_jk + one, column_starts[k + one]):
                    column[entry_rows[entry]] += weight_jk * multipliers[entry]
        pivot = 0.0
        for entry in range(column_starts[j], column_starts[j + 1]):
            multipliers[entry] += column[entry_rows[entry]]
            column[entry_rows[entry]] = 0.0
            pivot += multipliers[entry]
        pivots[j] = pivot
        if pivot > 0.0:
            for entry in range(column_starts[j], column_starts[j + 1]):
                multipliers[entry] /= pivot


@kernel(FLOAT(POSITIONS, POSITIONS, FLOATS, FLOATS, BLOCK))
def _substitute(
    column_starts: Positions,
    entry_rows: Positions,
    multipliers: Floats,
    pivots: Floats,
    block: Floats,
) -> float:
    """Forward y_i += f_ik y_k, then back p_k = y_k / d_k + Σ_i f_ik p_i. Returns Σ y_k² / d_k.

    Commodities are the contiguous axis, and every operation is on a vector of them.
    """
    n_nodes, width = block.shape
    for k in range(n_nodes):
        for c in range(0, width, LANES):
            y = load(block, k, c)
            for entry in range(column_starts[k], column_starts[k + 1]):
                i = entry_rows[entry]
                store(block, i, c, load(block, i, c) + splat(multipliers[entry]) * y)
    work = splat(0.0)
    for k in range(n_nodes - 1, -1, -1):
        inverse = splat(1.0 / pivots[k] if pivots[k] > 0.0 else 0.0)
        for c in range(0, width, LANES):
            y = load(block, k, c)
            p = inverse * y
            work += p * y
            for entry in range(column_starts[k], column_starts[k + 1]):
                p += splat(multipliers[entry]) * load(block, entry_rows[entry], c)
            store(block, k, c, p)
    return total(work)
