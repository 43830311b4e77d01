"""Rows of cells, held so that a column of a million of them can be taken at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import NDArray

from venation.errors import InputError
from venation.support import limits
from venation.support.arrays import Indices

Cells = NDArray[np.object_]

HEAD_ROWS = 200


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that are not blank, their cells stripped, and each row's number in the file."""

    name: str
    cells: Cells  # One row after another, and then one blank.
    starts: Indices
    widths: Indices  # Up to each row's last cell that is not blank.
    spans: Indices  # As each row was written, with its blanks.
    numbers: Indices
    delimiter: str = ""

    @classmethod
    def of_cells(
        cls, name: str, cells: Iterable[str], spans: Indices, numbers: Indices, delimiter: str = ""
    ) -> Self:
        ends = np.cumsum(spans)
        starts, widths = ends - spans, spans.copy()
        flat = np.fromiter(chain(cells, [""]), object, int(spans.sum()) + 1)
        short = np.flatnonzero(flat[ends - 1] == "")
        if len(short):
            filled = np.r_[-1, np.flatnonzero(flat.astype(bool))]
            last = filled[np.searchsorted(filled, ends[short]) - 1]
            widths[short] = np.maximum(last + 1 - starts[short], 0)
        if not widths.any():
            raise InputError(f"{name}: there are no rows")
        return cls(name, flat, starts, widths, spans, numbers, delimiter).take(widths > 0)

    @classmethod
    def of_rows(cls, name: str, rows: Sequence[Sequence[str]], numbers: Sequence[int]) -> Self:
        spans = np.fromiter(map(len, rows), np.int64, len(rows))
        return cls.of_cells(name, chain.from_iterable(rows), spans, np.array(numbers, np.int64))

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: slice | NDArray[np.bool_]) -> Self:
        per_row = ("starts", "widths", "spans", "numbers")
        return replace(self, **{name: getattr(self, name)[rows] for name in per_row})

    def row(self, position: int) -> list[str]:
        start = self.starts[position]
        return self.cells[start : start + self.widths[position]].tolist()

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows, where titles and headers are."""
        return [self.row(position) for position in range(min(len(self), HEAD_ROWS))]

    def column(self, column: int) -> Cells:
        return self.cells[np.where(column < self.widths, self.starts + column, -1)]

    def block(self, first: int, count: int) -> Cells:
        """``count`` columns, from ``first`` on."""
        columns = np.arange(first, first + count)
        places = self.starts[:, None] + columns
        if self.widths.min() < first + count:
            places[columns >= self.widths[:, None]] = -1
        return self.cells[places]


def check_width(name: str, number: int, width: int) -> None:
    if width > limits.COLUMNS:
        raise InputError(
            f"{name}, row {number}: {width:,} columns are more than the limit of "
            f"{limits.COLUMNS:,}; write one row for each edge or trip"
        )
