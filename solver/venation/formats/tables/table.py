"""A table whose columns are found by name, and whose errors name the file, row and column."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from venation.errors import InputError
from venation.formats.records import Context
from venation.formats.tables import names, numbers
from venation.support import spreadsheet
from venation.support.arrays import Floats


@dataclass
class Table:
    name: str
    header: list[str] | None
    rows: Sequence[Sequence[str]]
    row_numbers: Sequence[int]
    context: Context
    delimiter: str = ""
    order: Sequence[str] = ()
    """With no header, the role of each column."""
    row_word: str = "row"

    def __post_init__(self) -> None:
        self.width = len(self.header) if self.header else max(map(len, self.rows), default=0)

    def where(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {self.row_numbers[row]}"

    def title(self, column: int) -> str:
        named = self.header and self.header[column]
        return f"column {named!r}" if named else f"column {column + 1}"

    def error(self, row: int, column: int, cause: str) -> InputError:
        return InputError(f"{self.where(row)}, {self.title(column)}: {cause}")

    def find(self, role: str) -> int | None:
        """The column that the user named for ``role``, or else the one with a usual name."""
        chosen = getattr(self.context.reading, role, None)
        if chosen:
            column = chosen_column(chosen, self.header or [""] * self.width)
            if column is None:
                raise InputError(f"{self.name}: --{role} {chosen!r} is no column; {self.listing}")
            return column
        if self.header is None:
            found = role in self.order[: self.width]
            return self.order.index(role) if found else None
        column = names.find(role, self.header)
        if column is not None and self.header.count(self.header[column]) > 1:
            raise InputError(
                f"{self.name}: two columns are named {self.header[column]!r}; "
                f"choose one by its number with --{role}"
            )
        return column

    def require(self, role: str) -> int:
        column = self.find(role)
        if column is None:
            raise InputError(
                f"{self.name}: there is no {role} column; name it with --{role} ({self.listing})"
            )
        return column

    @property
    def listing(self) -> str:
        if self.header is None:
            return f"the columns have no names, and are numbered 1 to {self.width}"
        return "the columns are " + ", ".join(repr(name[:40]) for name in self.header[:20])

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def labels(self, column: int) -> list[str]:
        cells = self.cells(column)
        if "" in cells:
            raise self.error(cells.index(""), column, "the cell is blank")
        return [spreadsheet.unescaped(cell) if cell[0] == "'" else cell for cell in cells]

    def numbers(self, column: int, *, signed: bool = False, blank: float | None = None) -> Floats:
        """A column of finite numbers. A blank cell is an error unless ``blank`` gives its value."""
        cells = self.cells(column)
        values = numbers.parse_all(cells, self._decimal_mark(column, cells))
        wrong = ~np.isfinite(values) if signed else ~(np.isfinite(values) & (values >= 0))
        for row in np.flatnonzero(wrong).tolist():
            if cells[row] or blank is None:
                raise self.error(row, column, _fault(cells[row], values[row]))
            values[row] = blank
        return values

    def _decimal_mark(self, column: int, cells: list[str]) -> str:
        """The decimal mark, by the evidence of this column, then the others, then the delimiter.

        Only a column whose marked numbers all look like 1,234 or 1.234 is in doubt.
        """
        chosen = self.context.reading.decimal
        if chosen and self.delimiter:
            return "." if chosen == "point" else ","
        joined = "".join(cells)
        if "," not in joined and (self.delimiter != ";" or "." not in joined):
            return "."
        mark = numbers.evident_mark(cells) or numbers.evident_mark(
            cell for row in self.rows for cell in row
        )
        marked = (i for i, cell in enumerate(cells) if "," in cell or "." in cell)
        row = next((i for i in marked if numbers.is_number(cells[i])), None)
        if mark or chosen or row is None:
            return mark or ("," if chosen == "comma" else ".")
        if self.delimiter in (",", ";") and "," in cells[row]:
            mark = "." if self.delimiter == "," else ","
            value = numbers.parse(cells[row], mark)
            self.context.note(f"{self.name}: {cells[row]} was read as {value:g} (see --decimal)")
            return mark
        readings = " or ".join(f"{numbers.parse(cells[row], mark):g}" for mark in ".,")
        raise self.error(
            row, column, f"{cells[row]} could be {readings}; give --decimal point or comma"
        )


def chosen_column(chosen: str, header: Sequence[str]) -> int | None:
    """The column that a flag means: by its exact name, its name in any case, or its number."""
    for spelling in (str, str.casefold):
        spelt = [spelling(name) for name in header]
        if spelling(chosen) in spelt:
            return spelt.index(spelling(chosen))
    numbered = chosen.isdecimal() and len(chosen) < 9 and 1 <= int(chosen) <= len(header)
    return int(chosen) - 1 if numbered else None


def _fault(cell: str, value: float) -> str:
    if not cell:
        return "the cell is blank"
    if np.isnan(value):
        other_mark = " with the decimal mark of the others" if numbers.is_number(cell) else ""
        return f"{cell[:40]!r} is not a number{other_mark}"
    return f"{cell} is {'negative' if np.isfinite(value) else 'not finite'}"
