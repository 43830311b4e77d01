"""The solver's options."""

import re

import numpy as np
import pytest

from support.problems import triangle
from venation import InputError, Options, solve


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"beta": 0}, "beta must be a number in (0, 2), not 0"),
        ({"beta": 2}, "beta must be"),
        ({"beta": float("nan")}, "beta must be"),
        ({"beta": True}, "beta must be"),
        ({"beta": "1"}, "beta must be"),
        ({"gamma": 1.4}, "gamma must be"),
        ({"beta": 1, "gamma": 1}, "not both"),
        ({"method": "newton"}, "one of auto, dynamics, fixed-point"),
        ({"seed": 1.5}, "whole number"),
        ({"seed": -1}, "whole number"),
        ({"max_iter": 0}, "max_iter must be"),
        ({"budget": float("inf")}, "budget must be"),
        ({"time_step": 1.5}, "time_step must be"),
        ({"abs_tol": 1e-3}, "needs one of the paper's methods"),
        ({"betta": 1}, "did you mean 'beta'?"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        solve(triangle(), **options)


def test_gamma_is_another_name_for_beta():
    assert Options.of(gamma=1).beta == 1
    assert Options.of(gamma=np.float64(1.2)) == Options.of(beta=0.5)
    assert Options.of(gamma=0.8).gamma == pytest.approx(0.8)
