"""Demand in tables: origin–destination lists and matrices, forcings and inflows."""

from collections.abc import Callable

import numpy as np

from venation.errors import InputError
from venation.formats.records import Amounts, Context, Demand, Inflows, Trips
from venation.formats.tables import names
from venation.formats.tables.grid import Grid
from venation.formats.tables.header import SEARCHED_ROWS, TOTALS, named_table, unnamed_table
from venation.formats.tables.numbers import is_number
from venation.formats.tables.table import Table
from venation.support import spreadsheet

IsNode = Callable[[str], bool]

_LABEL_COLUMNS = {
    "od": ("origin", "destination"),
    "forcing": ("commodity", "node"),
    "inflows": ("node",),
}


def read_demand_table(grid: Grid, is_node: IsNode, context: Context) -> tuple[str, Demand]:
    """The kind of table that ``grid`` holds, and its demand."""
    chosen = context.reading.demand_format
    # A matrix comes first, since its labels may be anything, "a" and "b" or "node" included.
    top = _matrix_header(grid, is_node) if chosen in (None, "matrix") else None
    if top is not None or chosen == "matrix":
        return "matrix", _matrix(grid, top or 0, is_node, context)
    for kind, roles in _LABEL_COLUMNS.items():
        if chosen in (None, kind) and (table := named_table(grid, roles, context)):
            return kind, _long_table(kind, table, is_node)

    kind = chosen or _unnamed_kind(grid, context)
    roles = _LABEL_COLUMNS[kind]
    table = unnamed_table(grid, (*roles, "volume"), len(roles), context)
    if table.header is None and table.width > len(table.order) and not context.reading.volume:
        raise InputError(
            f"{grid.name}: {table.width} columns and no header. A matrix needs node labels above "
            "and beside it; for a list, give --demand-format and the volume's number with --volume"
        )
    return kind, _long_table(kind, table, is_node)


