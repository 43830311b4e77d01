"""Trimming."""

import networkx
import numpy as np
import pytest

from support.problems import random_forcing, random_graph, random_problem
from venation import InputError, Problem, solve


def test_threshold_removes_edges_under_it_and_reports_their_cost():
    solution = solve(random_problem(0), beta=0.5)
    threshold = np.sort(solution.flux_norm)[10]
    network = solution.trim(threshold)
    assert len(network.kept) == solution.problem.n_edges - 10
    costs = solution.problem.lengths * solution.flux_norm**1.2
    removed = costs[solution.flux_norm < threshold].sum()
    assert network.cost_share_removed == pytest.approx(removed / solution.cost)
    assert network.loops == len(networkx.cycle_basis(network.to_networkx()))
    assert len(solution.trim(0).kept) == solution.problem.n_edges


@pytest.mark.parametrize("threshold", [-1, float("nan"), "1"])
def test_bad_threshold_is_refused(threshold):
    with pytest.raises(InputError, match="threshold"):
        solve(random_problem(0)).trim(threshold)


@pytest.mark.parametrize("beta", [0.5, 0.99, 1.0, 1.5])
@pytest.mark.parametrize("seed", range(5))
def test_default_threshold_separates_no_commodity(seed, beta):
    edges, lengths = random_graph(seed, 40, 15)
    forcing = random_forcing(seed, 40, 3) * [1, 1e-4, 1e-11]  # Wide gaps that are all real.
    network = solve(Problem.from_arrays(edges, lengths, forcing), beta=beta).trim()
    graph = networkx.Graph(network.edges.tolist())
    graph.add_nodes_from(range(40))
    for part in networkx.connected_components(graph):
        assert (abs(forcing[list(part)].sum(axis=0)) < 1e-9 * forcing.max(axis=0)).all()


def test_default_threshold_finds_the_optimums_support_at_beta_one():
    problem = random_problem(1, 40, 70, 3)
    exact = solve(problem, beta=1, tol=1e-11)
    network = solve(problem, beta=1).trim()
    np.testing.assert_array_equal(network.kept, np.flatnonzero(exact.flux_norm > 1e-6))
    assert len(network.kept) < problem.n_edges / 2
    assert network.cost_share_removed < 1e-9
