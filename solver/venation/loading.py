"""`load`: from files or a graph to a problem."""

from typing import Any

from venation.formats.readers.choosing import read
from venation.formats.reading import Reading
from venation.formats.records import Context
from venation.model.graph import connected_parts
from venation.problem import Problem, instance_of


def load(network: Any, demand: Any = None, *, rho: float | None = None, **reading: Any) -> Problem:
    """Read a problem, detecting the formats.

    ``network`` is a file, a folder that holds a whole set, or a NetworkX graph. ``demand`` is a
    file, ``"uniform"``, or one of the Python forms of `Problem.from_networkx`; it may be left out
    where the network brings its own. ``reading`` settles what cannot be detected, and is listed in
    docs/reference.md. The problem's ``notes`` say what was changed on the way in.
    """
    return read(network, demand, Context(Reading.of(**reading))).at_rho(rho)


def describe(network: Any, demand: Any = None, **reading: Any) -> dict[str, Any]:
    """What `load` understands of its input and what it changes. The demand may be missing."""
    context = Context(Reading.of(**reading), needs_demand=False)
    problem = read(network, demand, context)
    has_demand = context.understood.get("demand") != "none"
    kind = "longitude and latitude" if problem.geographic else "plane"
    return {name.replace(" ", "_"): text for name, text in context.understood.items()} | {
        **problem.sizes,
        "commodities": problem.n_commodities if has_demand else 0,
        "connected_parts": int(connected_parts(problem.n_nodes, problem.edges).max()) + 1,
        "total_length": float(problem.lengths.sum()),
        "total_demand": float(instance_of(problem).forcing.throughput.sum()),
        "coordinates": "none" if problem.coordinates is None else kind,
        "changes": list(problem.notes),
    }
