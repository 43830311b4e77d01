"""Questions that take many solves."""

import numpy as np
import pytest

from support.problems import DATA, needs_data
from venation import Problem, compare_alone, critical_gamma, load
from venation.generate import triangle


def test_critical_gamma_says_when_there_is_no_transition_in_range():
    assert critical_gamma(triangle(), high=0.7) == (0.7, None)
    assert critical_gamma(triangle(), low=0.8) == (None, 0.8)


def test_doubling_one_commodity_reroutes_the_other_only_jointly():
    given, doubled = (
        compare_alone(problem, gamma=0.6) for problem in (triangle(), triangle(second=(-2, 4, -2)))
    )
    for compared in (given, doubled):
        np.testing.assert_allclose(compared.flux[:, 0], [0, 0, 1])
    assert (given.rerouted[0], doubled.rerouted[0]) == (0, 1)
    assert doubled.cost == pytest.approx(1 + 3 * 2**0.6)
    assert doubled.saving == pytest.approx(1 - 4.861969790 / doubled.cost)


@pytest.mark.parametrize(("coupling", "load_"), [("l1", 7), ("l2", 5)])
def test_shortest_paths_are_costed_under_the_same_coupling(coupling, load_):
    """Two parallel edges. At Γ = 5/4 the longer one takes 1/17 of the load."""
    problem = Problem.from_arrays([[0, 1], [0, 1]], [1, 2], [[3, 4], [-3, -4]])
    compared = compare_alone(problem, gamma=1.25, coupling=coupling, tol=1e-12)
    assert compared.shortest_path_cost == pytest.approx(load_**1.25)
    assert compared.shortest_path_saving == pytest.approx(1 - (16 / 17) ** 0.25)
    assert compared.detour == pytest.approx(1 / 17, rel=1e-4)


def test_shortest_paths_go_round_a_closure_and_save_nothing_at_beta_one():
    compared = compare_alone(triangle(), beta=1, coupling="l1", close="1-3")
    assert compared.shortest_path_cost == pytest.approx(6)
    assert (compared.shortest_path_saving, compared.detour) == pytest.approx((0, 0), abs=1e-12)


def test_the_detour_weighs_each_scenario_by_its_probability():
    graph, cases = ([[0, 1], [1, 2], [0, 2]], [1, 1, 1.5]), [[9, -9, 0], [0, 9, -9], [1, 0, -1]]
    compared = compare_alone(Problem.from_scenarios(*graph, cases, [1, 1, 8]), beta=1.9)
    assert compared.detour == pytest.approx((9 + 9 + 8 * 2) / (9 + 9 + 8 * 1.5) - 1)


@needs_data
@pytest.mark.soak
def test_shortest_paths_on_paris_cost_what_dijkstras_do():
    compared = compare_alone(load(DATA / "paris"), beta=1.5, coupling="l1", effort=0)
    assert compared.shortest_path_cost == pytest.approx(351_857, abs=0.5)
    assert min(compared.shortest_path_saving, compared.detour) > 0.01
