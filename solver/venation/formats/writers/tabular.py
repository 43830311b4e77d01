"""A network as CSV, a block of edges at a time."""

import re
from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np
import orjson

from venation.formats.writers import values
from venation.model.features import Column, listed
from venation.network import Network
from venation.support import spreadsheet

_CELLS_AT_ONCE = 2**19
_NEEDS_QUOTES = re.compile('[",\r\n]')


def write_csv(network: Network, commodities: bool, file: BinaryIO) -> None:
    edges, labels = network.edges, _cells(values.labels_of(network.solution.problem))
    numbers = values.measures(network, commodities) | values.end_coordinates(network)
    details = values.edge_details(network, of_ends=True)
    file.write(b",".join(_texts(["source", "target", *numbers, *details])) + b"\r\n")
    step = _CELLS_AT_ONCE // len(numbers) + 1
    for start in range(0, len(edges), step):
        block = slice(start, start + step)
        columns = [
            *(map(labels.__getitem__, side) for side in edges[block].T.tolist()),
            _rows_of_numbers(np.column_stack([column[block] for column in numbers.values()])),
            *(_cells(column[block]) for column in details.values()),
        ]
        file.write(b"\r\n".join(map(b",".join, zip(*columns, strict=True))) + b"\r\n")


def _rows_of_numbers(table: Column) -> list[bytes]:
    """orjson finds the shortest digits that read back the same, far faster than ``repr``."""
    found = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].split(b"],[")
    for row in np.flatnonzero(~np.isfinite(table).all(axis=1)).tolist():  # It writes these as null.
        found[row] = ",".join(map(repr, table[row].tolist())).encode()
    return found


def _cells(column: Column) -> list[bytes]:
    if column.dtype.kind == "i":
        return orjson.dumps(column, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].split(b",")
    if column.dtype.kind == "f":
        return [b"" if value is None else repr(value).encode() for value in listed(column)]
    return _texts(column.tolist())


def _texts(cells: Iterable[Any]) -> list[bytes]:
    texts = ["" if cell is None else str(cell) for cell in cells]
    if re.search('[-=+@",\r\n]', "".join(texts)):
        texts = [_quoted(spreadsheet.escaped(text)) for text in texts]
    return [text.encode(errors="backslashreplace") for text in texts]


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
