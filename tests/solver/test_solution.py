"""What a solution reports, how it is trimmed, and how a solve can be cut short and resumed."""

from itertools import product

import networkx
import numpy as np
import pytest

from support.problems import METHODS, kirchhoff_error, random_forcing, random_graph, random_problem
from venation import ConvergenceWarning, InputError, Options, Problem, solve
from venation.circuit.circuit import Circuit, Wiring
from venation.formats import archive
from venation.methods.run import Run
from venation.problem import instance_of
from venation.solving import finish


@pytest.mark.parametrize("budget", [None, 3.0])
@pytest.mark.parametrize("beta", [0.4, 1.0, 1.6])
def test_energies_follow_their_definitions(beta, budget):
    solution = solve(random_problem(0), beta=beta, budget=budget)
    live = solution.flux_norm > 0
    lengths, flux = solution.problem.lengths[live], solution.flux_norm[live]
    conductivity = solution.conductivity[live]
    material = lengths @ conductivity ** (2 - beta)
    assert solution.dissipation == pytest.approx(lengths @ (flux**2 / conductivity) / 2)
    assert solution.infrastructure_cost == pytest.approx(material / (2 * (2 - beta)))
    assert solution.lyapunov == pytest.approx(solution.dissipation + solution.infrastructure_cost)
    if budget is None:
        np.testing.assert_allclose(conductivity ** (3 - beta), flux**2, rtol=1e-12)
        assert solution.lyapunov == pytest.approx(solution.cost / solution.options.gamma)
    else:
        assert material == pytest.approx(budget ** (2 - beta))
        expected = solution.cost ** ((3 - beta) / (2 - beta)) / (2 * budget)
        assert solution.dissipation == pytest.approx(expected)
        assert solution.cost == solve(solution.problem, beta=beta).cost


def test_dissipation_past_the_range_of_a_double_is_reported_as_none():
    problem = Problem.from_arrays([[0, 1]], [1e6], [1, -1])
    summary = solve(problem, beta=1.99, budget=1).summary()
    assert summary["dissipation"] is None
    assert summary["cost"] == 1e6


def test_measures_on_a_path():
    # Three units go one edge, and four go two.
    problem = Problem.from_arrays(
        [[0, 1], [1, 2], [2, 3]], [2, 1, 7], [[3, 4], [-3, 0], [0, -4], [0, 0]]
    )
    summary = solve(problem, beta=1.5).summary()
    assert summary["mean_trip_length"] == pytest.approx((3 * 2 + 4 * 3) / 7)
    assert summary["gini"] == pytest.approx((1 + 4 + 5) / (3 * 9))
    assert (summary["edges_kept"], summary["length_kept"]) == (2, 3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("beta", [0.9, 1.5])
def test_running_out_of_steps_returns_the_best_so_far_and_says_so(beta, method):
    with pytest.warns(ConvergenceWarning, match="max-iter after 3 steps"):
        solution = solve(random_problem(0), beta=beta, method=method, max_iter=3)
    assert (solution.converged, solution.stop_reason, solution.iterations) == (False, "max-iter", 3)
    assert solution.cost == pytest.approx(solution.history.cost.min())
    assert kirchhoff_error(solution) < 1e-12


def test_running_out_of_time_still_gives_a_feasible_flux():
    with pytest.warns(ConvergenceWarning, match="time-limit"):
        solution = solve(random_problem(0), time_limit=1e-9)
    assert (solution.converged, solution.iterations) == (False, 1)
    assert kirchhoff_error(solution) < 1e-12


def test_a_gap_that_contraction_spoils_is_not_called_converged():
    problem = Problem.from_arrays([[0, 1], [1, 2], [2, 3]], [1e-12, 1, 1], [1, -1, 0, 0])
    with pytest.warns(ConvergenceWarning, match="rounding"):
        solution = solve(problem)
    assert solution.cost == pytest.approx(1e-12)
    assert not solution.converged


def test_callback_sees_every_step_and_can_end_the_solve():
    steps = []
    solution = solve(random_problem(0), beta=0.5, callback=steps.append)
    assert [step.iteration for step in steps] == list(range(1, solution.iterations + 1))
    np.testing.assert_allclose([step.cost for step in steps], solution.history.cost)
    assert steps[-1].gap <= 1e-6 < steps[-2].gap
    with pytest.raises(ZeroDivisionError):
        solve(random_problem(0), callback=lambda step: 1 / 0)


@pytest.mark.parametrize(
    ("beta", "method", "coupling"),
    [*product([0.6, 1.0, 1.5], METHODS, ["l2", "l1"]), (0.6, "gradient-descent", "l2")],
)
def test_a_snapshot_from_any_step_leads_to_the_same_result(beta, method, coupling):
    options = Options(beta=beta, method=method, coupling=coupling, effort=2)
    problem = random_problem(2)
    circuit = Circuit(instance_of(problem), Wiring.of(options))
    snapshots = []
    first = Run(
        circuit, options, 0.0, lambda step: snapshots.append(archive.pack(first.snapshot()))
    )
    expected = finish(problem, first)
    for number in np.unique(np.linspace(0, len(snapshots) - 1, 12).astype(int)):
        run = Run(circuit, options, 0.0)
        run.restore(archive.unpack(snapshots[number]))
        resumed = finish(problem, run)
        np.testing.assert_array_equal(resumed.history.cost, expected.history.cost)
        np.testing.assert_array_equal(resumed.flux_norm, expected.flux_norm)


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


def test_archive_restores_a_solution_exactly():
    edges, lengths = random_graph(0)
    problem = Problem.from_inflows(
        edges, lengths, [1, 5, 9], [1, 2, 4], labels=[*"abcdefghijkl", 7, (1, 2)]
    )
    solution = solve(problem, beta=1.3, rho=0.5, budget=2)
    stored = archive.read_problem(archive.unpack(archive.pack(archive.problem_arrays(problem))))
    back = archive.read_solution(
        archive.unpack(archive.pack(archive.solution_arrays(solution))), stored
    )
    assert stored.labels == problem.labels
    assert back.summary() == solution.summary()
    np.testing.assert_array_equal(back.flux, solution.flux)
