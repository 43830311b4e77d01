"""The paper's methods; its two algorithms against dense transcriptions of them."""

import numpy as np
import pytest

from support.problems import incidence, random_forcing, random_graph, random_problem
from venation import ConvergenceWarning, Problem, solve


@pytest.fixture
def problem():
    """A problem whose own units are the solver's: median length 1, largest commodity 1."""
    edges, lengths = random_graph(4)
    forcing = random_forcing(4)
    return Problem.from_arrays(
        edges, lengths / np.sort(lengths)[len(lengths) // 2], forcing / forcing.max()
    )


def first_conductivity(problem, seed):
    return 1 - np.random.default_rng([seed, 0]).random(problem.n_edges)


def slopes(problem, conductivity, coupling):
    matrix = incidence(problem)
    laplacian = (matrix * conductivity / problem.lengths) @ matrix.T
    drops = matrix.T @ np.linalg.pinv(laplacian) @ problem.forcing
    return np.linalg.norm(drops, {"l1": 1, "l2": 2}[coupling], axis=1) / problem.lengths


def first_costs(problem, steps, **options):
    with pytest.warns(ConvergenceWarning):
        return solve(problem, max_iter=steps, seed=5, **options).history.cost


@pytest.mark.parametrize("coupling", ["l2", "l1"])
@pytest.mark.parametrize("beta", [0.5, 1.0, 1.4])
def test_dynamics_takes_explicit_euler_steps(problem, beta, coupling):
    conductivity, expected = first_conductivity(problem, 5), []
    for _ in range(8):
        slope = slopes(problem, conductivity, coupling)
        expected.append(problem.lengths @ (conductivity * slope) ** (2 * (2 - beta) / (3 - beta)))
        conductivity = conductivity + 0.1 * (conductivity**beta * slope**2 - conductivity)
    costs = first_costs(problem, 8, beta=beta, coupling=coupling, method="dynamics", time_step=0.1)
    np.testing.assert_allclose(costs, expected, rtol=1e-9)


@pytest.mark.parametrize("coupling", ["l2", "l1"])
@pytest.mark.parametrize("beta", [0.5, 1.0, 1.4])
def test_fixed_point_follows_the_budgeted_update(problem, beta, coupling):
    gamma, budget = 2 * (2 - beta) / (3 - beta), 7.0
    conductivity, expected = first_conductivity(problem, 5), []
    for _ in range(5):
        flux = conductivity * slopes(problem, conductivity, coupling)
        expected.append(problem.lengths @ flux**gamma)
        conductivity = budget * flux ** (2 / (3 - beta)) / expected[-1] ** (1 / (2 - beta))
    costs = first_costs(
        problem, 5, beta=beta, coupling=coupling, method="fixed-point", budget=budget
    )
    np.testing.assert_allclose(costs, expected, rtol=1e-8)


@pytest.mark.parametrize("time_step", [0.2, 0.5, 1.0])
@pytest.mark.parametrize("beta", [0.01, 0.5, 1.0, 1.5, 1.99])
@pytest.mark.parametrize("seed", range(3))
def test_lyapunov_functional_falls_along_dynamics(seed, beta, time_step):
    problem = random_problem(seed, 20, 8, 8)
    solution = solve(problem, beta=beta, method="dynamics", seed=seed, time_step=time_step)
    values = solution.history.lyapunov
    assert len(values) > 3
    assert (np.diff(values) <= 1e-11 * values[:-1]).all()
    assert values[-1] == pytest.approx(solution.lyapunov, rel=1e-3)


@pytest.mark.parametrize("method", ["dynamics", "fixed-point", "gradient-descent"])
def test_papers_absolute_rule_depends_on_units(problem, method):
    larger = Problem.from_arrays(problem.edges, problem.lengths, problem.forcing * 1e8)
    small, large = (solve(p, beta=0.5, method=method, abs_tol=1e-3) for p in (problem, larger))
    assert small.stop_reason == large.stop_reason == "stationary"
    assert small.iterations < large.iterations
    assert large.gap < small.gap


@pytest.mark.parametrize("backend", ["ldl", "superlu"])
@pytest.mark.parametrize("seed", range(3))
def test_gradient_descent_agrees_and_keeps_kirchhoffs_law(seed, backend):
    problem = random_problem(seed, 20, 20, 5)
    exact = solve(problem, beta=0.5, tol=1e-11)
    solution = solve(problem, beta=0.5, method="gradient-descent", backend=backend)
    assert solution.cost == pytest.approx(exact.cost, rel=1e-6)
    # Only fluxes that broke the law could cost less than the optimum.
    assert solution.history.cost.min() >= exact.lower_bound >= solution.lower_bound * (1 - 1e-10)
    assert solution.history.cost[-1] < solution.history.cost[0]


@pytest.mark.parametrize("beta", [1.0, 1.5])
def test_gradient_descent_is_feasible_where_it_is_slow(problem, beta):
    with pytest.warns(ConvergenceWarning):
        solution = solve(problem, beta=beta, method="gradient-descent", max_iter=30)
    assert solution.kirchhoff_residual < 1e-12
    assert solution.cost <= solution.history.cost.min() < solution.history.cost[0]


def test_seed_fixes_the_result():
    problem = random_problem(3, 30, 50, 4)
    one, again, other = (solve(problem, beta=1.7, method="fixed-point", seed=s) for s in (1, 1, 2))
    np.testing.assert_array_equal(one.flux, again.flux)
    assert one.cost != other.cost
