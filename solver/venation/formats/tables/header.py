"""Finding the table in a grid: below any title, with or without a header or an index column."""

from collections import Counter
from collections.abc import Sequence

from venation.errors import InputError
from venation.formats.records import Context
from venation.formats.tables import names
from venation.formats.tables.grid import Grid
from venation.formats.tables.numbers import is_number
from venation.formats.tables.table import Table, chosen_column

SEARCHED_ROWS = 50
TOTALS = ("total", "totals", "sum", "grandtotal", "all")


def named_table(grid: Grid, roles: Sequence[str], context: Context) -> Table | None:
    """The table under the first row that names a column for each of ``roles``, if one does."""
    if context.reading.header == "no":
        return None
    for position, row in enumerate(grid.rows[:SEARCHED_ROWS]):
        header = _uncommented(row)
        found = {_named(role, header, context) for role in roles}
        if None in found or len(found) < len(roles):
            continue
        if context.reading.header or not _is_data(grid, position, found):
            return _table(grid, header, position + 1, context)
    return None


def unnamed_table(grid: Grid, order: Sequence[str], n_labels: int, context: Context) -> Table:
    """A table with no usual column names, whose first ``n_labels`` columns should hold labels."""
    start = first_full_row(grid)
    first = grid.rows[start]
    titles = sum(not _is_comment(row, len(first)) for row in grid.rows[:start])
    context.count(f"{grid.name}: rows above the table taken for a title", titles)
    if first[0] == "" and first[1:] == [str(i) for i in range(len(first) - 1)]:
        start += 1  # What pandas writes for a frame that has no column names.
    elif _has_header(grid, start, n_labels, context):
        return _table(grid, _uncommented(first), start + 1, context)
    table = _table(grid, None, start, context)
    counts_rows = table.cells(0) == [str(i) for i in range(len(table.rows))]
    if table.width > len(order) and counts_rows and table.width == len(order) + 1:
        context.note(f"{grid.name}: column 1 counts the rows, and was taken for an index")
        order = ("index", *order)
    table.order = order
    return table


def first_full_row(grid: Grid) -> int:
    """The first row that is not a title or comment above the table."""
    data = [row for row in grid.rows[:200] if not _is_comment(row, None)] or grid.rows
    width = Counter(map(len, data[len(data) // 2 :])).most_common(1)[0][0]
    for position, row in enumerate(grid.rows):
        if _is_comment(row, width):
            continue
        # A short row that starts with a number or holds a known label is data with a gap.
        if len(row) >= width or is_number(row[0]) or _recurs(grid, position, range(len(row))[:2]):
            return position
    return 0


def _named(role: str, header: list[str], context: Context) -> int | None:
    chosen = getattr(context.reading, role, None)
    if chosen is None:
        return names.find(role, header)
    return None if chosen.isdecimal() else chosen_column(chosen, header)


def _is_data(grid: Grid, position: int, found: set[int | None]) -> bool:
    """Whether a row such as "a,b,1.5" or "start,end,2" holds nodes, not column names."""
    row, columns = grid.rows[position], [column for column in found if column is not None]
    below = grid.rows[position + 1] if position + 1 < len(grid.rows) else []
    over_numbers = (
        not is_number(a) and is_number(b) for a, b in zip(row, below, strict=False) if a
    )
    if row[0].startswith("#") or any(over_numbers):
        return False
    letters = all(len(row[column]) == 1 for column in columns)
    if letters and (any(map(is_number, row)) or position > first_full_row(grid)):
        return True
    if letters and not below:
        return len(row) == 2
    return _recurs(grid, position, columns)


def _recurs(grid: Grid, position: int, columns: Sequence[int]) -> bool:
    """Whether a label of this row stands in another row too."""
    labels = {grid.rows[position][column] for column in columns}
    others = (row for i, row in enumerate(grid.rows) if i != position)
    return any(row[c] in labels for row in others for c in columns if c < len(row))


def _has_header(grid: Grid, start: int, n_labels: int, context: Context) -> bool:
    if context.reading.header:
        return context.reading.header == "yes"
    first, below = grid.rows[start], grid.rows[start + 1 : start + 20]
    if any(map(is_number, first)) or not below:
        return False
    if n_labels > 1 and len(first) > 1 and _recurs(grid, start, [0, 1]):
        return False
    if any(is_number(cell) for row in below for cell in row):
        return True
    raise InputError(
        f"{grid.name}, row {grid.numbers[start]}: {', '.join(map(repr, first[:4]))} could be "
        "column names or data; give --header yes or --header no"
    )


def _table(grid: Grid, header: list[str] | None, start: int, context: Context) -> Table:
    width = len(header) if header else len(grid.rows[min(start, len(grid.rows) - 1)])
    kept = [i for i in range(start, len(grid.rows)) if not _is_comment(grid.rows[i], width)]
    if not kept:
        raise InputError(f"{grid.name}: there are no rows under the header")
    last = grid.rows[kept[-1]]
    if len(kept) > 1 and names.plain(last[0]) in TOTALS and "" in last:
        context.note(f"{grid.name}: row {grid.numbers[kept.pop()]} holds totals, and was left out")
    rows, numbers = [grid.rows[i] for i in kept], [grid.numbers[i] for i in kept]

    if header:
        if all(len(r) == width + 1 and r[0] == str(i) for i, r in enumerate(rows, start=1)):
            header = ["", *header]  # R writes no name over its row numbers.
        width = len(header)
    for row, number in zip(rows, numbers, strict=True):
        if len(row) > width and not row[width].startswith("#") and (header or width > 2):
            raise InputError(
                f"{grid.name}, row {number}: {len(row)} cells where the table has {width} columns; "
                f"a name or number that holds the delimiter {grid.delimiter!r} must be in quotes"
            )
    return Table(grid.name, header, rows, numbers, context, grid.delimiter)


def _uncommented(row: list[str]) -> list[str]:
    """A header as NumPy's savetxt writes it, without its "#"."""
    if row[0] == "#" and len(row) > 1:
        return row[1:]
    return [row[0].lstrip("#% "), *row[1:]]


def _is_comment(row: list[str], width: int | None) -> bool:
    """ "# text" is a comment; "#1" in a row of the table's width is a label."""
    first = row[0]
    if not first.startswith(("#", "%", "```")):
        return False
    return first[1:2] in ("", " ") or len(row) != width
