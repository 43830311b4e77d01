"""`auto` under l2: accelerated descent for β ≤ 1, and continuation and local search above."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from venation.methods.momentum import Momentum, accelerated_step
from venation.methods.run import ExhaustedError, Run
from venation.methods.search.annealing import Search, local_search
from venation.options import cost_exponent

_STAGES = 10
_STEPS_PER_STAGE = 6
_JITTER = 0.3
_CLEARING_STEPS = 16
_OVERDONE = 2e-3
_SLACK, _CLEARLY_SLACK = 3e-4, 1e-3
# Not zero: the drop across a bridge that was shut by mistake would drown all others in rounding.
_SHUT = 1e-3
_STEPS_ON_ALL_EDGES = 6
# The working set holds the edges with so many times the smoothing, and those nearly too steep.
_STRONG_IN_DESCENT, _STRONG_IN_CONTINUATION = 6, 2
_NEARLY = 0.85


@dataclass(eq=False)
class _Auto:
    momentum: Momentum = field(default_factory=Momentum)
    search: Search = field(default_factory=Search)
    smoothing: float = 0.0
    certified_at: int = 0  # The step at which the gap closed, once it has.


def auto(run: Run) -> None:
    options, state = run.options, run.keep(_Auto())
    if not run.steps and (options.beta <= 1 or run.start is None):
        run.working.choice.roughly = True  # Until the gap closes, or the continuation ends.
    run.begin(at_random=options.beta > 1)
    if options.beta > 1 and run.start is None:
        continuation(run, state.momentum)
        run.sharpen()
    if options.beta > 1:
        local_search(run, state.search, state.momentum)
    else:
        _certify(run, state)
        if options.beta == 1:
            with suppress(ExhaustedError):  # The certificate already stands.
                _clear_unused_edges(run, state)


def _certify(run: Run, state: _Auto) -> None:
    """Descend until the duality gap closes.

    The bound needs good potentials on unused edges too. Smoothing keeps those edges conducting,
    and shrinks with the gap so that it never costs more than a fraction of it.
    """
    beta, gamma, length = run.options.beta, run.options.gamma, float(run.lengths.sum())
    while not run.certified:
        affordable = 0.2 * (run.gap * run.best.cost / length) ** (1 / gamma)
        state.smoothing = max(affordable, state.smoothing / 2)
        _review_edges(run, beta, state.smoothing, _STRONG_IN_DESCENT)
        accelerated_step(run, state.momentum, beta, state.smoothing)


def _clear_unused_edges(run: Run, state: _Auto) -> None:
    """At β = 1, take the last flux off the edges that the optimum does not use.

    At the optimum every edge has no flux or a slope of 1. A certified iterate still has a trickle
    on the others, which would blur the trimmed network. An edge is shut when its flux is small
    beside its slope's distance from 1, and "small" grows with each step. A wrong guess costs more
    than the best iterate, and so is never returned. One that costs much more ends the clearing.
    """
    state.certified_at = state.certified_at or run.steps
    while (step := run.steps - state.certified_at) < _CLEARING_STEPS:
        flux, slack = run.now.flux, 1 - run.now.slopes
        mean_flux = run.best.cost / run.lengths.sum()
        fading = slack > _CLEARLY_SLACK
        overdone = run.now.cost > run.best.cost * (1 + _OVERDONE)
        if step > 1 and (overdone or not (fading & (flux > 1e-9 * mean_flux)).any()):
            return
        shut = (slack > _SLACK) & (flux < 2 ** (step + 1) * slack * mean_flux)
        accelerated_step(run, state.momentum, 1.0, 0.0, np.where(shut, _SHUT * flux, flux))


def continuation(run: Run, momentum: Momentum) -> None:
    """Raise β from 1 in stages, so that trunks form along the routes of the convex optimum.

    Each stage shakes the fluxes. That breaks ties between equal routes, which would otherwise hold
    the descent on a saddle, and lets different seeds reach different minima.
    """
    length = float(run.lengths.sum())
    while run.steps <= (_STAGES + 1) * _STEPS_PER_STAGE:
        stage, step = divmod(run.steps - 1, _STEPS_PER_STAGE)
        remaining = 1 - stage / _STAGES
        beta = run.options.beta - (run.options.beta - 1) * remaining
        flux = run.now.flux
        smoothing = 0.1 * remaining * float(run.lengths.dot(flux)) / length
        if smoothing:
            _review_edges(run, beta, smoothing, _STRONG_IN_CONTINUATION)
        if not step:
            flux = flux * run.random().lognormal(0.0, _JITTER, len(flux))
        accelerated_step(run, momentum, beta, smoothing, flux, afresh=not step)


def _review_edges(run: Run, beta: float, smoothing: float, strong: float) -> None:
    """Work on the edges whose flux is well above the smoothing, or whose slope would soon lift it.

    An edge keeps the flux ε at the slope ε^(Γ−1). One that is steeper would spoil the bound.
    """
    if (
        run.steps < _STEPS_ON_ALL_EDGES
        or not run.circuit.can_narrow
        or run.options.coupling == "l1"
    ):
        return
    now, steep = run.now, smoothing ** (cost_exponent(beta) - 1)
    wanted = (now.flux > strong * smoothing) | (now.slopes > _NEARLY * steep)
    strength = now.conductivity / run.lengths
    run.working.review(
        run.steps, now.slopes > steep, wanted, strength, priced=run.options.certifiable
    )
