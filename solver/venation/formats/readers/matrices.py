"""Demand as a matrix, with origins down its side and destinations across its top."""

from typing import NamedTuple

import numpy as np

from venation.errors import InputError
from venation.formats.records import Knows, Labels, Trips
from venation.formats.tables import names
from venation.formats.tables.grid import Grid
from venation.formats.tables.header import SEARCHED_ROWS, Sheet
from venation.formats.tables.numbers import is_number
from venation.formats.tables.table import Table
from venation.support import spreadsheet


class Margins(NamedTuple):
    """What a grid's edges hold, if it is taken for a matrix."""

    top: int  # The position of the row of destinations.
    corner: str | None  # Whitespace and R leave no cell there.
    across: list[str]
    square: bool  # The same labels stand on both sides.
    all_known: bool

    @property
    def has_open_corner(self) -> bool:
        return not self.corner


def find_margins(sheet: Sheet, knows: Knows) -> Margins | None:
    """The margins under the grid's titles, if most of their labels are places or they agree."""
    head = sheet.grid.head
    for top, row in enumerate(head[: min(SEARCHED_ROWS, len(head) - 1)]):
        found = _margins(sheet, top, knows)
        above = head[top - 1] if top else []
        # What stands under a full row of distinct names is more likely a list's first row.
        captioned = len(set(above)) == len(above) >= sheet.body_width and above[0][:1] != "#"
        if found and (not captioned or (found.square and found.has_open_corner)):
            return found
        if len(row) > 1 and (knows(row[0]) or is_number(row[0])) and _all_numbers(row[-1:]):
            return None  # Data has begun.
    return None


def _margins(sheet: Sheet, top: int, knows: Knows) -> Margins | None:
    corner, across = _top_row(sheet.grid, top)
    first = sheet.grid.head[top + 1]
    across = across[:-1] if across and sheet.is_total(across[-1]) else across
    if not across or "" in across or len(set(across)) < len(across):
        return None
    n_known = sum(map(knows, across))
    if n_known <= len(across) / 2 and first[0] not in across:
        return None
    down = [spreadsheet.unescaped(cell) for cell in sheet.grid.column(0)[top + 1 :]]
    down = down[:-1] if sheet.is_total(down[-1]) else down
    square = len(across) > 1 and set(across) == set(down)
    # A list repeats its origins.
    plausible = n_known > len(across) / 2 and len(set(down)) == len(down) and any(map(knows, down))
    if not (square or (plausible and _all_numbers(first[1:]))):
        return None
    return Margins(top, corner, across, square, n_known == len(across) and all(map(knows, down)))


def _top_row(grid: Grid, top: int) -> tuple[str | None, list[str]]:
    row = [spreadsheet.unescaped(cell) for cell in grid.row(top)]
    cornerless = row[0] != "" and grid.widths[top + 1 :].max(initial=0) == len(row) + 1
    return (None, row) if cornerless else (row[0], row[1:])


def _all_numbers(cells: list[str]) -> bool:
    return all(is_number(cell) or cell in ("", "-") for cell in cells)


def read_matrix(sheet: Sheet, top: int) -> Trips:
    grid, context = sheet.grid, sheet.context
    body, (corner, across) = grid.take(slice(top + 1, None)), _top_row(grid, top)
    if not (len(body) and across):
        raise InputError(f"{grid.name}: there are no rows under the header, or no columns")
    for number in body.numbers[body.widths > len(across) + 1][:1]:
        raise InputError(f"{grid.name}, row {number}: there are more cells than column labels")
    total_row = len(body) > 1 and sheet.is_total(body.row(len(body) - 1)[0])
    total_column = len(across) > 1 and sheet.is_total(across[-1])
    if total_row or total_column:
        context.note(f"{grid.name}: the totals at the edge of the matrix were left out")
        body, across = body.take(slice(len(body) - total_row)), across[: len(across) - total_column]

    table, cells = Table.of(body, ["", *across], context), body.block(1, len(across))
    if body.widths.max() < 2:
        raise table.error(0, 1, "the cell is blank, like all the others")
    cells[cells == "-"] = ""  # A dash or a blank is how people write no trips.
    volumes = table.numbers_in(cells, 1, blank=0.0)
    context.understood["demand columns"] = "origins down the side, destinations across the top"
    i, j = np.nonzero(volumes)
    down = table.labels(0, blanks=True)
    return Trips(
        grid.name,
        volumes[i, j],
        lambda k: f"{table.where(i[k])}, {table.title(j[k] + 1)}",
        Labels(down.values, down.codes[i]),
        Labels(across, j),
        ids=names.ids_of(corner or "") or "margins",
    )
