"""The default method: accelerated descent for β ≤ 1, and continuation in β above that."""

from contextlib import suppress

import numpy as np

from venation.methods.momentum import Momentum
from venation.methods.run import ExhaustedError, Iterate, Run

_STAGES = 10
_STEPS_PER_STAGE = 6
_JITTER = 0.3
_CLEARING_STEPS = 16
_CLEARLY_SLACK = 1e-3


def auto(run: Run) -> Iterate:
    if run.options.beta > 1:
        return _continuation(run)
    descent = Momentum(run, run.options.beta, run.step(np.ones(len(run.lengths))))
    if not run.options.certifiable:
        return descent.settle()
    _certify(run, descent)
    if run.options.beta == 1:
        with suppress(ExhaustedError):  # The certificate already stands.
            _clear_unused_edges(run, descent)
    return run.best


def _certify(run: Run, descent: Momentum) -> None:
    """Descend until the duality gap closes.

    The bound needs good potentials on unused edges too. Smoothing keeps those edges conducting,
    and shrinks with the gap so that it never costs more than a fraction of it.
    """
    smoothing = 0.0
    while not run.certified:
        affordable = 0.2 * (run.gap * run.best.cost / run.lengths.sum()) ** (1 / run.options.gamma)
        smoothing = max(affordable, smoothing / 2)
        descent.step(smoothing)


def _clear_unused_edges(run: Run, descent: Momentum) -> None:
    """At β = 1, take the last flux off the edges that the optimum does not use.

    At the optimum every edge has no flux or a slope of 1. A certified iterate still has a trickle
    on the others, which would blur the trimmed network. An edge is shut when its flux is small
    beside its slope's distance from 1, and "small" grows with each step. A wrong guess costs more
    than the best iterate, and so is never returned.
    """
    mean_flux = run.best.cost / run.lengths.sum()
    for step in range(_CLEARING_STEPS):
        flux, slack = descent.now.flux, 1 - descent.now.slopes
        fading = slack > _CLEARLY_SLACK
        if step > 1 and not (fading & (flux > 1e-9 * mean_flux)).any():
            return
        descent.step(0.0, shut=fading & (flux < 0.3 * 2**step * slack * mean_flux))


def _continuation(run: Run) -> Iterate:
    """Raise β from 1 in stages, so that trunks form along the routes of the convex optimum.

    Each stage shakes the fluxes. That breaks ties between equal routes, which would otherwise hold
    the descent on a saddle, and lets different seeds reach different minima.
    """
    now = run.step(run.random_start())
    for progress in np.linspace(0, 1, _STAGES + 1):
        beta = 1 + (run.options.beta - 1) * progress
        smoothing = 0.1 * (1 - progress) * (run.lengths @ now.flux) / run.lengths.sum()
        shaken = now.flux * run.random.lognormal(0.0, _JITTER, len(now.flux))
        descent = Momentum(run, beta, now._replace(flux=shaken))
        for _ in range(_STEPS_PER_STAGE):
            now = descent.step(smoothing)
    return descent.settle()
