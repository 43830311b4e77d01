"""Keeping labels as text in a CSV file that a spreadsheet may open."""

import re

# A spreadsheet runs a cell that starts like this as a formula. Leading apostrophes are counted in,
# so that escaping can be undone.
_FORMULA = re.compile(r"'*\s*[-=+@]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")


def escaped(text: str) -> str:
    return "'" + text if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def unescaped(cell: str) -> str:
    return cell[1:] if escaped(cell[1:]) == cell else cell
