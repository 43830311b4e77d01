"""Units, extreme exponents and odd graphs. Any warning fails a test."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.problems import (
    BACKENDS,
    METHODS,
    kirchhoff_error,
    random_forcing,
    random_graph,
    random_problem,
)
from venation import Problem, solve

BETAS = [0.01, 0.5, 1.0, 1.5, 1.99]


def gamma(beta):
    return 2 * (2 - beta) / (3 - beta)


def assert_sound(solution):
    assert solution.converged
    numbers = [v for v in solution.summary().values() if isinstance(v, float)]
    assert np.isfinite([*numbers, *solution.conductivity, *solution.history.lyapunov]).all()
    assert kirchhoff_error(solution) < 1e-9


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("beta", BETAS)
@pytest.mark.parametrize(
    ("length", "demand"), [(1e9, 1), (1e-9, 1), (1, 1e9), (1, 1e-9), (1e-90, 1e90)]
)
def test_units_scale_the_cost_by_the_exact_power(length, demand, beta, method):
    problem = random_problem(0)
    scaled = Problem.from_arrays(problem.edges, problem.lengths * length, problem.forcing * demand)
    plain, other = (solve(p, beta=beta, method=method) for p in (problem, scaled))
    assert other.cost == pytest.approx(
        plain.cost * length * demand ** gamma(beta), rel=1e-10, abs=0
    )
    assert other.iterations == plain.iterations
    np.testing.assert_array_equal(other.trim().kept, plain.trim().kept)


# Edges, lengths, forcing, and the (length, flux) of each edge that carries anything.
FORCED = {
    "single edge": ([[0, 1]], [2], [[3], [-3]], [(2, 3)]),
    "tree with a dead end": (
        [[0, 1], [2, 1], [1, 3]],
        [1, 2, 5],
        [[3, 0], [0, 4], [-3, -4], [0, 0]],
        [(1, 3), (2, 5)],
    ),
    "parts, one idle, and a lone node": (
        [[0, 1], [2, 3], [4, 5]],
        [1, 2, 3],
        [[1], [-1], [2], [-2], [0], [0], [0]],
        [(1, 1), (2, 2)],
    ),
    "one commodity all zero": ([[0, 1]], [1], [[0, 2], [0, -2]], [(1, 2)]),
    "all commodities zero": ([[0, 1], [1, 2], [2, 0]], [1, 1, 1], np.zeros((3, 2)), []),
    "all lengths zero": ([[0, 1], [1, 2]], [0, 0], [1, 0, -1], []),
    "self-loop": ([[0, 0], [0, 1]], [1, 4], [1, -1], [(4, 1)]),
    "bridge that rounding crosses": (
        [[0, 1], [1, 2], [2, 3], [3, 4]],
        [1, 1, 9, 1],
        [0.1, 0.2, -0.3, 1, -1],
        [(1, 0.1), (1, 0.3), (1, 1)],
    ),
}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("beta", [0.01, 1.0, 1.99])
@pytest.mark.parametrize("case", FORCED)
def test_graphs_that_leave_no_choice(case, beta, method, backend):
    *arrays, used = FORCED[case]
    solution = solve(Problem.from_arrays(*arrays), beta=beta, method=method, backend=backend)
    assert_sound(solution)
    assert solution.cost == pytest.approx(
        sum(length * flux ** gamma(beta) for length, flux in used)
    )
    assert solution.loops == 0


@pytest.mark.parametrize("beta", [0.01, 1.0, 1.99])
@pytest.mark.parametrize("case", FORCED)
def test_graphs_that_leave_travellers_no_choice(case, beta):
    problem = Problem.from_arrays(*FORCED[case][:3])
    solution = solve(problem, beta=beta, coupling="l1")
    assert_sound(solution)
    np.testing.assert_allclose(solution.flux, solve(problem).flux, rtol=1e-12)


@pytest.mark.parametrize("coupling", ["l2", "l1"])
@pytest.mark.parametrize("beta", BETAS)
@pytest.mark.parametrize("short", [0.0, 1e-14])
def test_zero_lengths_give_the_contracted_graphs_result(short, beta, coupling):
    edges, lengths = random_graph(3)
    forcing = random_forcing(3)
    # Node 0 becomes a ring of three, which share its edges and its demand.
    split = np.where(edges == 0, np.resize([0, 14, 15], edges.size).reshape(edges.shape), edges)
    ring = [[0, 14], [14, 15], [15, 0]]
    spread = np.vstack([forcing, forcing[0], -forcing[0]])
    whole = Problem.from_arrays([*split, *ring], [*lengths, short, short, short], spread)
    solution = solve(whole, beta=beta, coupling=coupling)
    assert_sound(solution)
    contracted = solve(Problem.from_arrays(edges, lengths, forcing), beta=beta, coupling=coupling)
    assert solution.cost == pytest.approx(contracted.cost, rel=1e-6)


def test_parallel_edges_share_the_flux_below_beta_one():
    solution = solve(Problem.from_arrays([[0, 1], [1, 0]], [1, 1], [2, -2]), beta=0.5)
    np.testing.assert_allclose(solution.flux, [[1], [-1]])
    assert solution.trim().to_networkx().number_of_edges() == 2


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("beta", BETAS)
def test_commodities_of_very_different_sizes_all_arrive(beta, backend):
    edges, lengths = random_graph(5, 30, 20)
    forcing = random_forcing(5, 30, 4) * [1, 1e-5, 1e-10, 1e-16]
    solution = solve(Problem.from_arrays(edges, lengths, forcing), beta=beta, backend=backend)
    assert_sound(solution)


@given(
    seed=st.integers(0, 10**6),
    beta=st.sampled_from([0.01, 0.4, 0.95, 0.999, 1.0, 1.001, 1.3, 1.99]),
    decades=st.integers(0, 8),
    commodities=st.sampled_from([1, 2, 17, 170]),
)
def test_any_graph_converges_and_obeys_kirchhoff(seed, beta, decades, commodities):
    edges, _ = random_graph(seed, 12, seed % 15)
    random = np.random.default_rng(seed)
    lengths = 10 ** random.uniform(0, decades, len(edges)) * (random.random(len(edges)) > 0.1)
    problem = Problem.from_arrays(edges, lengths, random_forcing(seed, 12, commodities))
    solution = solve(problem, beta=beta)
    assert_sound(solution)
    norms = np.linalg.norm(solution.flux, axis=1)
    assert solution.cost == pytest.approx(lengths @ norms ** gamma(beta), rel=1e-12)
