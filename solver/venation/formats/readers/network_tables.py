"""Edge lists and node tables, GMNS's among them."""

from collections.abc import Sequence

import numpy as np

from venation.errors import InputError
from venation.formats.records import Context, Links, Nodes
from venation.formats.tables import names
from venation.formats.tables.grid import Grid
from venation.formats.tables.header import named_table, unnamed_table
from venation.formats.tables.numbers import is_number
from venation.formats.tables.table import Table
from venation.model.validation import Label
from venation.support.arrays import Floats

COMPUTED_LENGTHS = ("unit", "euclidean", "great-circle")


def read_edge_list(grid: Grid, context: Context) -> Links:
    table = named_table(grid, ("source", "target"), context)
    if table is None:
        for roles in (("origin", "destination"), ("commodity", "node"), ("node", "volume")):
            if not context.reading.source and named_table(grid, roles, context):
                raise InputError(looks_like_demand(grid.name))
        if _is_square_matrix(grid):
            raise InputError(f"{looks_like_demand(grid.name)}, as a list of edges")
        table = unnamed_table(grid, ("source", "target", "length"), 2, context)
        unclear = table.header is None and table.width > len(table.order)
        if unclear and not context.reading.length:
            raise InputError(
                f"{table.name}: with {table.width} columns and no header, it is not clear which is "
                "the length; give its number with --length (and --source, --target if not 1, 2)"
            )
    source, target = table.require("source"), table.require("target")
    context.understood["edge ends"] = f"{table.title(source)} and {table.title(target)}"
    links = links_of(table, table.labels(source), table.labels(target))
    links.nodes = _end_points(table, links)
    if links.lengths is None and table.header and names.find("volume", table.header) is not None:
        links.no_length_hint = f"{looks_like_demand(table.name)}. If it is the network, "
    return links


def _is_square_matrix(grid: Grid) -> bool:
    header, *rows = grid.rows
    labels = sorted(row[0] for row in rows) if len(rows) == len(header) - 1 else None
    square = labels == sorted(header[1:]) and (len(rows) > 2 or not header[0])
    return square and all(is_number(cell) for row in rows for cell in row[1:] if cell)


def looks_like_demand(name: str) -> str:
    return f"{name}: this looks like demand (trips), not a network; give the network first"


def links_of(table: Table, sources: Sequence[Label], targets: Sequence[Label]) -> Links:
    """The links in a table of edge attributes, with lengths if a column holds them."""
    context = table.context
    links = Links(table.name, sources, targets, None, table.where)
    column = None if context.reading.length in COMPUTED_LENGTHS else table.find("length")
    if column is None:
        links.no_length_hint = f"{table.name}: there is no length column ({table.listing}); "
    else:
        links.lengths = table.numbers(column)
        context.understood["lengths"] = table.title(column)
    return links


def read_node_table(grid: Grid, context: Context) -> Nodes:
    table = (
        named_table(grid, ("node", "x", "y"), context)
        or named_table(grid, ("node", "longitude", "latitude"), context)
        or named_table(grid, ("node",), context)
        or unnamed_table(grid, ("node", "x", "y"), 1, context)
    )
    context.understood["node table"] = table.name
    nodes = nodes_of(table, table.labels(table.require("node")))
    zone = table.find("zone")
    nodes.zone_ids = None if zone is None else table.cells(zone)
    return nodes


def nodes_of(table: Table, labels: Sequence[Label]) -> Nodes:
    """The nodes in a table of node attributes, with coordinates if two columns hold them."""
    reading = table.context.reading
    pairs = [("x", "y")] if reading.x or reading.y else [("longitude", "latitude"), ("x", "y")]
    nodes = Nodes(labels, table.where)
    for first, second in pairs:
        x, y = table.find(first), table.find(second)
        if x is None or y is None:
            continue
        points = _points(table, x, y)
        if nodes.points is None or np.isnan(points).sum() < np.isnan(nodes.points).sum():
            nodes.points = points
            nodes.geographic = names.find("longitude", table.header or []) == x
    return nodes


def _end_points(table: Table, links: Links) -> Nodes | None:
    """Coordinates that stand beside each edge, as in Venation's own CSV export."""
    header = [names.plain(name) for name in table.header or []]
    for axes in (("x", "y"), ("lon", "lat")):
        wanted = [end + axis for end in ("source", "target") for axis in axes]
        if set(wanted) <= set(header):
            columns = [header.index(name) for name in wanted]
            points = np.hstack([_points(table, *columns[:2]), _points(table, *columns[2:])])
            labels = [
                end for ends in zip(links.sources, links.targets, strict=True) for end in ends
            ]
            return Nodes(
                labels, lambda i: table.where(i // 2), points.reshape(-1, 2), "lon" in axes
            )
    return None


def _points(table: Table, x: int, y: int) -> Floats:
    return np.column_stack([table.numbers(c, signed=True, blank=np.nan) for c in (x, y)])


def says_geographic(crs: str) -> bool:
    """Whether the name of a coordinate reference system means longitude and latitude."""
    name = names.plain(crs.replace("(", " ").replace("[", " "))
    known = ("4326", "epsg4326", "initepsg4326", "wgs84", "epsg4269", "4269")
    return name in known or name.endswith("crs84") or name.startswith("projlonglat")


def gmns_is_geographic(config: Grid) -> bool:
    """Whether GMNS's config table says that ``x_coord`` and ``y_coord`` are degrees."""
    header = [names.plain(name) for name in config.rows[0]]
    return says_geographic(dict(zip(header, config.rows[-1], strict=False)).get("crs", ""))
