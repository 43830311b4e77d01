"""A network and the demand that shares it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from venation.errors import InputError
from venation.model import validation
from venation.model.features import Features
from venation.model.forcing import Forcing, InfluenceForcing, MatrixForcing
from venation.model.graph import connected_parts
from venation.model.instance import Instance
from venation.model.validation import Label
from venation.options import SPECS
from venation.support import limits
from venation.support.arrays import Floats, Indices, as_floats, as_indices, frozen, refuse_first


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """An undirected graph with edge lengths, and a forcing of one column per commodity.

    Build one with a ``from_`` method or `load`, which check their input. A problem is immutable
    and owns copies of the arrays that it was given.
    """

    edges: Indices
    lengths: Floats
    labels: Sequence[Label]
    commodity_labels: Sequence[Label]
    coordinates: Floats | None
    _forcing: Forcing
    notes: tuple[str, ...] = ()
    """What was changed or guessed in the input, one line for each rule; then what was read."""
    geographic: bool = False
    """Whether the coordinates are longitude and latitude."""
    _features: Features = field(default_factory=Features)

    def __post_init__(self) -> None:
        for array in (self.edges, self.lengths, self.coordinates):
            if array is not None:
                frozen(array)

    @classmethod
    def from_arrays(
        cls,
        edges: ArrayLike,
        lengths: ArrayLike,
        forcing: Any,
        *,
        labels: Sequence[Label] | None = None,
        commodity_labels: Sequence[Label] | None = None,
        coordinates: ArrayLike | None = None,
    ) -> Self:
        """A problem from (E, 2) node numbers, (E,) lengths and an (N, M) forcing, dense or sparse.

        Sources are positive, and each column must sum to zero over each connected part.

        >>> Problem.from_arrays([[0, 1], [1, 2]], [1.0, 2.0], [[1], [0], [-1]])
        <Problem: 3 nodes, 2 edges, 1 commodity>
        """
        given = MatrixForcing(validation.forcing_matrix(forcing))
        n_nodes, n_commodities = given.shape
        edges, lengths = validation.graph(edges, lengths, n_nodes)
        labels = validation.labels(labels, n_nodes, "labels")
        commodity_labels = validation.labels(commodity_labels, n_commodities, "commodity_labels")
        parts = connected_parts(n_nodes, edges)
        validation.check_balance(given, parts, labels, commodity_labels)
        balanced, repaired = given.balanced(parts)
        notes = (f"commodities whose rounding was repaired: {repaired}",) if repaired else ()
        coordinates = validation.coordinates(coordinates, n_nodes)
        return cls(edges, lengths, labels, commodity_labels, coordinates, balanced, notes)

    @classmethod
    def from_inflows(
        cls,
        edges: ArrayLike,
        lengths: ArrayLike,
        nodes: ArrayLike,
        inflows: ArrayLike,
        rho: float = 0.0,
        *,
        labels: Sequence[Label] | None = None,
        coordinates: ArrayLike | None = None,
    ) -> Self:
        """A problem under the influence assignment, with one commodity for each of ``nodes``.

        What enters at a node leaves at the others in proportion to their own inflows. ``rho``
        first moves each inflow g to g − ρ(g − mean g). No N × M array is built.
        """
        nodes, inflows = as_indices(nodes, "nodes"), as_floats(inflows, "inflows")
        if nodes.ndim != 1 or nodes.shape != inflows.shape or not len(nodes):
            raise InputError(
                "nodes and inflows must be non-empty vectors of one length, not of shapes "
                f"{nodes.shape} and {inflows.shape}"
            )
        limits.check_count(len(nodes), limits.COMMODITIES, "commodities")
        refuse_first(inflows < 0, inflows, "inflows", "negative")
        limits.check_scale(inflows.max(), "inflow")
        if labels is not None:
            n_nodes = len(labels)
        elif coordinates is not None:
            n_nodes = len(np.atleast_1d(as_floats(coordinates, "coordinates")))
        else:
            n_nodes = int(as_indices(edges, "edges").max(initial=nodes.max())) + 1
        edges, lengths = validation.graph(edges, lengths, n_nodes)
        refuse_first(nodes >= n_nodes, nodes, "nodes", f"past the last node, {n_nodes - 1}")
        refuse_first(np.bincount(nodes)[nodes] > 1, nodes, "nodes", "listed more than once")
        labels = validation.labels(labels, n_nodes, "labels")
        return cls(
            edges,
            lengths,
            labels,
            tuple(labels[node] for node in nodes.tolist()),
            validation.coordinates(coordinates, n_nodes),
            InfluenceForcing(n_nodes, nodes, inflows, 0.0),
        )._with_rho(rho)

    @staticmethod
    def from_networkx(graph: Any, demand: Any, **reading: Any) -> "Problem":
        """A problem from any kind of NetworkX graph, read by the same rules as a file.

        ``demand`` is ``{(origin, destination): volume}``, ``{origin: {destination: volume}}``,
        ``{node: inflow}``, rows of (origin, destination, volume), a file, or ``"uniform"``.
        """
        return Problem.load(graph, demand, **reading)

    @staticmethod
    def load(network: Any, demand: Any = None, **reading: Any) -> "Problem":
        """The same as `venation.load`."""
        from venation.loading import load  # Upward, for convenience.

        return load(network, demand, **reading)

    @property
    def n_nodes(self) -> int:
        return len(self.labels)

    @property
    def n_edges(self) -> int:
        return len(self.edges)

    @property
    def n_commodities(self) -> int:
        return len(self.commodity_labels)

    @property
    def sizes(self) -> dict[str, int]:
        return {"nodes": self.n_nodes, "edges": self.n_edges, "commodities": self.n_commodities}

    @property
    def rho(self) -> float | None:
        """ρ, or None where the demand was not given as inflows."""
        return self._forcing.rho if isinstance(self._forcing, InfluenceForcing) else None

    @property
    def forcing(self) -> Floats:
        """S as a dense (N, M) array, built on each access."""
        limits.check_memory(8 * self.n_nodes * self.n_commodities, "the dense forcing")
        if isinstance(self._forcing, MatrixForcing):
            return np.asarray(self._forcing.matrix.toarray(order="C"))
        return np.column_stack([self._forcing.column(i) for i in range(self.n_commodities)])

    def _with_rho(self, rho: float) -> Self:
        if not isinstance(self._forcing, InfluenceForcing):
            raise InputError("rho applies to demand given as inflows, and this demand is not")
        forcing = replace(self._forcing, rho=float(SPECS["rho"].checked("rho", rho)))
        parts = connected_parts(self.n_nodes, self.edges)
        validation.check_balance(forcing, parts, self.labels, self.commodity_labels)
        return replace(self, _forcing=forcing)

    def at_rho(self, rho: float | None) -> Self:
        """This problem with its inflows smoothed by ``rho`` instead. None changes nothing."""
        return self if rho is None or rho == self.rho else self._with_rho(rho)

    def __repr__(self) -> str:
        counts = [
            (self.n_nodes, "node", "nodes"),
            (self.n_edges, "edge", "edges"),
            (self.n_commodities, "commodity", "commodities"),
        ]
        sizes = ", ".join(f"{n:,} {one if n == 1 else many}" for n, one, many in counts)
        return f"<Problem: {sizes}>"


def instance_of(problem: Problem) -> Instance:
    """What the solver works on. It is no method, since users have no need of it."""
    return Instance(problem.edges, problem.lengths, problem._forcing)


def with_instance(problem: Problem, instance: Instance, **changes: Any) -> Problem:
    """``problem`` on other arrays, which are not checked again."""
    edges, lengths, forcing = instance
    return replace(problem, edges=edges, lengths=lengths, _forcing=forcing, **changes)


def features_of(problem: Problem) -> Features:
    """What exports and pictures need of the input."""
    return problem._features


def with_features(problem: Problem, features: Features, **changes: Any) -> Problem:
    return replace(problem, _features=features, **changes)
