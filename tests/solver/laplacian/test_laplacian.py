"""The back ends, against exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from support.problems import BACKENDS, random_graph
from venation.generate import delaunay, waxman
from venation.kernels.lanes import LANES
from venation.laplacian import ordering
from venation.laplacian.backends import laplacian
from venation.laplacian.pattern import WIDEST
from venation.model.graph import incidence


def drop(backend, n_nodes, edges, weights, source, sink):
    """The potential drop that one unit of flow makes, and the work that the back end reports."""
    solver = laplacian(backend, n_nodes, np.array(edges))
    block = np.zeros((n_nodes, LANES))
    block[solver.rows[[source, sink]], 3] = 1, -1
    solver.factor(np.array(weights, dtype=float))
    work = solver.solve(block)
    assert not np.delete(block, 3, axis=1).any()
    return block[solver.rows[source], 3] - block[solver.rows[sink], 3], work


def exact_resistance(n_nodes, edges, weights, source, sink):
    matrix = np.full((n_nodes, n_nodes), Fraction(0))
    for (u, v), weight in zip(edges, map(Fraction, weights), strict=True):
        matrix[[u, v, u, v], [u, v, v, u]] += np.array([weight, weight, -weight, -weight])
    for node in set(range(n_nodes)) - {source, sink}:
        matrix = matrix - np.outer(matrix[node], matrix[node]) / matrix[node, node]
    return float(1 / matrix[source, source])


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("seed", range(3))
def test_effective_resistance(seed, backend):
    edges, weights = random_graph(seed)
    expected = exact_resistance(14, edges, weights, 0, 13)
    assert drop(backend, 14, edges, weights, 0, 13) == pytest.approx(
        (expected, expected), rel=1e-12
    )


@pytest.mark.parametrize("seed", range(8))
def test_ldl_stays_accurate_over_twenty_decades(seed):
    edges, _ = random_graph(seed)
    weights = 10 ** np.random.default_rng(seed).uniform(-20, 0, len(edges))
    _, work = drop("ldl", 14, edges, weights, 0, 13)
    assert work == pytest.approx(exact_resistance(14, edges, weights, 0, 13), rel=1e-9)


@pytest.mark.parametrize("backend", BACKENDS)
def test_zero_weights_split_the_graph_into_grounded_parts(backend):
    edges = [[0, 1], [1, 2], [2, 3], [3, 4]]
    assert drop(backend, 5, edges, [2, 0, 4, 0], 2, 3) == pytest.approx((0.25, 0.25))


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_pivot_that_cancels_in_lu_is_survived(backend):
    edges = [[0, 1], [1, 2], [2, 3]]
    assert drop(backend, 4, edges, [2, 1e-25, 1], 0, 1)[0] == pytest.approx(0.5)


@pytest.mark.parametrize("dissect", [False, True])
@pytest.mark.parametrize("problem", [waxman(200, 2), delaunay(1500, 2)], ids=["dense", "mesh"])
def test_wide_panels_solve_the_system_in_either_order(problem, dissect, monkeypatch):
    if dissect:
        monkeypatch.setattr(ordering, "WORK_ALWAYS_ALLOWED", -(10**9))
    random = np.random.default_rng(0)
    weights, forcing = random.lognormal(0, 2, problem.n_edges), random.random((problem.n_nodes, 48))
    forcing -= forcing.mean(axis=0)
    solver, block = laplacian("ldl", problem.n_nodes, problem.edges), np.empty_like(forcing)
    assert np.diff(solver.pattern.supernodes.firsts).max() == WIDEST
    block[solver.rows] = forcing
    solver.factor(weights)
    solver.solve(block)
    matrix = incidence(problem.n_nodes, problem.edges)
    np.testing.assert_allclose(
        (matrix * weights) @ (matrix.T @ block[solver.rows]), forcing, atol=1e-10
    )


def test_pattern_keeps_the_fill_of_a_long_ring():
    count = 20_000
    edges = np.column_stack([np.arange(count), np.roll(np.arange(count), 1)])
    resistance, _ = drop("ldl", count, edges, np.ones(count), 0, count // 2)
    assert resistance == pytest.approx(count / 4)


@pytest.mark.parametrize(
    "block", [np.zeros((LANES, 3)).T, np.zeros((3, LANES), np.float32), np.zeros(3 * LANES)]
)
def test_a_block_that_the_kernel_would_misread_is_refused(block):
    solver = laplacian("ldl", 3, np.array([[0, 1], [1, 2]]))
    solver.factor(np.ones(2))
    with pytest.raises(TypeError, match="C order"):
        solver.solve(block)
