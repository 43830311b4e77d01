"""The default back end: a supernodal LDLᵀ of a graph Laplacian that never subtracts.

Eliminating a node leaves the Laplacian of a smaller graph, so it is enough to keep the positive
edge weights and to take each pivot as the sum of its line. Every entry is then accurate to
rounding however many decades the weights span. The last node of each connected part has pivot
exactly zero, and is that part's ground.
"""

from typing import NamedTuple

import numpy as np

from venation.kernels.jit import BLOCK, FLOAT, FLOATS, INT, INTS, OUT, VOID, kernel, record
from venation.kernels.lanes import LANES, load, splat, store, total
from venation.kernels.pointers import Matrix, at, gemm
from venation.laplacian.dense import add_scaled, later_rows, update_later_panels
from venation.laplacian.pattern import PLACES, SUPERNODES, WIDEST, Places, Supernodes, analyse
from venation.support.arrays import Floats, Indices

# From this many entries past its own rows, a panel is applied to a block by BLAS.
_LARGE_PANEL = 48


class Factor(NamedTuple):
    multipliers: Floats  # The panels.
    inverse_pivots: Floats  # 1/d, and 0 at a ground.


FACTOR = record(Factor, multipliers=OUT, inverse_pivots=OUT)


class Ldl:
    def __init__(self, n_nodes: int, edges: Indices, ground: int | None = None) -> None:
        self.pattern = analyse(n_nodes, edges, ground)
        self.rows = self.pattern.rank
        self.size = int(self.pattern.supernodes.lines[-1])
        self.factored = Factor(np.empty(self.size), np.empty(n_nodes))
        self._scratch = np.empty(2 * WIDEST * self.pattern.tallest)

    def factor(self, weights: Floats) -> None:
        weights = np.ascontiguousarray(weights, np.float64)
        pattern, entries = self.pattern, self.pattern.edge_entries
        _eliminate(
            pattern.supernodes, pattern.places, entries, weights, self._scratch, self.factored
        )

    def solve(self, block: Floats) -> float:
        if not (block.flags.carray and block.dtype == np.float64 and block.ndim == 2):
            raise TypeError("a block is a writable matrix of doubles, in C order")
        return _substitute(self.pattern.supernodes, self.factored, self.pattern.tallest, block)


@kernel(VOID(SUPERNODES, PLACES, INTS, FLOATS, OUT, FACTOR), checked=False)
def _eliminate(
    supernodes: Supernodes,
    places: Places,
    edge_entries: Indices,
    weights: Floats,
    scratch: Floats,
    factor: Factor,
) -> None:
    """d_k = Σ_{i>k} w_ki,  f_ki = w_ki / d_k,  and w_ij += w_ki f_kj for i, j > k."""
    firsts, row_starts, lines = supernodes.firsts, supernodes.row_starts, supernodes.lines
    multipliers, inverse_pivots = factor.multipliers, factor.inverse_pivots
    panels = at(multipliers, 0)
    for entry in range(len(multipliers)):
        panels[entry] = 0.0
    for edge in range(len(weights)):
        panels[edge_entries[edge]] += weights[edge]
    for s in range(len(firsts) - 1):
        first, width = firsts[s], firsts[s + 1] - firsts[s]
        height, panel = row_starts[s + 1] - row_starts[s], at(panels, lines[first])
        for k in range(width):
            line, kept = at(panel, k * height), at(scratch, k * height)
            pivot = 0.0
            for i in range(k + 1, height):
                pivot += line[i]
            inverse_pivots[first + k] = inverse = 1.0 / pivot if pivot > 1e-300 else 0.0
            for i in range(k + 1, height):
                kept[i] = line[i]
                line[i] *= inverse
            for i in range(k + 1, width):
                add_scaled(height - i - 1, kept[i], at(line, i + 1), at(panel, i * height + i + 1))
        left, right = Matrix(at(scratch, width), height), Matrix(at(panel, width), height)
        spare = at(scratch, len(scratch) // 2)
        update_later_panels(later_rows(supernodes, places, s), left, right, width, spare, panels)


@kernel(FLOAT(SUPERNODES, FACTOR, INT, BLOCK), checked=False)
def _substitute(supernodes: Supernodes, factor: Factor, tallest: int, block: Floats) -> float:
    """Forward y_i += f_ki y_k, then back p_k = y_k / d_k + Σ_i f_ki p_i. Returns Σ y_k² / d_k.

    Commodities are the contiguous axis, and every operation is on a vector of them. Zeros, which
    for β > 1 are most of the factor, are skipped.
    """
    firsts, row_starts, lines = supernodes.firsts, supernodes.row_starts, supernodes.lines
    multipliers, inverse_pivots = factor.multipliers, factor.inverse_pivots
    all_rows, columns = supernodes.rows, block.shape[1]
    later = np.empty((tallest, columns))
    for s in range(len(firsts) - 1):
        first, width, rows = firsts[s], firsts[s + 1] - firsts[s], at(all_rows, row_starts[s])
        height, panel = row_starts[s + 1] - row_starts[s], at(multipliers, lines[firsts[s]])
        by_lanes = width if width > 3 and width * (height - width) >= _LARGE_PANEL else height
        for k in range(width):
            for i in range(k + 1, by_lanes):
                if panel[k * height + i] > 0.0:
                    f, row = splat(panel[k * height + i]), rows[i]
                    for c in range(0, columns, LANES):
                        store(block, row, c, load(block, row, c) + f * load(block, first + k, c))
        if by_lanes < height:
            own = Matrix(at(block, first * columns), columns)
            rest = Matrix(at(panel, width), height)
            product = Matrix(at(later, 0), columns)
            gemm(True, (height - width, columns, width), rest, own, 0.0, product)
            for i in range(width, height):
                for c in range(0, columns, LANES):
                    store(block, rows[i], c, load(block, rows[i], c) + load(later, i - width, c))

    work = splat(0.0)
    for s in range(len(firsts) - 2, -1, -1):
        first, width, rows = firsts[s], firsts[s + 1] - firsts[s], at(all_rows, row_starts[s])
        height, panel = row_starts[s + 1] - row_starts[s], at(multipliers, lines[firsts[s]])
        by_lanes = width if width > 3 and width * (height - width) >= _LARGE_PANEL else height
        if by_lanes < height:
            for i in range(width, height):
                for c in range(0, columns, LANES):
                    store(later, i, c, load(block, rows[i], c))
            rest = Matrix(at(panel, width), height)
            known = Matrix(at(later, width * columns), columns)
            product = Matrix(at(later, 0), columns)
            gemm(False, (width, columns, height - width), rest, known, 0.0, product)
        for k in range(width - 1, -1, -1):
            inverse, line = splat(inverse_pivots[first + k]), at(panel, k * height)
            for c in range(0, columns, LANES):
                y = load(block, first + k, c)
                p = inverse * y
                work += p * y
                if by_lanes < height:
                    p += load(later, k, c)
                for i in range(k + 1, by_lanes):
                    if line[i] > 0.0:
                        p += splat(line[i]) * load(block, rows[i], c)
                store(block, first + k, c, p)
    return total(work)
