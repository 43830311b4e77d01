"""The rules that turn links and demand, of any format, into a problem."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from venation.errors import InputError
from venation.formats.records import Amounts, Context, Demand, Inflows, Links, Trips, Where
from venation.formats.rules import geometry
from venation.formats.rules.labels import NodeIndex, key
from venation.formats.rules.places import Places
from venation.model.graph import connected_parts, first_of_each_pair
from venation.model.validation import Label
from venation.problem import Problem
from venation.support import limits
from venation.support.arrays import Floats, Indices


class Assembly:
    """An undirected simple graph, made from links and ready to take demand."""

    def __init__(self, links: Links, context: Context) -> None:
        self._links, self._context = links, context
        declared = links.nodes.labels if links.nodes else ()
        mentions = chain(
            declared, chain.from_iterable(zip(links.sources, links.targets, strict=True))
        )
        self.index = index = NodeIndex(mentions, context)
        self._in(links.file, limits.check_count, len(index), limits.NODES, "nodes")
        if pairs := index.lookalikes():
            rule = "nodes kept apart that differ only in case, spacing or a final stop"
            context.count(f"{rule}, as {pairs[0][0]!r} and {pairs[0][1]!r}", len(pairs))

        ends = np.column_stack([index.numbers(links.sources), index.numbers(links.targets)])
        self._points = geometry.node_points(links.nodes, index)
        lengths = geometry.link_lengths(links, ends, self._points, index, context)
        self._is_zone = np.zeros(len(index), dtype=bool)
        if context.reading.zones == "spread" and links.first_thru_node:
            self._is_zone[:] = [_is_below(n, links.first_thru_node) for n in index.labels]
        connector = self._is_zone[ends].any(axis=1)
        context.count("zones removed, their demand spread over the roads", self._is_zone.sum())
        context.count("zone connectors removed", connector.sum())
        self._edges, self._lengths = self._simplified(ends[~connector], lengths[~connector])
        self._on_edge = np.bincount(self._edges.ravel(), minlength=len(index)) > 0
        self._places = Places.of_nodes(index, self._is_zone, self._on_edge, ends[connector])

    def is_node(self, label: str) -> bool:
        return label in self.index

    def _simplified(self, ends: Indices, lengths: Floats) -> tuple[Indices, Floats]:
        """One edge per pair of nodes: the first link's place and direction, the least length."""
        n_nodes, loops = len(self.index), int((ends[:, 0] == ends[:, 1]).sum())
        first = first_of_each_pair(n_nodes, ends, np.arange(len(ends)))
        if not len(first):
            raise InputError(f"{self._links.file}: no edge joins two different nodes")
        _, pair = np.unique(np.sort(ends, axis=1) @ (n_nodes, 1), return_inverse=True)
        least = np.full(pair.max() + 1, np.inf)
        np.minimum.at(least, pair, lengths)
        merged = len(ends) - loops - len(first)
        self._context.count("self-loops dropped", loops)
        self._context.count("reverse or parallel links merged, keeping the shortest", merged)
        self._context.count(
            "edges of length zero, which cost nothing", (least[pair[first]] == 0).sum()
        )
        return ends[first], least[pair[first]]

    def without_demand(self) -> Problem:
        return self._from_matrix(self._links.file, sparse.csr_array((len(self.index), 1)), ["none"])

    def with_uniform_inflows(self) -> Problem:
        nodes = np.flatnonzero(self._on_edge)
        return self._from_inflows(
            f"{self._links.file} with uniform demand", nodes, np.ones(len(nodes))
        )

    def with_demand(self, demand: Demand) -> Problem:
        if isinstance(demand, Trips):
            return self._with_trips(demand)
        if isinstance(demand, Amounts):
            return self._with_amounts(demand)
        return self._with_inflows(demand)

    def _with_trips(self, trips: Trips) -> Problem:
        places = self._places.for_trips(trips, self._links.nodes, self._context)
        rows = np.flatnonzero(trips.volumes)
        origins, destinations = (
            places.index.numbers(side)[rows] for side in (trips.origins, trips.destinations)
        )
        _refuse_unknown(places.index, trips.origins, rows, origins, trips.where)
        _refuse_unknown(places.index, trips.destinations, rows, destinations, trips.where)
        moving = origins != destinations
        self._context.count("trips from a node to itself dropped", len(rows) - moving.sum())
        rows, origins, destinations = rows[moving], origins[moving], destinations[moving]
        if not len(rows):
            raise InputError(f"{trips.file}: there are no trips between two different nodes")
        parts = connected_parts(len(self.index), self._edges)
        places.check_connected(origins, destinations, parts, lambda i: trips.where(rows[i]))
        repeats = len(rows) - len(np.unique(origins * len(places.index) + destinations))
        self._context.count("repeated origin–destination pairs added up", repeats)

        sources, commodity = np.unique(origins, return_inverse=True)
        volumes = trips.volumes[rows]
        where = np.concatenate([origins, destinations]), np.tile(commodity, 2)
        shape = len(places.index), len(sources)
        matrix = sparse.csr_array((np.concatenate([volumes, -volumes]), where), shape=shape)
        labels = [places.index.labels[source] for source in sources.tolist()]
        return self._from_matrix(trips.file, places.shares @ matrix, labels)

    def _with_amounts(self, amounts: Amounts) -> Problem:
        rows, nodes = self._demand_nodes(amounts)
        spellings = {key(label): label for label in amounts.commodities}
        numbers = {name: number for number, name in enumerate(spellings)}
        commodity = [numbers[key(amounts.commodities[row])] for row in rows.tolist()]
        shape = len(self.index), len(numbers)
        matrix = sparse.csr_array((amounts.volumes[rows], (nodes, commodity)), shape=shape)
        self._context.count("repeated commodity–node pairs added up", len(rows) - matrix.nnz)
        return self._from_matrix(amounts.file, self._places.shares @ matrix, [*spellings.values()])

    def _with_inflows(self, inflows: Inflows) -> Problem:
        rows, nodes = self._demand_nodes(inflows)
        self._context.count("repeated inflows added up", len(nodes) - len(np.unique(nodes)))
        totals = self._places.shares @ np.bincount(nodes, inflows.volumes[rows], len(self.index))
        # A listed inflow of zero counts in the mean toward which ρ moves the others.
        listed = np.isin(np.arange(len(self.index)), self.index.numbers(inflows.nodes))
        chosen = np.flatnonzero((totals > 0) | (listed & self._on_edge))
        return self._from_inflows(inflows.file, chosen, totals[chosen])

    def _demand_nodes(self, demand: Amounts | Inflows) -> tuple[Indices, Indices]:
        """The records that are not zero, and the node of each."""
        rows = np.flatnonzero(demand.volumes)
        if not len(rows):
            raise InputError(f"{demand.file}: all the demand is zero")
        nodes = self.index.numbers(demand.nodes)[rows]
        _refuse_unknown(self.index, demand.nodes, rows, nodes, demand.where)
        self._places.check_on_network(nodes, lambda i: demand.where(rows[i]))
        return rows, nodes

    def _from_matrix(self, file: str, matrix: Any, commodities: Sequence[Label]) -> Problem:
        kept = np.flatnonzero(self._on_edge)
        return self._problem(file, Problem.from_arrays, matrix[kept], commodity_labels=commodities)

    def _from_inflows(self, file: str, nodes: Indices, inflows: Floats) -> Problem:
        return self._problem(file, Problem.from_inflows, self._renumbered(nodes), inflows)

    def _renumbered(self, nodes: Indices) -> Indices:
        return (np.cumsum(self._on_edge) - 1)[nodes]

    def _problem(
        self, file: str, build: Callable[..., Problem], *demand: Any, **named: Any
    ) -> Problem:
        context, kept = self._context, np.flatnonzero(self._on_edge)
        context.count("nodes on no edge dropped", (~self._on_edge & ~self._is_zone).sum())
        points = None if self._points is None else self._points[kept]
        if points is not None and (missing := np.isnan(points[:, 0]).sum()):
            context.count("coordinates left out, since some nodes have none", missing)
            points = None
        self._in(self._links.file, limits.check_scale, self._lengths.max(), "length")
        named |= {"labels": [self.index.labels[n] for n in kept.tolist()], "coordinates": points}
        problem = self._in(
            file, build, self._renumbered(self._edges), self._lengths, *demand, **named
        )
        claimed = self._links.nodes is not None and self._links.nodes.geographic
        return replace(
            problem,
            notes=(*context.notes, *problem.notes),
            geographic=claimed and points is not None and geometry.are_degrees(points),
        )

    @staticmethod
    def _in(file: str, action: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
        """Run ``action``, and put the file's name before any complaint of it."""
        try:
            return action(*arguments, **named)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None


def _is_below(label: Label, bound: int) -> bool:
    return key(label).isdecimal() and int(key(label)) < bound


def _refuse_unknown(
    index: NodeIndex, labels: Sequence[Label], rows: Indices, numbers: Indices, where: Where
) -> None:
    for row in rows[numbers < 0][:1].tolist():
        raise InputError(
            f"{where(row)}: node {labels[row]!r} is not in the network; "
            f"the nearest label is {index.nearest(labels[row])!r}"
        )
