"""The paper's baseline: gradient descent on the fluxes, with momentum.

As printed it adds the gradient and leaves Kirchhoff's law behind. Here it descends, and each
gradient is projected onto the circulations, so that B F = S holds throughout.
"""

import numpy as np

from venation.methods.run import FAINT, Iterate, Run, adapted
from venation.model.graph import incidence
from venation.support.arrays import Floats

_SMOOTHING_WITH_NO_GAP = 1e-3


def gradient_descent(run: Run) -> None:
    """V ← δ V − η P ∂J/∂F and F ← F + V, with Nesterov's δ and with η found by backtracking."""
    circuit, lengths, memory, gamma = run.circuit, run.lengths, run.memory, run.options.gamma
    if not run.steps:
        flux = circuit.flux(run.first_conductivity(), circuit.forcing)
        memory.update(flux=flux, velocity=np.zeros_like(flux), rate=1.0, streak=0, slack=np.inf)
    # P is orthogonal in the metric Σ ℓ ‖F‖², for which one factorisation serves all steps.
    circuit.solver.factor(1 / lengths)
    divergence = incidence(circuit.graph.n_nodes, circuit.ends).tocsr()

    def smoothed_cost(flux: Floats) -> float:
        return float(lengths @ (_squares(flux) + smoothing**2) ** (gamma / 2))

    while not _converged(run):
        run.check_limits()
        flux, streak, smoothing = memory["flux"], memory["streak"], _smoothing(run)
        ahead = flux + streak / (streak + 3) * memory["velocity"]
        gradient = gamma * (_squares(ahead) + smoothing**2)[:, None] ** (gamma / 2 - 1) * ahead
        potentials = np.ascontiguousarray(divergence @ gradient)
        circuit.solver.solve(potentials)
        slopes = (divergence.T @ potentials) / lengths[:, None]
        descent = gradient - slopes

        rate, cost, steepness = (
            1.5 * memory["rate"],
            smoothed_cost(ahead),
            lengths @ _squares(descent),
        )
        while (
            smoothed_cost(moved := ahead - rate * descent)
            > cost * (1 + 1e-15) - rate * steepness / 2
        ):
            rate /= 2
        turned = lengths @ np.einsum("ec,ec->e", descent, moved - flux) > 0
        memory.update(
            flux=moved, velocity=moved - flux, rate=rate, streak=0 if turned else streak + 1
        )
        memory["slack"] = float(np.sqrt(steepness / (lengths @ _squares(gradient))))

        norms = np.sqrt(_squares(moved))
        conductivity = adapted(np.maximum(norms, FAINT), run.options.beta)
        iterate = Iterate(conductivity, norms / conductivity, norms, float(lengths @ norms**gamma))
        # The projection's potentials give the bound.
        run.record(
            iterate, np.sqrt(_squares(slopes)), float(lengths @ (slopes * moved).sum(axis=1))
        )


def _squares(flux: Floats) -> Floats:
    return np.einsum("ec,ec->e", flux, flux)


def _smoothing(run: Run) -> float:
    """The cost has no gradient at F = 0, so ‖F‖² + ε² stands for ‖F‖², with ε as the gap allows."""
    if not run.steps:
        return 1.0
    share = run.gap if run.options.certifiable else _SMOOTHING_WITH_NO_GAP
    return max(0.2 * (share * run.best.cost / run.lengths.sum()) ** (1 / run.options.gamma), FAINT)


def _converged(run: Run) -> bool:
    options = run.options
    if options.abs_tol is None:
        return run.certified if options.certifiable else run.memory["slack"] <= options.tolerance
    change = abs(run.now.flux - run.before.flux).max() / run.memory["rate"]
    return run.steps > 1 and change * run.circuit.flux_unit ** (options.gamma - 1) < options.abs_tol
