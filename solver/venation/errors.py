"""What Venation raises and warns."""

from collections.abc import Iterable
from difflib import get_close_matches


class VenationError(Exception):
    """A failure that Venation foresees. The message is meant for the user."""


class InputError(VenationError, ValueError):
    """A file, array or option that cannot be used. The message says which, and why."""


class ConvergenceWarning(UserWarning):
    """A solve ran out of steps or time, and returned its best solution so far."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message that points to the nearest known word, or nothing if none is near."""
    nearest = get_close_matches(word, list(known), n=1)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""
