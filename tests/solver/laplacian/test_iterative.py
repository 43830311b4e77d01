"""Conjugate gradients and their sampled factor, against the exact factor."""

import numpy as np
import pytest

from support.problems import kirchhoff_error, random_graph
from venation import InputError, Problem, generate, solve
from venation.circuit.circuit import Circuit, Wiring
from venation.kernels.lanes import LANES
from venation.laplacian import iterative
from venation.laplacian.backends import laplacian
from venation.laplacian.sampling import sampled_factor, substitute
from venation.problem import instance_of
from venation.support import limits


def small_world(n_nodes, commodities=4):
    edges, lengths = random_graph(0, n_nodes, 3 * n_nodes)
    return Problem.from_inflows(edges, lengths, range(commodities), range(1, commodities + 1))


def fluxes(backend, n_nodes, edges, weights, forcing):
    solver, block = laplacian(backend, n_nodes, edges), np.empty_like(forcing)
    block[solver.rows] = forcing
    solver.factor(weights)
    solver.solve(block)
    return weights[:, None] * np.subtract(*block[solver.rows[edges.T]])


def balanced(n_nodes, columns=LANES):
    forcing = np.random.default_rng(0).standard_normal((n_nodes, columns))
    return forcing - forcing.mean(axis=0)


HUB = np.array([[0, leaf] for leaf in range(1, 400)] + [[a, a + 1] for a in range(1, 399)])
GRAPHS = {
    "small world": random_graph(0, 400, 1200)[0],
    "mesh": generate.grid(20).edges,
    "hub": HUB,
    "parallel edges": np.repeat(random_graph(1, 400, 100)[0], 5, axis=0),
    "nearly complete": random_graph(2, 400, 20_000)[0],
}


@pytest.mark.parametrize("decades", [0, 6, 12])
@pytest.mark.parametrize("graph", GRAPHS)
def test_iterating_alone_reaches_the_factors_energy(graph, decades, monkeypatch):
    monkeypatch.delattr(iterative.ConjugateGradients, "_by_factoring")
    monkeypatch.setattr(iterative, "MOST_ITERATIONS", 60)
    edges = GRAPHS[graph]
    weights = 10 ** np.random.default_rng(1).uniform(-decades, 0, len(edges))
    exact, found = (fluxes(name, 400, edges, weights, balanced(400, 32)) for name in ("ldl", "cg"))
    assert ((1 / weights) @ (found - exact) ** 2 < 1e-16 * (1 / weights) @ exact**2).all()


def test_the_sampled_factor_of_a_forest_is_exact():
    edges, weights = random_graph(0, 200, 0)
    block, energies = np.zeros((200, LANES)), np.zeros((1, LANES))
    block[:] = forcing = balanced(200)
    substitute(sampled_factor(200, edges, weights, 7), block, energies)
    expected = fluxes("ldl", 200, edges, weights, forcing)
    np.testing.assert_allclose(
        weights[:, None] * np.subtract(*block[edges.T]), expected, atol=1e-11
    )
    np.testing.assert_allclose(energies[0], (1 / weights) @ expected**2)
    assert not block[7].any()


def test_an_iteration_that_stalls_hands_over_to_the_factor(monkeypatch):
    problem = small_world(100)
    expected = solve(problem, beta=0.5, backend="direct")
    monkeypatch.setattr(iterative, "MOST_ITERATIONS", 1)
    np.testing.assert_allclose(
        solve(problem, beta=0.5, backend="cg").flux, expected.flux, atol=1e-9
    )


@pytest.mark.parametrize("beta", [0.5, 1.0])
def test_rough_steps_end_in_a_true_certificate(beta):
    problem = small_world(300)
    exact, solution = solve(problem, beta=beta, tol=1e-8), solve(problem, beta=beta, backend="cg")
    assert solution.stop_reason == "gap"
    assert solution.lower_bound <= exact.cost
    assert exact.lower_bound <= solution.cost <= solution.lower_bound / (1 - solution.options.tol)
    assert kirchhoff_error(solution) < 1e-12


def test_the_predicted_fill_chooses_and_the_option_forces():
    def chosen(problem, backend="ldl"):
        return Circuit(instance_of(problem), Wiring(backend)).whole.backend

    mesh, filling = generate.delaunay(6000, 4), small_world(6000)
    assert (chosen(mesh), chosen(filling)) == ("direct", "cg")
    assert (chosen(mesh, "cg"), chosen(filling, "direct")) == ("cg", "direct")


def test_a_factor_that_would_not_fit_is_never_made(monkeypatch):
    problem = small_world(300, 300)
    expected = solve(problem, beta=0.5)
    monkeypatch.setattr(limits, "largest_array", lambda: 100_000)
    assert solve(problem, beta=0.5).cost == pytest.approx(expected.cost, rel=1e-6)
    with pytest.raises(InputError, match="backend ldl or cg needs no factor"):
        solve(problem, beta=0.5, backend="direct")


def test_any_number_of_threads_gives_the_same_bits():
    problem = small_world(400, 400)
    one, three = (solve(problem, beta=0.5, backend="cg", threads=count) for count in (1, 3))
    np.testing.assert_array_equal(one.flux_norm, three.flux_norm)
