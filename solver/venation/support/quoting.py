"""Text in which a word may stand in double quotes, as in JSON."""

import json
import re
from contextlib import suppress
from itertools import pairwise

_QUOTED = r'"(?:[^"\\]|\\.)*"'


def marks_outside_quotes(text: str, pattern: str) -> list[re.Match[str]]:
    return [found for found in re.finditer(f"{_QUOTED}|({pattern})", text) if found[1]]


def split_outside_quotes(text: str, mark: str) -> list[str]:
    cuts = [found.start() for found in marks_outside_quotes(text, re.escape(mark))]
    return [text[start + 1 : stop] for start, stop in pairwise([-1, *cuts, len(text)])]


def unquoted(word: str) -> str | None:
    """None if it has quotes that do not enclose it."""
    word = word.strip()
    if '"' not in word:
        return word
    with suppress(ValueError):
        return json.loads(word) if re.fullmatch(_QUOTED, word) else None
    return None
