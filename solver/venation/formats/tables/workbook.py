"""Rows of cells from an .xlsx workbook."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from venation.errors import InputError
from venation.formats.files import File
from venation.formats.tables.grid import Grid, trimmed
from venation.formats.tables.header import SEARCHED_ROWS
from venation.support import limits


def is_workbook(file: File) -> bool:
    return "xl/workbook.xml" in file.members


def sheet_names(file: File) -> list[str]:
    with _opened(file) as book:
        return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]


def holds_table(file: File, title: str) -> bool:
    """Whether a sheet starts with more than one column, unlike an empty one or one of notes."""
    with _opened(file) as book:
        book[title].reset_dimensions()
        rows = book[title].iter_rows(max_row=SEARCHED_ROWS, values_only=True)
        return any(len(row) - row.count(None) > 1 for row in rows)


def sheet_grid(file: File, title: str) -> Grid:
    name = f"{file}, sheet {title!r}"
    rows, numbers, size = [], [], 0
    with _opened(file) as book:
        if title not in book.sheetnames:
            raise InputError(f"{name}: no such sheet; there are {', '.join(book.sheetnames)}")
        sheet = book[title]
        sheet.reset_dimensions()  # Some programs declare them wrongly.
        for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            size += len(values) + 1
            if size > limits.SPREADSHEET_CELLS:
                raise InputError(f"{name}: past the limit of {limits.SPREADSHEET_CELLS:,} cells")
            if cells := trimmed([_text(value) for value in values]):
                rows.append(cells)
                numbers.append(number)
    # A table need not start in column A.
    margin = min((next(i for i, cell in enumerate(row) if cell) for row in rows), default=0)
    return Grid(name, [row[margin:] for row in rows], numbers)


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    return "" if value is None else str(value)


@contextmanager
def _opened(file: File) -> Iterator[Any]:
    """With defusedxml installed, as it is with Venation, openpyxl expands no XML entities."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
            try:
                yield book
            finally:
                book.close()
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file.
        raise InputError(f"{file}: the workbook cannot be read ({error!r})") from None
