"""The problem as the methods see it: in its own units, with its shortest edges contracted."""

from collections.abc import Iterator

import numpy as np

from venation.arrays import Floats, Indices
from venation.blocks import Blocks
from venation.graph import connected_parts
from venation.jit import BLOCK, BOOL, OUT, PAIRS, VOID, kernel
from venation.lanes import LANES, load, magnitude, splat, total
from venation.laplacian import laplacian
from venation.problem import Problem

# Across an edge this much shorter than the median, a potential drop is lost in rounding. Such an
# edge is contracted like one of length zero. That can only lower the optimum, so bounds still
# hold, and the final cost counts the edge at its true length.
_NEGLIGIBLE_LENGTH = 1e-9


class Circuit:
    """Kirchhoff's law on the contracted graph.

    Lengths are in units of the median edge and fluxes in units of the largest commodity, so no
    method can depend on the user's units.
    """

    def __init__(self, problem: Problem, backend: str) -> None:
        self.problem = problem
        positive = problem.lengths[problem.lengths > 0]
        self.length_unit = float(np.median(positive)) if len(positive) else 1.0
        self.flux_unit = float(problem._forcing.throughput.max()) or 1.0

        self.contracted = problem.lengths <= _NEGLIGIBLE_LENGTH * self.length_unit
        merged = connected_parts(problem.n_nodes, problem.edges[self.contracted])
        ends = merged[problem.edges]
        self.kept = np.flatnonzero(ends[:, 0] != ends[:, 1])
        """The problem's edges that are edges here too."""
        self.lengths = problem.lengths[self.kept] / self.length_unit

        n_nodes = int(merged.max()) + 1
        self._laplacian = laplacian(backend, n_nodes, ends[self.kept])
        self.rows = self._laplacian.rows[merged]
        """The row of a block of potentials that holds each of the problem's nodes."""
        self._ends = self.rows[problem.edges[self.kept]]
        self._blocks = Blocks(problem._forcing, self.flux_unit, self.rows)
        self._block = self._blocks.allocate(n_nodes)

    def potentials(self, conductivity: Floats) -> Iterator[tuple[int, Floats, float]]:
        """For each block of commodities: its first one, its potentials p, and its Σ p·S.

        One array serves all blocks, so each must be used before the next is asked for.
        """
        self._laplacian.factor(conductivity / self.lengths)
        for start in self._blocks.starts:
            self._blocks.fill(start, self._block)
            yield start, self._block, self._laplacian.solve(self._block)

    def slopes(self, conductivity: Floats, coupling: str) -> tuple[Floats, float]:
        """‖Δp‖/ℓ on each edge, and Σ p·S."""
        sums, work = np.zeros(len(self.lengths)), 0.0
        for _, potentials, block_work in self.potentials(conductivity):
            _add_drops(self._ends, potentials, coupling == "l2", sums)
            work += block_work
        return (np.sqrt(sums) if coupling == "l2" else sums) / self.lengths, work


@kernel(VOID(PAIRS, BLOCK, BOOL, OUT))
def _add_drops(ends: Indices, potentials: Floats, squared: bool, sums: Floats) -> None:
    """sums_e += Σ_c (p_uc − p_vc)², or Σ_c |p_uc − p_vc|."""
    for edge in range(len(ends)):
        u, v = ends[edge, 0], ends[edge, 1]
        lanes = splat(0.0)
        for c in range(0, potentials.shape[1], LANES):
            drop = load(potentials, u, c) - load(potentials, v, c)
            lanes += drop * drop if squared else magnitude(drop)
        sums[edge] += total(lanes)