def _unnamed_kind(grid: Grid, context: Context) -> str:
    rows = grid.rows[len(grid.rows) // 2 :]
    if max(map(len, rows)) == 2 or context.reading.node:
        return "forcing" if context.reading.commodity else "inflows"
    return (
        "forcing" if any(row[-1].startswith("-") for row in rows) and _sums_to_zero(grid) else "od"
    )


def _sums_to_zero(grid: Grid) -> bool:
    """Whether negative amounts are sinks that balance, and not a mistake in a list of trips."""
    cells = [row[-1].replace(",", ".") for row in grid.rows if is_number(row[-1])]
    try:
        amounts = np.array(cells, dtype=float)
    except ValueError:
        return False
    return bool(abs(amounts.sum()) <= 1e-3 * abs(amounts).sum())


def _is_total(label: str, is_node: IsNode) -> bool:
    return names.plain(label) in TOTALS and not is_node(label)


def _long_table(kind: str, table: Table, is_node: IsNode) -> Demand:
    columns = [table.require(role) for role in _LABEL_COLUMNS[kind]]
    # In a wider list, the blank beside "Total" has given its row away already.
    if kind == "inflows" and _is_total(table.cells(columns[0])[-1], is_node):
        last = table.row_numbers[len(table.rows) - 1]
        table.context.note(f"{table.name}: row {last} holds totals, and was left out")
        table.rows = table.rows[:-1]
    volume = _volume_column(table, columns)
    table.context.understood["demand columns"] = ", ".join(map(table.title, [*columns, volume]))
    labels = [table.labels(column) for column in columns]
    volumes = table.numbers(volume, signed=kind == "forcing")
    if kind == "inflows":
        return Inflows(table.name, labels[0], volumes, table.where)
    if kind == "forcing":
        return Amounts(table.name, labels[0], labels[1], volumes, table.where)
    by_zone = (
        bool(table.header) and names.plain((table.header or [])[columns[0]]) in names.ORIGIN_ZONE
    )
    return Trips(table.name, labels[0], labels[1], volumes, table.where, by_zone)


def _volume_column(table: Table, label_columns: list[int]) -> int:
    """The column with a usual name, or else the only one left."""
    column = table.find("volume")
    if column is not None or table.header is None:
        return table.require("volume")
    if names.find("length", table.header) is not None:
        raise InputError(
            f"{table.name}: this looks like a network, not demand; give the network first. If it "
            f"is demand, name its volume with --volume ({table.listing})"
        )
    named = [i for i, name in enumerate(table.header) if name and not name.startswith("Unnamed:")]
    others = [i for i in named if i not in label_columns]
    return others[0] if len(others) == 1 else table.require("volume")


def _matrix_header(grid: Grid, is_node: IsNode) -> int | None:
    """The position of the row of destination labels, if the grid is a matrix."""
    for position, row in enumerate(grid.rows[: min(SEARCHED_ROWS, len(grid.rows) - 1)]):
        below = grid.rows[position + 1 :]
        across, down = _destinations(row, below), {other[0] for other in below}
        plausible = "" not in across and len(set(across)) == len(across) > 0
        square = plausible and len(across) > 1 and set(across) == down
        plausible = plausible and _all_numbers(below[0][1:])
        if row[0] in down or is_node(row[0]):
            # "1,2,100" starts a list of trips, even where 100 happens to be a node.
            if len(across) < len(row):
                return position if square and len(across) > 2 else None
            if _is_trip_without_volume(grid, position, square):
                return None
        elif len(row) <= 3 and is_number(row[0]) and len(across) < len(row) and not square:
            return None  # The same, from an origin that is not in the network.
        known = sum(map(is_node, across)) > len(across) / 2 and any(map(is_node, down))
        if _is_unnamed_frame(row, below):
            # With as many trips as columns, such a list is square too.
            return position if square and plausible and all(map(is_node, across)) else None
        if square or (plausible and known):
            return position
        if len(row) > 1 and _all_numbers(row) and row[0]:
            return None  # Data has begun.
    return None


def _is_trip_without_volume(grid: Grid, position: int, square: bool) -> bool:
    """Whether a row that is one cell short starts a list, and not a matrix with no corner."""
    width, above = len(grid.rows[position]), grid.rows[position - 1] if position else []
    headed = len(above) == width + 1 and any(
        all(names.find(role, above) is not None for role in roles)
        for roles in _LABEL_COLUMNS.values()
    )
    return headed or (width < 3 and not square)


def _is_unnamed_frame(row: list[str], below: list[list[str]]) -> bool:
    """Whether this is a list as pandas writes it with no names: both margins count from 0."""
    counting = row == ["", *map(str, range(len(row) - 1))] and len(row) in (3, 4)
    return counting and [other[0] for other in below] == [str(i) for i in range(len(below))]


def _all_numbers(cells: list[str]) -> bool:
    return all(is_number(cell) or cell in ("", "-") for cell in cells)


def _destinations(header: list[str], below: list[list[str]]) -> list[str]:
    """The labels of a matrix's columns. Whitespace and R leave no cell in the corner."""
    cornerless = header[0] != "" and max(map(len, below[:200])) == len(header) + 1
    return header if cornerless else header[1:]


def _matrix(grid: Grid, top: int, is_node: IsNode, context: Context) -> Trips:
    rows, numbers = grid.rows[top + 1 :], grid.numbers[top + 1 :]
    if not rows:
        raise InputError(f"{grid.name}: there are no rows under the header")
    across = [spreadsheet.unescaped(cell) for cell in _destinations(grid.rows[top], rows)]
    for row, number in zip(rows, numbers, strict=True):
        if len(row) > len(across) + 1:
            raise InputError(f"{grid.name}, row {number}: there are more cells than column labels")

    total_row, total_column = (_is_total(label, is_node) for label in (rows[-1][0], across[-1]))
    if total_row or total_column:
        context.note(f"{grid.name}: the totals at the edge of the matrix were left out")
        rows = rows[:-1] if total_row else rows
        across = across[:-1] if total_column else across
    # A dash or a blank is how people write no trips.
    rows = [row[:1] + [cell * (cell != "-") for cell in row[1:]] for row in rows]
    table = Table(grid.name, ["", *across], rows, numbers, context, grid.delimiter)
    down = table.labels(0)
    if not any(cell for row in rows for cell in row[1:]):
        raise table.error(0, 1, "the cell is blank, like all the others")
    volumes = np.column_stack([table.numbers(c + 1, blank=0.0) for c in range(len(across))])
    i, j = np.nonzero(volumes)
    return Trips(
        grid.name,
        [down[k] for k in i.tolist()],
        [across[k] for k in j.tolist()],
        volumes[i, j],
        lambda k: f"{table.where(i[k])}, {table.title(j[k] + 1)}",
    )
