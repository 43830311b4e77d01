"""Questions that take many solves."""

import numpy as np
import pytest

from venation import compare_alone, critical_gamma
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
