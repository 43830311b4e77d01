"""Building problems from arrays, and checking options."""

import re

import numpy as np
import pytest
from scipy import sparse

from support.problems import grid_edges, kirchhoff_error, random_forcing, random_graph, triangle
from venation import InputError, Problem, solve

PATH = [[0, 1], [1, 2]]


def influence(n_nodes, nodes, inflows, rho):
    g = np.array(inflows) - rho * (np.array(inflows) - np.mean(inflows))
    forcing = np.zeros((n_nodes, len(nodes)))
    for i, source in enumerate(nodes):
        forcing[nodes, i] = -g[i] * g / np.delete(g, i).sum()
        forcing[source, i] = g[i]
    return forcing


@pytest.mark.parametrize("rho", [0, 0.3, 1])
@pytest.mark.parametrize("inflows", [[5, 1, 2, 0], [1e12, 1, 2, 3], np.arange(1, 201)])
def test_influence_assignment(inflows, rho):
    edges, lengths = random_graph(0, 210, 30)
    nodes = np.random.default_rng(0).choice(210, len(inflows), replace=False)
    problem = Problem.from_inflows(edges, lengths, nodes, inflows, rho)
    dense = Problem.from_arrays(edges, lengths, influence(210, nodes, inflows, rho))
    np.testing.assert_allclose(
        problem.forcing, dense.forcing, rtol=1e-3 if inflows[0] > 1e9 and rho else 1e-11
    )
    solution = solve(problem, beta=0.5)
    assert solution.cost == pytest.approx(solve(dense, beta=0.5).cost, rel=1e-9)
    assert kirchhoff_error(solution) < 1e-11


def test_rho_as_an_option_replaces_the_problems_own():
    graph = *random_graph(0), [0, 3, 7], [9, 1, 2]
    solution = solve(Problem.from_inflows(*graph, rho=0.9), rho=0.25)
    assert solution.cost == solve(Problem.from_inflows(*graph, rho=0.25)).cost
    with pytest.raises(InputError, match="rho applies to demand given as inflows"):
        solve(triangle(), rho=0.5)


def test_inflows_never_build_the_dense_forcing():
    edges = grid_edges(1000)
    problem = Problem.from_inflows(edges, np.ones(len(edges)), np.arange(10**6), np.ones(10**6))
    assert problem.n_commodities == 10**6
    with pytest.raises(InputError, match=r"7,450\.6 GiB"):
        _ = problem.forcing


def test_sparse_and_dense_forcing_are_the_same_and_are_copied():
    edges, lengths = random_graph(0)
    forcing = random_forcing(0)
    kinds = (np.asarray, sparse.csr_matrix, sparse.coo_array)
    problems = [Problem.from_arrays(edges, lengths, kind(forcing)) for kind in kinds]
    lengths *= 2
    forcing *= 2
    assert len({solve(problem).cost for problem in problems}) == 1
    np.testing.assert_allclose(problems[0].lengths, lengths / 2)
    with pytest.raises(ValueError, match="read-only"):
        problems[0].lengths[0] = 1


def test_float32_rounding_is_repaired_and_reported():
    forcing = np.array([1, *[-0.2] * 5], dtype=np.float32)
    problem = Problem.from_arrays([[0, n] for n in range(1, 6)], np.ones(5), forcing)
    assert abs(problem.forcing.sum()) < 1e-15
    assert problem.notes == ("commodities whose rounding was repaired: 1",)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ((PATH, [1, -1], [1, 0, -1]), "lengths[1] is -1, which is negative"),
        ((PATH, [1, np.nan], [1, 0, -1]), "lengths[1] is nan, which is not finite"),
        ((PATH, [1], [1, 0, -1]), "lengths must have shape (2,)"),
        ((PATH, ["a", "b"], [1, 0, -1]), "lengths must be an array of real numbers"),
        ((PATH, [1j, 1], [1, 0, -1]), "complex"),
        ((PATH, [1e200, 1], [1, 0, -1]), "change its unit"),
        (([[0, 1], [1, 3]], [1, 1], [1, 0, -1]), "edges[1, 1] is 3, which is past the last node"),
        (([[0, 1.5]], [1], [1, -1]), "edges[0, 1] is 1.5"),
        (([[0, -1]], [1], [1, -1]), "edges[0, 1] is -1"),
        (([], [], [1, -1]), "edges must have shape (E, 2)"),
        ((PATH, [1, 1], [1, np.inf, -1]), "forcing[1] is inf"),
        ((PATH, [1, 1], np.zeros((3, 0))), "forcing must have shape (N, M)"),
        (
            (PATH, [1, 1], [[1, 1], [0, 0], [-1, -0.99]]),
            "commodity 1 does not balance: 1 enters at node 0 and 0.99 leaves at node 2",
        ),
        (([[0, 1], [2, 3]], [1, 1], [1, 0, 0, -1]), "node 0 and node 3 are not connected"),
    ],
)
def test_bad_arrays_are_named(arrays, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem.from_arrays(*arrays)


@pytest.mark.parametrize(
    ("nodes", "inflows", "message"),
    [
        ([0, 1], [1, -1], "inflows[1] is -1"),
        ([0, 0], [1, 1], "listed more than once"),
        ([0, 1], [1, 0], "nowhere to go"),
        ([0, 1], [1], "vectors of one length"),
        ([0, 9], [1, 1], "not connected"),
    ],
)
def test_bad_inflows_are_named(nodes, inflows, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem.from_inflows(PATH, [1, 1], nodes, inflows)
