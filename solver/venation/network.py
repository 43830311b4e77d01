"""The network that remains of a solution."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from venation.model.graph import cycle_rank
from venation.support.arrays import Floats, Indices, frozen

if TYPE_CHECKING:
    import networkx

    from venation.solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """The edges of a solution whose ‖F‖ is at least ``threshold``. Made by `Solution.trim`.

    Nodes keep their numbers and labels, and fluxes are not recomputed.
    """

    solution: "Solution"
    threshold: float

    @cached_property
    def kept(self) -> Indices:
        """Which of the problem's edges remain."""
        return frozen(np.flatnonzero(self.solution.flux_norm >= self.threshold))

    @property
    def edges(self) -> Indices:
        return self.solution.problem.edges[self.kept]

    @property
    def nodes(self) -> Indices:
        """The nodes that lie on a remaining edge."""
        return np.unique(self.edges)

    @property
    def lengths(self) -> Floats:
        return self.solution.problem.lengths[self.kept]

    @property
    def flux_norm(self) -> Floats:
        return self.solution.flux_norm[self.kept]

    @property
    def conductivity(self) -> Floats:
        return self.solution.conductivity[self.kept]

    @property
    def flux(self) -> Floats:
        return self.solution.flux[self.kept]

    @property
    def loops(self) -> int:
        """The cycle rank: how many edges could go without splitting the network."""
        return cycle_rank(self.solution.problem.n_nodes, self.edges)

    @property
    def cost_share_removed(self) -> float:
        """The share of the cost that lay on the removed edges."""
        solution = self.solution
        costs = solution.problem.lengths * solution.flux_norm**solution.options.gamma
        return float(np.delete(costs, self.kept).sum() / solution.cost) if solution.cost else 0.0

    def summary(self) -> dict[str, Any]:
        return {
            "loops": self.loops,
            "threshold": self.threshold,
            "edges_kept": len(self.kept),
            "length_kept": float(self.lengths.sum()),
            "cost_share_removed": self.cost_share_removed,
        }

    @property
    def _has_parallel_edges(self) -> bool:
        return len(np.unique(np.sort(self.edges, axis=1), axis=0)) < len(self.kept)

    def _point(self, node: int) -> list[float]:
        coordinates = self.solution.problem.coordinates
        return [] if coordinates is None else coordinates[node].tolist()

    def _edge_values(self) -> dict[str, list[Any]]:
        """What every export says of each edge."""
        values = {
            "length": self.lengths,
            "flux_norm": self.flux_norm,
            "conductivity": self.conductivity,
        }
        return {name: array.tolist() for name, array in values.items()}

    def to_networkx(self) -> "networkx.Graph":
        """A graph on the user's labels; a ``MultiGraph`` only if parallel edges remain.

        Edges have ``length``, ``flux_norm`` and ``conductivity``. Nodes have ``x`` and ``y`` where
        the problem has coordinates.
        """
        import networkx

        problem, values = self.solution.problem, self._edge_values()
        graph = networkx.MultiGraph() if self._has_parallel_edges else networkx.Graph()
        for node in self.nodes.tolist():
            graph.add_node(problem.labels[node], **dict(zip("xy", self._point(node), strict=False)))
        for (u, v), *row in zip(self.edges.tolist(), *values.values(), strict=True):
            attributes = dict(zip(values, row, strict=True))
            graph.add_edge(problem.labels[u], problem.labels[v], **attributes)
        return graph

    def save(self, path: str | Path, *, commodities: bool = False) -> None:
        """Write .csv, .json, .graphml, .geojson or .npz, optionally with each commodity's flux."""
        from venation.formats.writers.networks import write

        write(self, Path(path), commodities=commodities)

    def __repr__(self) -> str:
        total = self.solution.problem.n_edges
        return f"<Network: {len(self.kept):,} of {total:,} edges, loops: {self.loops:,}>"
