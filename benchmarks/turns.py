"""One side of a comparison: it runs the cases that it is sent, with whichever Venation it finds."""

import json
import resource
import sys
import time
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path

from benchmarks.networks import cubic_lattice, ring_with_chords, steiner_cases
from venation import Problem, generate, load, solve

DATA = Path(sys.argv[1])
MAKERS = {
    "waxman": generate.waxman,
    "delaunay": generate.delaunay,
    "grid": generate.grid,
    "ring": ring_with_chords,
    "lattice": cubic_lattice,
    "real": lambda path: load(DATA / path),
    "steiner": lambda number: _steiner()[number],
}


@lru_cache(1)
def _steiner() -> list[Problem]:
    return [problem for problem, _ in steiner_cases(DATA / "steiner")]


@lru_cache(1)
def _source(kind: str, *arguments: object) -> Callable[[], Problem]:
    """What is left of making the problem, which is timed."""
    if kind == "dense":
        given = load(DATA / str(arguments[0]))
        return partial(Problem.from_arrays, given.edges, given.lengths, given.forcing)
    problem = MAKERS[kind](*arguments)
    return lambda: problem


if __name__ == "__main__":
    for line in sys.stdin:
        network, options = json.loads(line)
        source, started = _source(*network), time.perf_counter()
        solution = solve(source(), **options)
        seconds = time.perf_counter() - started
        assert solution.converged
        found = {"seconds": seconds, "cost": solution.cost, "law": solution.kirchhoff_residual}
        found["peak"] = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(json.dumps(found), flush=True)
