"""The rules that put demand, of any format, on a graph."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from scipy import sparse

from venation.errors import InputError
from venation.formats.records import Amounts, Context, Demand, Inflows, Trips
from venation.formats.rules import routes
from venation.formats.rules.assembly import Assembly
from venation.formats.rules.labels import NodeIndex, key, note_pairs
from venation.formats.rules.losses import Losses, unknown_labels
from venation.formats.rules.places import Places, membership
from venation.model.validation import ROUNDING
from venation.problem import Problem
from venation.support.arrays import Floats, Indices, Mask


def with_uniform_inflows(graph: Assembly) -> Problem:
    nodes = np.flatnonzero(graph.on_edge)
    file = f"{graph.file} with uniform demand"
    losses = Losses(len(nodes), graph.context)
    return _from_inflows(graph, file, nodes, np.ones(len(nodes)), losses)


def with_demand(graph: Assembly, demand: Demand, places: Places | None = None) -> Problem:
    """The demand's labels are ``places``, or by default the network's nodes or its zones."""
    context = graph.context
    if not demand.volumes.any():
        raise InputError(f"{demand.file}: all the demand is zero")
    aliases = None if places else graph.aliases
    places = places or _nodes_or_zones(graph, demand)
    aliases = aliases if places is graph.nodes else None
    index = aliases.index if aliases else places.index
    losses = Losses(float(abs(demand.volumes).sum()), context)
    sides = [index.numbers(side) for side in demand.sides]
    sides = aliases.nodes_of(demand, sides) if aliases else sides
    kept = _matched(demand, places, index, sides, losses)
    _note_spellings(demand, index, context)
    if places.word == "zone":
        count = len(np.unique(np.concatenate([side[kept] for side in sides])))
        context.count(f"zones whose demand was put on their nodes, by {places.source}", count)
    if isinstance(demand, Trips):
        return _with_trips(graph, demand, places, sides, kept, losses)
    off = np.where(kept & ~places.on_network[sides[0]], abs(demand.volumes), 0.0)
    losses.leave_out(
        "unroutable",
        "entries off the network",
        off,
        lambda i: f"{demand.where(i)}: {places.why_off(sides[0][i])}",
    )
    kept &= off == 0
    if isinstance(demand, Amounts):
        return _with_amounts(graph, demand, places, sides[0], kept, losses)
    return _with_inflows(graph, demand, places, sides[0], kept, losses)


def _nodes_or_zones(graph: Assembly, demand: Demand) -> Places:
    chosen, zones = graph.context.reading.demand_ids, graph.zones
    if chosen == "zones" and not (zones and len(zones.places.index)):
        raise InputError("--demand-ids zones needs a node table with zones; see --nodes and --zone")
    if chosen == "names" and not graph.aliases:
        raise InputError("--demand-ids names is for GTFS and --connect; for other nodes see --node")
    if demand.ids == "zones" and not (zones or chosen):
        graph.context.note(
            f"{demand.file} names zones, and no node table does; they were read as nodes"
        )
    return zones.places if zones and zones.are_named_by(demand) else graph.nodes


def _matched(
    demand: Demand, places: Places, index: NodeIndex, sides: Sequence[Indices], losses: Losses
) -> Mask:
    """The records that are not zero, less those whose labels are not found."""
    kept = demand.volumes != 0
    lost = kept & np.any([side < 0 for side in sides], axis=0)
    if lost.any():
        explain = cache(partial(unknown_labels, demand, places, index, np.flatnonzero(lost)))
        losses.leave_out(
            "unmatched",
            "entries with a blank or unknown label",
            abs(demand.volumes) * lost,
            lambda i: f"{demand.where(i)}: {explain()[0]}",
            lambda: explain()[1],
        )
    return kept & ~lost


def _note_spellings(demand: Demand, index: NodeIndex, context: Context) -> None:
    if context.reading.match == "loose":
        labels = list(dict.fromkeys(label for side in demand.sides for label in side.values))
        found = zip(labels, index.numbers_of(labels).tolist(), strict=True)
        pairs = [
            (label, index.labels[n])
            for label, n in found
            if n >= 0 and key(label) != key(index.labels[n])
        ]
        note_pairs("labels of the demand matched by --match loose", pairs, context)


def _with_trips(
    graph: Assembly,
    trips: Trips,
    places: Places,
    sides: Sequence[Indices],
    kept: Mask,
    losses: Losses,
) -> Problem:
    inside = kept & (sides[0] == sides[1])
    word = "place" if places.word == "place" else "node"
    losses.note(
        f"trips from a {word} to itself dropped", int(inside.sum()), trips.volumes[inside].sum()
    )
    moving = kept & ~inside
    if not moving.any():
        raise InputError(f"{trips.file}: there are no trips between two different {word}s")

    def where(journey: int) -> str:
        return trips.where(int(np.flatnonzero(moving)[journey]))

    given = routes.Journeys(sides[0][moving], sides[1][moving], trips.volumes[moving])
    routed = routes.routable(given, places, graph.parts, losses, where)

    origins, destinations, volumes = routed.journeys
    size = routed.shares.shape[1]
    table = sparse.csr_array((volumes, (origins, destinations)), shape=(size, size))
    graph.context.count("repeated origin–destination pairs added up", len(volumes) - table.nnz)
    sources = np.flatnonzero(np.diff(table.indptr))
    net = sparse.diags_array(table.sum(axis=1), format="csr") - table
    # Only the rows of the sources hold anything, so leaving out the others moves no entry.
    starts = np.append(net.indptr[sources], net.indptr[-1])
    matrix = sparse.csc_array((net.data, net.indices, starts), (size, len(sources)))
    owners, commodity = np.unique(routed.owners[sources], return_inverse=True)
    if len(owners) < len(sources):  # The pieces of a zone that lies in several parts are one.
        matrix = matrix @ membership(commodity).T
    zoned = places.is_zone.any()
    if zoned or size != len(graph.index):  # Otherwise each piece is the node of its number.
        matrix = routed.shares @ matrix
    if zoned and (cancelled := volumes.sum() - abs(matrix.data).sum() / 2) > 1e-9 * volumes.sum():
        if cancelled > (1 - 1e-9) * volumes.sum() and word == "place":
            raise InputError(f"{trips.file}: every trip begins and ends at the same nodes")
        graph.context.note(
            "trips that begin and end at one node, since their "
            f"{'places' if word == 'place' else 'zones'} share it, dropped: "
            f"{losses.share(cancelled)}"
        )
    labels = [places.index.labels[owner] for owner in owners.tolist()]
    return graph.from_matrix(trips.file, matrix, labels)


def _with_amounts(
    graph: Assembly, amounts: Amounts, places: Places, nodes: Indices, kept: Mask, losses: Losses
) -> Problem:
    spellings = {key(label): label for label in amounts.commodities.values}
    numbers = {name: number for number, name in enumerate(spellings)}
    commodity = np.array([numbers[key(v)] for v in amounts.commodities.values])[
        amounts.commodities.codes
    ]
    shape, volumes = (len(places.index), len(numbers)), amounts.volumes
    matrix = sparse.csc_array((volumes[kept], (nodes[kept], commodity[kept])), shape=shape)
    graph.context.count("repeated commodity–node pairs added up", int(kept.sum()) - matrix.nnz)
    matrix, labels = sparse.csc_array(places.shares @ matrix), [*spellings.values()]

    # One that did not balance as it was given is a mistake, which the problem will name.
    sums, sizes = (np.bincount(commodity, values) for values in (volumes, abs(volumes)))
    if (abs(sums) <= ROUNDING * sizes / 2).all():
        if (~kept & (volumes != 0)).any():
            lost = routes.rebalance(matrix, np.zeros_like(graph.parts))
            losses.note(
                "commodities scaled down to balance what is left",
                int(np.count_nonzero(lost)),
                lost.sum(),
            )
        losses.leave_out(
            "unroutable",
            "commodities' amounts with no path",
            routes.rebalance(matrix, graph.parts),
            lambda i: (
                f"{amounts.file}: commodity {labels[i]!r} cannot be routed: its sources and sinks "
                "are not connected"
            ),
        )
    return graph.from_matrix(amounts.file, matrix, labels)


def _with_inflows(
    graph: Assembly, inflows: Inflows, places: Places, nodes: Indices, kept: Mask, losses: Losses
) -> Problem:
    size = len(places.index)
    graph.context.count("repeated inflows added up", int(kept.sum()) - len(np.unique(nodes[kept])))
    totals = places.shares @ np.bincount(nodes[kept], inflows.volumes[kept], size)
    # A listed inflow of zero counts in the mean toward which ρ moves the others.
    listed = places.shares @ (np.isin(np.arange(size), nodes) & ~places.is_zone)
    chosen = np.flatnonzero((totals > 0) | (listed > 0))
    return _from_inflows(graph, inflows.file, chosen, totals[chosen], losses)


def _from_inflows(
    graph: Assembly, file: str, nodes: Indices, inflows: Floats, losses: Losses
) -> Problem:
    """Every inflow travels to every other, so all must lie in one connected part."""
    parts, labels = graph.parts[nodes], graph.index.labels
    inside = parts == np.bincount(parts, inflows).argmax()
    main = labels[nodes[np.argmax(inflows * inside)]]
    losses.leave_out(
        "unroutable",
        "inflows outside the part that has the most",
        inflows * ~inside,
        lambda i: f"{file}: nodes {labels[nodes[i]]!r} and {main!r} are not connected",
    )
    if graph.context.reading.unroutable == "drop":
        nodes, inflows = nodes[inside], inflows[inside]
    return graph.from_inflows(file, nodes, inflows)
