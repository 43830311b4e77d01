"""The course of each link, from well-known text (WKT) or from GeoJSON."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from venation.errors import InputError
from venation.formats.records import Lines, Where
from venation.formats.tables.table import Table

_WKT = re.compile(
    r"(?:SRID=(?P<srid>\d+);)?\s*(?:MULTI)?LINESTRING\s*(?:ZM?|M)?\s*"
    r"(?:EMPTY|\((?P<points>[^()]*)\)|\(\s*\((?P<part>[^()]*)\)\s*\))",
    re.IGNORECASE,
)
_ONE_LINE = "a LineString, or a MultiLineString of one part"
_WAY_OUT = "split it into its parts, or name a column of lengths with --length"

Point = Sequence[Any]


def wkt_lines(table: Table, column: int) -> Lines:
    runs, geographic = [], False
    for row, cell in enumerate(table.fetch(column).texts()):
        parts = _WKT.fullmatch(cell or "LINESTRING EMPTY")
        if not parts:
            raise table.error(row, column, f"{cell[:40]!r} is not {_ONE_LINE}; {_WAY_OUT}")
        text = parts["points"] or parts["part"]
        runs.append([point.split() for point in text.split(",")] if text else [])
        geographic |= parts["srid"] == "4326"
    return _lines(runs, table.where, geographic)


def geojson_lines(geometries: Sequence[Any], where: Where, geographic: bool) -> Lines:
    """GeoJSON is in degrees by its standard, but plane coordinates are common all the same."""
    runs: list[Sequence[Point]] = []
    for number, geometry in enumerate(geometries):
        match geometry:
            case None:
                runs.append([])
            case {"type": "LineString", "coordinates": [*run]} | {
                "type": "MultiLineString",
                "coordinates": [[*run]],
            }:
                runs.append(run)
            case _:
                raise InputError(f"{where(number)}: the geometry is not {_ONE_LINE}; {_WAY_OUT}")
    lines = _lines(runs, where, geographic)
    return lines._replace(geographic=geographic and not (abs(lines.points) > (180, 90)).any())


def _lines(runs: Sequence[Sequence[Point]], where: Where, geographic: bool) -> Lines:
    points: list[tuple[float, float]] = []
    for number, run in enumerate(runs):
        try:
            points += [(float(x), float(y)) for x, y, *_ in run]
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{where(number)}: a point of the line is not two numbers") from None
        if len(run) == 1:
            raise InputError(f"{where(number)}: the line has only one point")
    lines = Lines(np.reshape(points, (-1, 2)), np.cumsum([0, *map(len, runs)]), geographic)
    for point in np.flatnonzero(~np.isfinite(lines.points).all(axis=1))[:1]:
        number = int(np.searchsorted(lines.starts, point, "right")) - 1
        raise InputError(f"{where(number)}: a point of the line is not finite")
    return lines
