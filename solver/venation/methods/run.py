"""What all methods share: one step, its record, and the rules for stopping."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from venation.arrays import Floats
from venation.certificate import lower_bound, relative_gap
from venation.circuit import Circuit
from venation.options import Options

# In the circuit's units, rounding hides any flux below this.
FAINT = 1e-12


class Step(NamedTuple):
    """What a callback is told after each step, in the user's units."""

    iteration: int
    cost: float
    gap: float | None


class Iterate(NamedTuple):
    """Conductivities and the flow that they give, in the circuit's units."""

    conductivity: Floats
    slopes: Floats  # ‖Δp‖/ℓ
    flux: Floats  # ‖F‖
    cost: float


class ExhaustedError(Exception):
    """No further step is allowed. The argument is the stop reason."""


class Run:
    def __init__(
        self,
        circuit: Circuit,
        options: Options,
        started: float,
        callback: Callable[[Step], object] | None,
    ) -> None:
        self.circuit, self.options, self.lengths = circuit, options, circuit.lengths
        self.random = np.random.default_rng(options.seed)
        self.cost_unit: float = circuit.length_unit * circuit.flux_unit**options.gamma
        self.best = Iterate(self.lengths, self.lengths, self.lengths, np.inf)
        self.bound = 0.0
        self.records: list[tuple[float, float, float]] = []
        """Cost, Lyapunov value and best bound at each step."""
        self._deadline = started + (options.time_limit or np.inf)
        self._callback = callback
        # Cancelling a commodity's cycles lowers every ‖F‖, so some optimum has none, and then no
        # edge carries more of a commodity than is injected.
        throughput = circuit.problem._forcing.throughput / circuit.flux_unit
        self.largest_flux = float(np.linalg.norm(throughput))

    def step(self, conductivity: Floats) -> Iterate:
        """Solve Kirchhoff's law for ``conductivity``, and record the outcome."""
        options, lengths = self.options, self.lengths
        if len(self.records) >= options.max_iter:
            raise ExhaustedError("max-iter")
        if self.records and time.perf_counter() > self._deadline:
            raise ExhaustedError("time-limit")

        slopes, work = self.circuit.slopes(conductivity, options.coupling)
        flux = conductivity * slopes
        if options.beta > 1:
            # With Γ near 0, even a flux of 1e-16 would cost half as much as a trunk.
            flux[flux < FAINT] = 0.0
        iterate = Iterate(conductivity, slopes, flux, float(lengths @ flux**options.gamma))

        if options.certifiable and (options.abs_tol or not self.certified):
            bound = lower_bound(lengths, slopes, work, options.gamma, self.largest_flux)
            self.bound = max(self.bound, bound)
        if iterate.cost < self.best.cost:
            self.best = iterate
        dissipation = lengths @ (flux * slopes) / 2
        infrastructure = lengths @ conductivity ** (2 - options.beta) / (2 * (2 - options.beta))
        self.records.append((iterate.cost, float(dissipation + infrastructure), self.bound))
        if self._callback:
            gap = self.gap if options.certifiable else None
            self._callback(Step(len(self.records), iterate.cost * self.cost_unit, gap))
        return iterate

    @property
    def gap(self) -> float:
        return relative_gap(self.best.cost, self.bound)

    @property
    def certified(self) -> bool:
        return self.gap <= self.options.tolerance

    def random_start(self) -> Floats:
        """μ ~ U(0, 1], drawn for each edge of the problem."""
        return 1.0 - self.random.random(self.circuit.problem.n_edges)[self.circuit.kept]

    def settled(self, values: Floats, change: Floats) -> bool:
        """The relative rule: Σ ℓ |change| ≤ tol · Σ ℓ values.

        For β > 1 no edge may still be dying either, since a faint edge can cost a great deal.
        """
        change = abs(change)
        if self.lengths @ change > self.options.tolerance * (self.lengths @ values):
            return False
        return self.options.beta <= 1 or bool((change <= 1e-3 * values).all())


def adapted(flux: Floats, beta: float) -> Floats:
    """The conductivity that is optimal for a flux: μ = ‖F‖^(2/(3−β)).

    For β ≤ 1 it stays above zero, so that an edge can come back and every node has a potential.
    """
    return (flux if beta > 1 else np.maximum(flux, FAINT)) ** (2 / (3 - beta))
