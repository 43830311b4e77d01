"""Every single closure of Paris through the queue, and demand that varies."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import duration, has_data, table, timed
from support.lab import Lab
from support.problems import DATA
from venation import Problem, generate, load, solve


def main() -> None:
    header = ("case", "time", "beside", "its time", "ratio")
    table("Closures, and demand that varies", header, _rows())


def _rows() -> Iterator[tuple]:
    if has_data():
        yield from _closures()
    mesh, random = generate.delaunay(100_000), np.random.default_rng(0)
    sinks = Problem.from_sinks(mesh.edges, mesh.lengths, 0, 1 - random.random(100_000), 3)
    yield _row("100,000 sinks, β = 0.5", sinks, "as many inflows", mesh)

    mesh = generate.delaunay(2000)
    patterns = random.standard_normal((2000, 24))
    patterns -= patterns.mean(axis=0)
    make = partial(Problem.from_scenarios, mesh.edges, mesh.lengths)
    making, year = timed(partial(make, (patterns @ random.random((24, 8760))).T))
    name = f"8,760 scenarios of rank 24 on 2,000 nodes, made in {duration(making)}, β = 1"
    yield _row(name, year, "24 scenarios", make(patterns.T), beta=1)


def _row(name: str, ours: Problem, beside: str, plain: Problem, beta: float = 0.5) -> tuple:
    turns = [
        [timed(partial(solve, p, beta=beta, threads=1))[0] for p in (ours, plain)] for _ in range(3)
    ]
    return _compared(name, beside, turns)


def _closures() -> Iterator[tuple]:
    paris = load(DATA / "paris")

    def plain() -> None:
        for _ in range(paris.n_edges):
            solve(paris, beta=1, threads=1)

    def sweep(name: str) -> None:
        flags = "--close", "each-edge", "--name", name, "--force", "--wait"
        laptop.run("submit", DATA / "paris", *flags)
        ranked = json.loads(
            laptop.run("results", "list", name, "--sort", "-cost_change", "--json").stdout
        )
        assert len(ranked) == paris.n_edges + 1
        assert all(job["stop_reason"] == "gap" for job in ranked)

    with tempfile.TemporaryDirectory() as name, closing(Lab(Path(name))) as laptop:
        laptop.run("up")
        turns = [[timed(partial(sweep, f"turn-{turn}"))[0], timed(plain)[0]] for turn in range(5)]
    name = f"{paris.n_edges} closures of Paris at β = 1, from `submit` to the ranking"
    yield _compared(name, "as many plain solves on one core", turns)


def _compared(name: str, beside: str, turns: list[list[float]]) -> tuple:
    ours, theirs = map(statistics.median, zip(*turns, strict=True))
    ratio = statistics.median(a / b for a, b in turns)
    return name, duration(ours), beside, duration(theirs), f"{ratio:.2f}×"
