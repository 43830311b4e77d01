"""What a solution reports, how it is trimmed, and how a solve can be cut short and resumed."""

import numpy as np
import pytest

from support.problems import random_problem
from venation import Problem, solve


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
