"""Two ways to get ‖Δp‖ on every edge from a factored Laplacian."""

import threading
from dataclasses import dataclass, field

import numpy as np

from venation.circuit.blocks import Blocks
from venation.kernels.jit import BLOCK, BOOL, FLOAT, FLOATS, OUT, PAIRS, VOID, kernel
from venation.kernels.lanes import LANES, load, magnitude, splat, total
from venation.laplacian.backends import Laplacian
from venation.laplacian.iterative import ConjugateGradients
from venation.laplacian.ldl import Ldl
from venation.laplacian.variances import DropVariances
from venation.model.forcing import Spokes
from venation.support.arrays import Floats, Indices, aligned_zeros
from venation.support.threads import Map


@dataclass(eq=False)
class Guess:
    """Where an iterative solver starts, and leaves its answer for the next step."""

    potentials: Floats = field(default_factory=lambda: np.empty(0))  # One block after another.
    basis: Floats = field(default_factory=lambda: np.empty(0))  # The weights of its sampled factor.
    roughly: bool = False  # Whether to go only as far as one step of a descent needs.


class BlockDrops:
    """Solves for every commodity, a block at a time."""

    def __init__(self, solver: Laplacian, ends: Indices, blocks: Blocks, coupling: str) -> None:
        self.n_blocks = len(blocks.starts)
        self._solver, self._ends, self.blocks = solver, ends, blocks
        self._squared = coupling == "l2"
        self._mine = threading.local()
        blocks.keep_if_dense(len(solver.rows))

    def __call__(
        self, weights: Floats, spread: Map, guess: Guess | None = None
    ) -> tuple[Floats, float]:
        """‖Δp‖ on each edge that has a weight, and Σ p·S."""
        solver = self._solver
        across, within = (spread, map) if self.n_blocks > 1 else (map, spread)

        def one_block(start: int) -> tuple[Floats, float]:
            if not hasattr(self._mine, "block"):
                self._mine.block = self.blocks.allocate(len(self._solver.rows))
            self.blocks.fill(start, self._mine.block)
            if guess and isinstance(solver, ConjugateGradients):
                known = guess.potentials[start // self.blocks.width]
                work = solver.improve(self._mine.block, known, roughly=guess.roughly)
            else:
                work = solver.solve(self._mine.block, within)
            sums = np.empty(len(weights))
            _sum_drops(self._ends, weights, self._mine.block, self._squared, sums)
            return sums, work

        # Blocks are added in their order, so the result is the same on any number of threads.
        results = across(one_block, self.blocks.starts)
        sums, work = next(results)
        for more, more_work in results:
            sums += more
            work += more_work
        return np.sqrt(sums) if self._squared else sums, work


class InfluenceDrops:
    """The norms of `Spokes` under ``l2``, at a cost that does not depend on M.

    With x = Z b_e, and sums over the edge's own connected part,

        ‖Δp_e‖² = Σ c_i² x_i² − 2 (x·c²)(x·h) + (Σ c²)(x·h)² + (x·other)².

    For inflows the ground must be the node of the largest c. Its own term, c² (x·h)², then keeps
    the sum from being much smaller than its parts. For sinks it is the source, and x·h = 0.
    """

    n_blocks = 1

    def __init__(self, ldl: Ldl, ends: Indices, spokes: Spokes, unit: float, rows: Indices) -> None:
        squares, where = (spokes.strengths / unit) ** 2, rows[spokes.nodes]
        root = np.sqrt(np.bincount(spokes.parts, squares))[spokes.parts]  # √(Σ c²)
        sides = (
            squares,
            squares / np.where(root > 0, root, 1.0),
            root * spokes.centre,
            spokes.other / unit,
        )
        loads, *columns = (np.bincount(where, side, len(ldl.rows)).astype(float) for side in sides)
        self._ldl, self._ends, self._sides = ldl, ends, np.column_stack(columns)
        self._variances = DropVariances(ldl, loads)
        self._block = aligned_zeros(len(ldl.rows), LANES)

    def __call__(
        self, weights: Floats, spread: Map, guess: Guess | None = None
    ) -> tuple[Floats, float]:
        self._block[:, :3] = self._sides
        self._ldl.solve(self._block, spread)
        drops = self._variances.on_edges(spread)
        return drops, _centre(self._ends, weights, self._block, drops)


@kernel(VOID(PAIRS, FLOATS, BLOCK, BOOL, OUT))
def _sum_drops(
    ends: Indices, weights: Floats, potentials: Floats, squared: bool, sums: Floats
) -> None:
    """Σ_c (p_uc − p_vc)², or Σ_c |p_uc − p_vc|."""
    for edge in range(len(ends)):
        u, v = ends[edge, 0], ends[edge, 1]
        lanes = splat(0.0)
        for c in range(0, potentials.shape[1] if weights[edge] > 0.0 else 0, LANES):
            drop = load(potentials, u, c) - load(potentials, v, c)
            lanes += drop * drop if squared else magnitude(drop)
        sums[edge] = total(lanes)


@kernel(FLOAT(PAIRS, FLOATS, BLOCK, OUT))
def _centre(ends: Indices, weights: Floats, solved: Floats, drops: Floats) -> float:
    """Turn Σ c_i² x_i² into ‖Δp‖ in place, and return Σ w ‖Δp‖², which is Σ p·S."""
    work = 0.0
    for edge in range(len(ends)):
        u, v = ends[edge, 0], ends[edge, 1]
        weighted, mean = solved[u, 0] - solved[v, 0], solved[u, 1] - solved[v, 1]
        square = drops[edge] + mean * (mean - 2 * weighted) + (solved[u, 2] - solved[v, 2]) ** 2
        square = max(square, 0.0) if weights[edge] > 0.0 else 0.0
        work += weights[edge] * square
        drops[edge] = np.sqrt(square)
    return work
