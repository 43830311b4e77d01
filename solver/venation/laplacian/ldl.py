"""The default back end: a supernodal LDLᵀ of a graph Laplacian that never subtracts.

Eliminating a node leaves the Laplacian of a smaller graph, so it is enough to keep the positive
edge weights and to take each pivot as the sum of its line. Every entry is then accurate to
rounding however many decades the weights span. The last node of each connected part has pivot
exactly zero, and is that part's ground.
"""

import numpy as np
from numpy.typing import NDArray

from venation.kernels.jit import BLOCK, FLOAT, FLOATS, INT, INTS, OUT, VOID, kernel
from venation.kernels.lanes import LANES, load, splat, store, total
from venation.kernels.pointers import at, gemm
from venation.laplacian.dense import add_scaled, update_later_panels
from venation.laplacian.pattern import PANELS, WIDEST, analyse
from venation.support.arrays import Floats, Indices

# From this many entries past its own rows, a panel is applied to a block by BLAS.
_LARGE_PANEL = 48


class Ldl:
    def __init__(self, n_nodes: int, edges: Indices, ground: int | None = None) -> None:
        self.pattern = analyse(n_nodes, edges, ground)
        self.rows = self.pattern.rank
        self.multipliers = np.empty(self.pattern.panels.lines[-1])
        self.size = len(self.multipliers)
        self.inverse_pivots = np.empty(n_nodes)
        """1/d, and 0 at a ground."""
        self._scratch = np.empty(2 * WIDEST * self.pattern.tallest)

    def factor(self, weights: Floats) -> None:
        pattern = self.pattern
        outputs = self._scratch, self.multipliers, self.inverse_pivots
        _eliminate(*pattern.panels, pattern.edge_entries, weights, *outputs)

    def solve(self, block: Floats) -> float:
        factor = self.multipliers, self.inverse_pivots
        return _substitute(*self.pattern.panels[:4], *factor, self.pattern.tallest, block)


@kernel(VOID(*PANELS, INTS, FLOATS, OUT, OUT, OUT))
def _eliminate(
    firsts: Indices,
    row_starts: Indices,
    rows: Indices,
    lines: Indices,
    run_ends: Indices,
    place_starts: Indices,
    places: NDArray[np.int32],
    edge_entries: Indices,
    weights: Floats,
    scratch: Floats,
    multipliers: Floats,
    inverse_pivots: Floats,
) -> None:
    """d_k = Σ_{i>k} w_ki,  f_ki = w_ki / d_k,  and w_ij += w_ki f_kj for i, j > k."""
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
        update_later_panels(
            at(rows, row_starts[s] + width),
            height - width,
            at(places, place_starts[s]),
            at(lines, 0),
            at(run_ends, 0),
            at(scratch, width),
            at(panel, width),
            (width, height),
            at(scratch, len(scratch) // 2),
            panels,
        )


@kernel(FLOAT(*PANELS[:4], FLOATS, FLOATS, INT, BLOCK))
def _substitute(
    firsts: Indices,
    row_starts: Indices,
    all_rows: Indices,
    lines: Indices,
    multipliers: Floats,
    inverse_pivots: Floats,
    tallest: int,
    block: Floats,
) -> float:
    """Forward y_i += f_ki y_k, then back p_k = y_k / d_k + Σ_i f_ki p_i. Returns Σ y_k² / d_k.

    Commodities are the contiguous axis, and every operation is on a vector of them. Zeros, which
    for β > 1 are most of the factor, are skipped.
    """
    columns = block.shape[1]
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
            own, rest = (at(block, first * columns), columns), (at(panel, width), height)
            gemm(True, (height - width, columns, width), rest, own, 0.0, (at(later, 0), columns))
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
            rest, known = (at(panel, width), height), (at(later, width * columns), columns)
            gemm(False, (width, columns, height - width), rest, known, 0.0, (at(later, 0), columns))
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
