"""Numbers written with either decimal mark, and with or without thousands separators."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from venation.formats.tables.grid import Cells
from venation.support.arrays import Floats

_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2})*(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"[-+]?\d{1,3}([ \xa0\u202f\u2009'’]\d{3})+([.,]\d*)?")


def parse(cell: str, decimal: str) -> float:
    """The number in ``cell``, or NaN."""
    cell = cell.replace("−", "-")
    separator = "," if decimal == "." else "."
    if _SPACED.fullmatch(cell):
        cell = re.sub(r"[^-+.,\d]", "", cell)
    if _GROUPED[decimal].fullmatch(cell):
        cell = cell.replace(separator, "")
    if separator in cell or "_" in cell:
        return np.nan
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan


def parse_all(cells: Cells, decimal: str, joined: str) -> Floats:
    """`parse` of each cell. ``joined`` is all of them as one text."""
    quick = "_" not in joined and ("," if decimal == "." else ".") not in joined
    with suppress(ValueError):
        if quick and decimal == ".":
            return np.where(cells.astype(bool), cells, "nan").astype(np.float64)
        if quick:
            spelt = (cell.replace(",", ".") or "nan" for cell in cells)
            return np.fromiter(map(float, spelt), np.float64, len(cells))
    values = {cell: parse(cell, decimal) for cell in set(cells)}
    return np.fromiter(map(values.__getitem__, cells), np.float64, len(cells))


def is_number(cell: str) -> bool:
    return not (np.isnan(parse(cell, ".")) and np.isnan(parse(cell, ",")))


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, from the first cell that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            point, comma = (not np.isnan(parse(cell, mark)) for mark in ".,")
            if point != comma:
                return "." if point else ","
    return None
