"""Networks and demand given as Python objects."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

from venation.errors import InputError
from venation.formats.readers.attributes import AttributedGraph, Items, with_position
from venation.formats.records import Context, Demand, Inflows, Links, Trips
from venation.formats.tables.grid import Grid, trimmed
from venation.formats.tables.table import Table
from venation.model.validation import plain_label

_FORMS = (
    "demand must be a file, 'uniform', {(origin, destination): volume}, "
    "{origin: {destination: volume}}, {node: inflow} or rows of (origin, destination, volume)"
)


def read_networkx(given: Any, context: Context) -> Links:
    if not (hasattr(given, "nodes") and hasattr(given, "is_multigraph")):
        raise InputError(f"network must be a path or a NetworkX graph, not {type(given).__name__}")
    graph = AttributedGraph("the graph", Items("node"), Items("edge"))
    graph.crs = str(given.graph.get("crs", ""))
    for node, attributes in given.nodes(data=True):
        graph.labels.append(plain_label(node))
        graph.nodes.add(with_position(attributes))
    for source, target, attributes in given.edges(data=True):
        graph.sources.append(plain_label(source))
        graph.targets.append(plain_label(target))
        graph.edges.add(attributes)
    return graph.links(context)


def read_demand_object(given: Any, nodes: set[Any], context: Context) -> Demand:
    """``nodes`` tells a node such as (0, 1) from a pair of nodes."""
    try:
        rows = [tuple(row) for row in _rows(given, nodes)]
    except TypeError:
        raise InputError(_FORMS) from None
    if {len(row) for row in rows} not in ({2}, {3}):
        raise InputError(_FORMS)
    cells = [[str(row[-1])] for row in rows]
    table = Table(
        "the demand", ["volume"], cells, range(1, len(rows) + 1), context, row_word="entry"
    )
    first, volumes = [plain_label(row[0]) for row in rows], table.numbers(0)
    if len(rows[0]) == 2:
        return Inflows(table.name, first, volumes, table.where)
    return Trips(table.name, first, [plain_label(row[1]) for row in rows], volumes, table.where)


def frame_grid(frame: Any) -> Grid:
    """A pandas frame as the table that it would save; its index counts unless it is 0, 1, ..."""
    plain_index = type(frame.index).__name__ == "RangeIndex" and frame.index.name is None
    with_index = not plain_index or set(frame.index) == set(frame.columns)
    rows = [trimmed(row) for row in csv.reader(io.StringIO(frame.to_csv(index=with_index)))]
    numbers = [number for number, row in enumerate(rows) if row]
    if not with_index and rows[0] == [str(i) for i in range(len(rows[0]))]:
        del numbers[0]  # The frame has no column names.
    return Grid("the demand", [rows[number] for number in numbers], numbers)


def _rows(given: Any, nodes: set[Any]) -> Iterable[Iterable[Any]]:
    if not hasattr(given, "items"):
        yield from given
    else:
        for key, value in given.items():
            if isinstance(value, Mapping):
                yield from ((key, *entry) for entry in value.items())
            elif isinstance(key, tuple) and plain_label(key) not in nodes:
                yield (*key, value)
            else:
                yield key, value
