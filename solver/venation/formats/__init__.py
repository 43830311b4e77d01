"""Reading problems from files and graphs, and writing networks to files."""

from typing import Any

from venation.formats.loading import read
from venation.formats.records import Context
from venation.problem import Problem
from venation.reading import Reading


def load(network: Any, demand: Any = None, *, rho: float | None = None, **reading: Any) -> Problem:
    """Read a problem, detecting the formats.

    ``network`` is a file, a folder that holds a whole set, or a NetworkX graph. ``demand`` is a
    file, ``"uniform"``, or one of the Python forms of `Problem.from_networkx`; it may be left out
    where the network brings its own. ``reading`` settles what cannot be detected, and is listed in
    docs/reference.md. The problem's ``notes`` say what was changed on the way in.
    """
    return read(network, demand, Context(Reading.of(**reading))).at_rho(rho)
