"""`load`: from files or a graph to a problem."""

from dataclasses import replace
from typing import Any

from venation.errors import InputError
from venation.formats.account import account, total_demand
from venation.formats.readers.choosing import read
from venation.formats.reading import Reading
from venation.formats.records import Context
from venation.formats.tables.frames import is_frame
from venation.model.graph import connected_parts
from venation.problem import Problem


def load(network: Any, demand: Any = None, *, rho: float | None = None, **reading: Any) -> Problem:
    """Read a problem, detecting the formats.

    ``network`` is a file, a folder that holds a whole set, a DataFrame or a NetworkX graph.
    ``demand`` is a file, a DataFrame, ``"uniform"``, or one of the Python forms of
    `Problem.from_networkx`; it may be left out where the network brings its own. ``reading``
    settles what cannot be detected, and is listed in docs/reference.md. The problem's ``notes`` say
    what was changed or guessed on the way in, and then what was understood.
    """
    problem, context = _read(network, demand, reading, needs_demand=True)
    problem = problem.at_rho(rho)
    return replace(problem, notes=(*problem.notes, *account(problem, context)))


def describe(network: Any, demand: Any = None, **reading: Any) -> dict[str, Any]:
    """What `load` understands of its input and what it changes. The demand may be missing."""
    problem, context = _read(network, demand, reading, needs_demand=False)
    has_demand = context.understood.get("demand") != "none"
    kind = "longitude and latitude" if problem.geographic else "plane"
    return {name.replace(" ", "_"): text for name, text in context.understood.items()} | {
        **problem.sizes,
        "commodities": problem.n_commodities if has_demand else 0,
        "connected_parts": int(connected_parts(problem.n_nodes, problem.edges).max()) + 1,
        "total_length": float(problem.lengths.sum()),
        "total_demand": total_demand(problem),
        "coordinates": "none" if problem.coordinates is None else kind,
        "changes": list(problem.notes),
    }


def _read(
    network: Any, demand: Any, reading: dict[str, Any], *, needs_demand: bool
) -> tuple[Problem, Context]:
    frame = reading.pop("nodes") if is_frame(reading.get("nodes")) else None
    context = Context(Reading.of(**reading), needs_demand)
    problem = read(network, demand, context.reading.nodes if frame is None else frame, context)
    if context.node_missed and not context.node_found:
        raise InputError(context.node_missed)
    return problem, context
