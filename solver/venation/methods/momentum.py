"""Fixed-point steps with momentum on log μ."""

import math
from dataclasses import dataclass, field

import numpy as np

from venation.methods.run import FAINT, Run
from venation.methods.state import no_values
from venation.options import cost_exponent
from venation.support.arrays import Floats

# How far log μ may run ahead of the plain step, upward.
_LONGEST_LEAP = 2.0


@dataclass(eq=False)
class Momentum:
    """Where the last step went on each edge, in log μ."""

    target: Floats = field(default_factory=no_values)  # Where the plain step would have gone.
    position: Floats = field(default_factory=no_values)
    streak: Floats = field(default_factory=no_values)  # For how long it has kept its direction.
    floor: float = 0.0  # ε²
    smoothed_cost: float = 0.0


def accelerated_step(
    run: Run,
    momentum: Momentum,
    beta: float,
    smoothing: float,
    flux: Floats | None = None,
    *,
    afresh: bool = False,
) -> None:
    """Move to μ = (‖F‖² + ε²)^(1/(3−β)), with ε = ``smoothing``, and some way beyond.

    ``flux`` stands in for the current one. This is Nesterov's extrapolation with a counter for
    each edge, because edges move on very different time scales: a trunk settles in a few steps,
    while an edge that is slightly too long fades for hundreds. Each gathers speed for as long as
    it keeps its direction, and loses it alone when it turns. All stop when the smoothed cost rises.
    """
    flux = run.now.flux if flux is None else flux
    floor = max(smoothing, FAINT) ** 2
    target = np.log(flux**2 + floor) / (3 - beta)

    def smoothed_cost(flux: Floats, floor: float) -> float:
        return float(run.lengths @ (flux**2 + floor) ** (cost_exponent(beta) / 2))

    if (
        afresh
        or not len(momentum.target)
        or (smoothed_cost(run.now.flux, momentum.floor) > momentum.smoothed_cost * (1 + 1e-14))
    ):
        streak, position = np.zeros(len(flux)), target
    else:
        velocity = target - momentum.target
        turned = velocity * (target - momentum.position) < 0
        streak = np.where(turned, momentum.streak / 4, momentum.streak + 1)
        leap = np.minimum(streak / (streak + 1) * velocity, _LONGEST_LEAP)
        position = np.maximum(target + leap, math.log(floor) / (3 - beta))
    momentum.target, momentum.position, momentum.streak = target, position, streak
    momentum.floor, momentum.smoothed_cost = floor, smoothed_cost(flux, floor)

    conductivity = np.exp(position)
    if beta > 1 and not smoothing:
        conductivity[flux == 0] = 0.0
    run.step(conductivity)
