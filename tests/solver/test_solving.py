"""How a solve ends."""

import numpy as np
import pytest

from support.problems import METHODS, kirchhoff_error, random_problem
from venation import ConvergenceWarning, Problem, solve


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
