"""Rows of cells, split out of delimited text."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from venation.errors import InputError
from venation.formats.files import File

# On a tie the earlier wins: a semicolon or tab file often has a comma in every row.
_DELIMITERS = "\t;|,"
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}
_SAMPLE_ROWS = 200
_LONGEST_CELL = 2**24  # A link's geometry can pass the csv module's default.
_NUMERIC_LINE = re.compile(r"[-+.\deE \t]+")


@dataclass
class Grid:
    """The rows that are not blank, their cells stripped, and each row's number in the file."""

    name: str
    rows: list[list[str]]
    numbers: list[int]
    delimiter: str = ""

    def __post_init__(self) -> None:
        if not self.rows:
            raise InputError(f"{self.name}: there are no rows")


def trimmed(cells: list[str]) -> list[str]:
    """The cells stripped of spaces, without the blank ones at the end."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def text_grid(file: File) -> Grid:
    text = file.text
    delimiter = file.context.reading.delimiter
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    delimiter = _NAMED.get(delimiter, delimiter) if delimiter else _sniff(text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"--delimiter must be one character, tab or space, not {delimiter!r}")
    if delimiter == " ":
        text = text.replace("\t", " ")
    if '" ' in text:  # The csv module takes no spaces between a closing quote and the delimiter.
        ends = re.escape(delimiter.strip(" ")) + "\n"
        text = re.sub(f'("[^"\n]*") +(?=[{ends}]|$)', r"\1", text)

    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, numbers, number = [], [], 1
    try:
        for row in reader:
            if cells := trimmed(row):
                rows.append(cells)
                numbers.append(number)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{file}, row {number}: a quote is not closed properly ({error})"
        ) from None
    return Grid(str(file), rows, numbers, delimiter)


def _sniff(text: str) -> str:
    """The delimiter that splits the most lines into one and the same number of cells."""
    lines = (line for line in io.StringIO(text[: 2**20]) if line.strip())
    sample = [line.rstrip("\n") for line in islice(lines, _SAMPLE_ROWS)]
    sample = [line for line in sample if not line.startswith(("# ", "% "))] or sample

    def agreement(delimiter: str) -> int:
        unquoted = (re.sub(r'"[^"]*"', "_", line) for line in sample)
        splits = (line.split() if delimiter == " " else line.split(delimiter) for line in unquoted)
        return max(Counter(len(cells) for cells in splits if len(cells) > 1).values(), default=0)

    best = max(_DELIMITERS, key=agreement)
    if all(_NUMERIC_LINE.fullmatch(line) and "\t\t" not in line for line in sample):
        return " "
    # Names hold spaces, so spaces delimit only where nothing else could: a comma counts as
    # nothing else only between digits.
    other = re.compile(r"[;|]|(?<!\d),|,(?!\d)")
    plain = sum(not other.search(line) for line in sample) > len(sample) / 2
    return " " if not agreement(best) or (plain and agreement(" ") > agreement(best)) else best
