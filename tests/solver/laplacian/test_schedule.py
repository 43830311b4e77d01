"""Passes over a factor that are cut into tasks, against the same passes in one piece."""

import numpy as np
import pytest

from support.problems import random_graph
from venation import generate, solve
from venation.laplacian import schedule
from venation.laplacian.backends import laplacian
from venation.laplacian.variances import DropVariances
from venation.support.threads import spreading

MESH = generate.delaunay(3000, 2).edges
GRAPHS = {
    "mesh": MESH,
    "dense": generate.waxman(300, 2).edges,
    "two parts and a lone node": np.vstack([MESH, 3001 + generate.grid(30).edges]),
    "tree": random_graph(0, 500, 0)[0],
    "path": np.column_stack([np.arange(200), np.arange(1, 201)]),
    "separate edges": np.arange(200).reshape(-1, 2),
    "one edge": np.array([[0, 1]]),
}


def backwards(work, tasks):
    """As valid an order as any."""
    return reversed([work(task) for task in reversed(tasks)])


def passes(edges, spread):
    n_nodes, random = edges.max() + 1, np.random.default_rng(0)
    solver, block = laplacian("ldl", n_nodes, edges), random.random((n_nodes, 32))
    solver.factor(random.lognormal(0, 1, len(edges)), spread)
    work = solver.solve(block, spread)
    return work, block, DropVariances(solver, random.random(n_nodes)).on_edges(spread)


@pytest.mark.parametrize("graph", GRAPHS)
def test_tasks_in_any_order_give_the_same_bits_and_the_right_values(graph, monkeypatch):
    with spreading(3) as threads:
        whole = passes(GRAPHS[graph], map)
        monkeypatch.setattr(schedule, "LEAST_WORK", 0)
        cut, *others = (passes(GRAPHS[graph], spread) for spread in (map, backwards, threads))
    for expected, found, *again in zip(whole, cut, *others, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-8)
        for other in again:
            np.testing.assert_array_equal(other, found)


@pytest.mark.parametrize("commodities", [4, 100, 3000])
def test_a_solve_on_a_cut_factor_is_the_same_on_any_number_of_threads(commodities, monkeypatch):
    monkeypatch.setattr(schedule, "LEAST_WORK", 0)
    assert len(laplacian("ldl", 3000, MESH).schedule.stages[0]) > 10
    problem = generate.delaunay(3000, commodities)
    one, two = (solve(problem, beta=0.5, threads=count, tol=1e-3) for count in (1, 2))
    np.testing.assert_array_equal(one.history.cost, two.history.cost)
    np.testing.assert_array_equal(one.flux_norm, two.flux_norm)
