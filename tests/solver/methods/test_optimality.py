"""The answers, against mathematics and against other solvers."""

import cvxpy
import networkx
import numpy as np
import pytest

import venation
from support.problems import (
    BACKENDS,
    DATA,
    METHODS,
    REFERENCE,
    grid_edges,
    incidence,
    kirchhoff_error,
    needs_data,
    random_graph,
    random_problem,
    triangle,
)
from venation import Problem, solve

ROUNDING = 1e-9


@needs_data
@pytest.mark.parametrize("beta", [0.5, 1.0])
def test_paris_falls_in_the_reference_interval(beta):
    low, high = REFERENCE["convex"][0]["optimum"][str(beta)]
    solution = solve(venation.load(DATA / "paris"), beta=beta, tol=1e-9)
    assert solution.converged
    assert low * (1 - ROUNDING) <= solution.cost <= high * (1 + ROUNDING)
    assert kirchhoff_error(solution) < 1e-9
    assert solution.kirchhoff_residual < 1e-9


@needs_data
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("beta", "tol"), [(0.5, 1e-6), (1.0, 1e-4)])
def test_default_certificate_on_paris_is_true(method, beta, tol):
    low, high = REFERENCE["convex"][0]["optimum"][str(beta)]
    solution = solve(venation.load(DATA / "paris"), beta=beta, method=method)
    assert solution.gap <= tol
    assert solution.lower_bound <= high * (1 + ROUNDING)
    assert solution.cost >= low * (1 - ROUNDING)


@needs_data
@pytest.mark.parametrize("method", ["dynamics", "fixed-point"])
def test_l1_coupling_reaches_mcopts_cost_on_paris(method):
    solution = solve(venation.load(DATA / "paris"), beta=0.5, coupling="l1", method=method)
    assert solution.cost == pytest.approx(5133164928, rel=1e-6)
    assert solution.lower_bound is None
    assert solution.gap is None
    np.testing.assert_allclose(solution.flux_norm, abs(solution.flux).sum(axis=1), rtol=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (triangle(), 1 + 2 * np.sqrt(2)),
        (triangle(second=(-2, 4, -2)), 6.656854249),
        (triangle(first=(1, -1, 0)), 3.616410807),
    ],
)
def test_triangle_at_gamma_one(problem, optimum, method):
    solution = solve(problem, gamma=1, method=method, tol=1e-9)
    assert solution.cost == pytest.approx(optimum, rel=2e-9)
    assert solution.loops == 1


@pytest.mark.filterwarnings("ignore::UserWarning")  # CVXPY's, on how it represents a power.
@pytest.mark.parametrize("beta", [0.2, 0.5, 0.9, 1.0])
@pytest.mark.parametrize("seed", range(5))
def test_conic_solver_lies_between_bound_and_cost(seed, beta):
    problem = random_problem(seed, n_commodities=1 + seed)
    gamma = 2 * (2 - beta) / (3 - beta)
    flux = cvxpy.Variable((problem.n_edges, problem.n_commodities))
    norms = cvxpy.norm(flux, 2, axis=1)
    cost = problem.lengths @ (norms if beta == 1 else cvxpy.power(norms, gamma))
    conic = cvxpy.Problem(cvxpy.Minimize(cost), [incidence(problem) @ flux == problem.forcing])
    optimum = conic.solve(solver="CLARABEL")

    # A loose tolerance too, so that the bound is tested while it is still far from the cost.
    for tol in (0.05, None):
        solution = solve(problem, beta=beta, tol=tol)
        assert solution.lower_bound <= optimum * (1 + 1e-7)
        assert solution.cost >= optimum * (1 - 1e-7)
        assert solution.history.lower_bound.max() <= optimum * (1 + 1e-7)
    assert solution.gap <= (1e-4 if beta == 1 else 1e-6)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("beta", [0.3, 0.8, 1.0])
def test_methods_and_back_ends_agree(beta, method, backend):
    problem = random_problem(7, n_nodes=25, extra=25, n_commodities=5)
    exact = solve(problem, beta=beta, tol=1e-10)
    solution = solve(problem, beta=beta, method=method, backend=backend, seed=3)
    assert solution.cost == pytest.approx(exact.cost, rel=solution.options.tol)
    assert kirchhoff_error(solution) < 1e-11
    if beta < 1:
        np.testing.assert_allclose(solution.flux, exact.flux, atol=1e-2 * abs(exact.flux).max())


@pytest.mark.parametrize("seed", range(6))
def test_one_commodity_takes_the_shortest_path_at_beta_one(seed):
    edges, lengths = random_graph(seed, 40, 60)
    forcing = np.zeros(40)
    forcing[[5, 39]] = 2.5, -2.5
    graph = networkx.Graph(
        [(u, v, {"weight": w}) for (u, v), w in zip(edges, lengths, strict=True)]
    )
    distance, path = networkx.single_source_dijkstra(graph, 5, 39)

    solution = solve(Problem.from_arrays(edges, lengths, forcing), beta=1)
    assert solution.cost == pytest.approx(2.5 * distance, rel=1e-6)
    kept = set(map(frozenset, solution.trim().edges.tolist()))
    assert kept == set(map(frozenset, networkx.utils.pairwise(path)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("beta", [1.05, 1.5, 1.99])
@pytest.mark.parametrize("seed", range(3))
def test_one_commodity_gives_a_forest_above_beta_one(seed, beta, method):
    edges = grid_edges(7)  # Every route has a twin of the same length.
    forcing = np.full(49, -1.0)
    forcing[24] = 48
    problem = Problem.from_arrays(edges, np.ones(len(edges)), forcing)
    solution = solve(problem, beta=beta, method=method, seed=seed)
    assert networkx.is_forest(solution.trim().to_networkx())
    assert solution.loops == 0
    assert np.count_nonzero(solution.flux_norm) == 48  # Dead edges cost exactly nothing.


@pytest.mark.parametrize("beta", [1.2, 1.7])
def test_result_above_beta_one_is_a_stationary_point(beta):
    solution = solve(random_problem(1, 30, 40, 6), beta=beta)
    problem, weights = solution.problem, solution.conductivity / solution.problem.lengths
    matrix = incidence(problem)
    potentials = np.linalg.pinv((matrix * weights) @ matrix.T) @ problem.forcing
    np.testing.assert_allclose(weights[:, None] * (matrix.T @ potentials), solution.flux, atol=1e-4)
    assert solution.lower_bound is None


def test_continuation_beats_the_typical_random_start():
    problem = random_problem(2, 60, 120, 12)
    starts = [solve(problem, beta=1.6, method="fixed-point", seed=s).cost for s in range(11)]
    assert solve(problem, beta=1.6, effort=0).cost < np.median(starts)
