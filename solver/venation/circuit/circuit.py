"""The problem as the methods see it: reduced, and in its own units."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from venation.circuit.blocks import Blocks
from venation.circuit.compression import compressed
from venation.circuit.reduction import reduce
from venation.circuit.slopes import (
    BlockDrops,
    InfluenceDrops,
    cost_per_commodity,
    influence_is_cheaper,
)
from venation.kernels.lanes import LANES
from venation.laplacian.backends import laplacian
from venation.laplacian.ldl import Ldl
from venation.model.forcing import Forcing, InfluenceForcing, MatrixForcing
from venation.model.instance import Instance
from venation.options import Options
from venation.support.arrays import Floats, Indices
from venation.support.limits import check_memory
from venation.support.threads import Map

# Across an edge this much shorter than the median, a potential drop is lost in rounding. Such an
# edge is contracted like one of length zero. That can only lower the optimum, so bounds still
# hold, and the final cost counts the edge at its true length.
_NEGLIGIBLE_LENGTH = 1e-9


class Wiring(NamedTuple):
    """The options that a circuit depends on. Solves that agree in them can share one."""

    backend: str = "ldl"
    coupling: str = "l2"
    prune: bool = True

    @classmethod
    def of(cls, options: Options) -> Self:
        """The paper's methods start at random on every edge, so they get every edge."""
        return cls(options.backend, options.coupling, options.method == "auto")


class Circuit:
    """Kirchhoff's law on the reduced graph.

    Lengths are in units of the median edge and fluxes in units of the largest commodity, so no
    method can depend on the user's units.
    """

    def __init__(self, instance: Instance, wiring: Wiring) -> None:
        self.instance, forcing = instance, instance.forcing
        positive = instance.lengths[instance.lengths > 0]
        middle = len(positive) // 2
        self.length_unit = float(np.partition(positive, middle)[middle]) if len(positive) else 1.0
        self.flux_unit = float(forcing.throughput.max()) or 1.0

        self.contracted = instance.lengths <= _NEGLIGIBLE_LENGTH * self.length_unit
        self.graph = graph = reduce(instance, self.contracted, prune=wiring.prune)
        self.lengths = graph.lengths / self.length_unit

        ground = None
        if isinstance(forcing, InfluenceForcing):
            ground = int(graph.node_of[forcing.nodes[forcing.throughput.argmax()]])
        self.solver = laplacian(wiring.backend, graph.n_nodes, graph.ends, ground)
        self.ends = self.solver.rows[graph.ends]
        """The rows of a block of potentials that hold each edge's ends."""
        self._rows = self.solver.rows[graph.node_of]
        self.forcing = forcing
        """A forcing with the problem's norms on every edge, and perhaps fewer commodities."""
        if wiring.coupling == "l2" and isinstance(forcing, MatrixForcing):
            self.forcing = compressed(forcing, cost_per_commodity(self.solver, len(self.lengths)))
        self.drops = self._cheapest_drops(self.forcing, wiring.coupling)

    def _cheapest_drops(self, forcing: Forcing, coupling: str) -> BlockDrops | InfluenceDrops:
        solver, n_edges = self.solver, len(self.lengths)
        if (
            coupling == "l2"
            and isinstance(forcing, InfluenceForcing)
            and isinstance(solver, Ldl)
            and forcing.throughput.any()
            and influence_is_cheaper(solver, n_edges, forcing.shape[1])
        ):
            return InfluenceDrops(solver, self.ends, forcing, self.flux_unit, self._rows)
        return BlockDrops(solver, self.ends, Blocks(forcing, self.flux_unit, self._rows), coupling)

    def slopes(self, conductivity: Floats, spread: Map = map) -> tuple[Floats, float]:
        """‖Δp‖/ℓ on each edge that conducts, and Σ p·S."""
        weights = conductivity / self.lengths
        self.solver.factor(weights)
        drops, work = self.drops(weights, spread)
        return drops / self.lengths, work

    def potentials(self, conductivity: Floats, forcing: Forcing) -> Iterator[tuple[int, Floats]]:
        """For each block of ``forcing``: its first commodity, and its potentials.

        One array serves all blocks, so each must be used before the next is asked for.
        """
        self.solver.factor(conductivity / self.lengths)
        if isinstance(self.drops, BlockDrops) and forcing is self.forcing:
            blocks = self.drops.blocks
        else:
            blocks = Blocks(forcing, self.flux_unit, self._rows)
        block = blocks.allocate(self.graph.n_nodes)
        for start in blocks.starts:
            blocks.fill(start, block)
            self.solver.solve(block)
            yield start, block

    def flux(self, conductivity: Floats, forcing: Forcing) -> Floats:
        """F = μ Δp/ℓ for every commodity, with zero columns up to a whole number of lanes."""
        count = forcing.shape[1]
        check_memory(48 * len(self.lengths) * count, "the fluxes that this method works on")
        flux = np.empty((len(self.lengths), -(-count // LANES) * LANES))
        for start, potentials in self.potentials(conductivity, forcing):
            used = potentials[:, : flux.shape[1] - start]
            flux[:, start : start + used.shape[1]] = used[self.ends[:, 0]] - used[self.ends[:, 1]]
        flux *= (conductivity / self.lengths)[:, None]
        return flux

    @cached_property
    def incident_edges(self) -> tuple[Indices, Indices]:
        """Where each node's list of edges starts, and the lists."""
        ends = self.graph.ends.ravel()
        starts = np.r_[0, np.cumsum(np.bincount(ends, minlength=self.graph.n_nodes))]
        return starts, np.argsort(ends, kind="stable") // 2

    def on_problem(self, values: Floats) -> Floats:
        """A value for each edge here as one for each of the problem's; 0 on those left out."""
        return np.append(values, 0.0)[self.graph.edge_of]

    def from_problem(self, values: Floats) -> Floats:
        """The reverse: each edge here takes the value of one of its parts."""
        taken = np.zeros(len(self.lengths) + 1)
        taken[self.graph.edge_of] = values
        return taken[:-1]
