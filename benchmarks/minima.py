"""For β > 1: one default run, beside twenty random starts of the paper's fixed-point method."""

import statistics
from collections.abc import Iterator
from functools import partial

import networkx
import numpy as np

from benchmarks.measuring import duration, has_data, table, timed
from benchmarks.networks import steiner_cases
from support.problems import DATA, REFERENCE
from venation import Problem, generate, load, solve


def main() -> None:
    if has_data():
        header = ("network", "β", "default / median", "/ best of 20", "time", "20 starts")
        header += ("`effort=10`", "/ best known")
        table("Reference networks", header, _reference())
        header = ("method", "optimal", "mean excess", "worst", "time for all")
        table("Steiner trees", header, _steiner())
    header = ("network", "β", "default / median", "/ best of 20", "time", "20 starts")
    table("Generated networks", (*header, "`effort=10` / default"), _generated())


def _twenty_starts(problem: Problem, beta: float) -> list[float]:
    options = {"beta": beta, "method": "fixed-point", "threads": 1}
    return [solve(problem, seed=seed, **options).cost for seed in range(20)]


def _runs(problem: Problem, beta: float) -> tuple[float, list[float], list[str], float]:
    theirs, starts = timed(partial(_twenty_starts, problem, beta))
    mine, solution = timed(partial(solve, problem, beta=beta, threads=1))
    thorough = solve(problem, beta=beta, effort=10)
    assert thorough.kirchhoff_residual < 1e-9
    return solution.cost, starts, [duration(mine), duration(theirs)], thorough.cost


def _beside(cost: float, other: float) -> str:
    return f"{100 * (cost / other - 1):+.2f} %"


def _reference() -> Iterator[tuple]:
    for row in REFERENCE["nonconvex"]:
        cost, _, times, thorough = _runs(load(DATA / row["path"], **row["options"]), row["beta"])
        beside = (_beside(cost, row[name]) for name in ("median_of_20", "best_of_20"))
        name = row["path"].removeprefix("tntp/")
        yield (
            name,
            row["beta"],
            *beside,
            *times,
            f"{thorough:.8g}",
            _beside(thorough, row["best_known"]),
        )


def _generated() -> Iterator[tuple]:
    problems = {
        "Waxman 150, M = 30": generate.waxman(150, 30, seed=11),
        "Delaunay 500, M = 50": generate.delaunay(500, 50, seed=12),
        "Grid 16 × 16, M = 256": generate.grid(16, seed=13),
    }
    for name, problem in problems.items():
        for beta in (1.2, 1.5, 1.8):
            cost, starts, times, thorough = _runs(problem, beta)
            beside = (_beside(cost, pick(starts)) for pick in (statistics.median, min))
            yield name, beta, *beside, *times, _beside(thorough, cost)


def _steiner() -> Iterator[tuple]:
    cases = list(steiner_cases(DATA / "steiner"))
    methods = {
        "Default": partial(_our_tree, effort=1),
        "`effort=10`": partial(_our_tree, effort=10),
        "NetworkX, Mehlhorn's heuristic": _their_tree,
    }
    for name, method in methods.items():
        runs = [(*timed(partial(method, problem)), optimum) for problem, optimum in cases]
        seconds, lengths, optima = np.transpose(runs)
        excess = 100 * (lengths / optima - 1)
        assert excess.min() > -1e-9
        found = f"{np.count_nonzero(excess < 1e-9)} of {len(cases)}"
        yield (
            name,
            found,
            f"{excess.mean():.2f} %",
            f"{excess.max():.1f} %",
            duration(seconds.sum()),
        )


def _our_tree(problem: Problem, effort: int) -> float:
    solution = solve(problem, beta=1.9999, effort=effort, threads=1)
    return problem.lengths[solution.flux_norm > 0].sum()


def _their_tree(problem: Problem) -> float:
    graph = networkx.Graph()
    graph.add_weighted_edges_from(zip(*problem.edges.T.tolist(), problem.lengths, strict=True))
    terminals = np.flatnonzero(problem.forcing).tolist()
    return networkx.approximation.steiner_tree(graph, terminals, method="mehlhorn").size("weight")
