"""Fixed-point steps with momentum on log μ."""

import math

import numpy as np

from venation.arrays import Floats, Mask
from venation.methods.run import FAINT, Iterate, Run
from venation.options import cost_exponent

# How far log μ may run ahead of the plain step, upward.
_LONGEST_LEAP = 2.0


class Momentum:
    """Nesterov's extrapolation, with a counter for each edge.

    Edges move on very different time scales: a trunk settles in a few steps, while an edge that is
    slightly too long fades for hundreds. So each edge gathers speed for as long as it keeps its
    direction, and loses it alone when it turns. All stop when the smoothed cost rises.
    """

    def __init__(self, run: Run, beta: float, start: Iterate) -> None:
        self.now = start
        self._run, self._beta, self._half_gamma = run, beta, cost_exponent(beta) / 2
        self._streak = np.zeros(len(run.lengths))
        self._position = np.log(np.maximum(start.conductivity, FAINT**2))
        self._target: Floats | None = None
        self._rose = False

    def step(self, smoothing: float, shut: Mask | None = None) -> Iterate:
        """Move toward μ = (‖F‖² + ε²)^(1/(3−β)), with ε = ``smoothing``.

        Edges marked in ``shut`` are treated as if they carried nothing.
        """
        run = self._run
        floor = max(smoothing, FAINT) ** 2
        squares = self.now.flux**2 + floor
        if shut is not None:
            squares[shut] = floor
        target = np.log(squares) / (3 - self._beta)
        position = target
        if self._rose or self._target is None:
            self._streak[:] = 0.0
        else:
            velocity = target - self._target
            turned = velocity * (target - self._position) < 0
            self._streak = np.where(turned, self._streak / 4, self._streak + 1)
            position = target + self._streak / (self._streak + 1) * velocity
            lowest = math.log(floor) / (3 - self._beta)
            position = np.maximum(np.minimum(position, target + _LONGEST_LEAP), lowest)
        conductivity = np.exp(position)
        if self._beta > 1 and not smoothing:
            conductivity[self.now.flux == 0] = 0.0

        self.now = run.step(conductivity)
        self._position, self._target = position, target
        before = run.lengths @ squares**self._half_gamma
        after = run.lengths @ (self.now.flux**2 + floor) ** self._half_gamma
        self._rose = bool(after > before * (1 + 1e-14))
        return self.now

    def settle(self) -> Iterate:
        """Step without smoothing until the fluxes stop changing."""
        while True:
            before, now = self.now, self.step(0.0)
            if self._run.settled(now.flux, now.flux - before.flux):
                return now
