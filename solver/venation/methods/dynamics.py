"""The paper's Algorithm 1: adaptation dynamics."""

import numpy as np

from venation.arrays import Floats
from venation.methods.run import FAINT, Iterate, Run, adapted


def dynamics(run: Run) -> Iterate:
    """From μ ~ U(0, 1), take explicit Euler steps of μ′ = μ^β ‖Δp‖²/ℓ² − μ."""
    options, beta = run.options, run.options.beta
    conductivity_unit = run.circuit.flux_unit ** (2 / (3 - beta))
    floor = adapted(np.zeros(1), beta)
    conductivity = run.random_start()
    while True:
        now = run.step(conductivity)
        rate = conductivity**beta * now.slopes**2 - conductivity
        if options.abs_tol is not None:
            if abs(rate).max() * conductivity_unit < options.abs_tol:
                return now
        elif options.certifiable:
            if run.certified:
                return run.best
        elif run.settled(conductivity, rate):
            return now
        conductivity = np.maximum(conductivity + _time_step(run, now, rate) * rate, floor)
        if beta > 1:
            # Decay alone never reaches zero.
            conductivity[(now.flux == 0) & (conductivity < FAINT)] = 0.0


def _time_step(run: Run, now: Iterate, rate: Floats) -> float:
    """``time_step``, halved for as long as the step could raise the Lyapunov functional.

    The exact dynamics descend, but an Euler step overshoots wherever a thin edge carries a large
    flux. Holding the fluxes fixed overestimates the functional and costs no solve.
    """
    flowing = now.flux > 0
    lengths, flux = run.lengths[flowing], now.flux[flowing]
    power = 2 - run.options.beta

    def functional(conductivity: Floats) -> float:
        with np.errstate(divide="ignore"):
            dissipation = lengths @ (flux**2 / conductivity[flowing])
        return float(dissipation + run.lengths @ conductivity**power / power)

    ceiling = functional(now.conductivity) * (1 + 1e-14)
    time_step = run.options.time_step
    while functional(now.conductivity + time_step * rate) > ceiling:
        time_step /= 2
    return time_step
