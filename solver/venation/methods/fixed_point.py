"""The paper's Algorithm 2, which it calls Optimization."""

from venation.methods.run import Iterate, Run, adapted


def fixed_point(run: Run) -> Iterate:
    """From μ ~ U(0, 1), solve Kirchhoff's law and set μ ∝ ‖F‖^(2/(3−β)), in turn.

    The paper scales μ to the budget at each step. Fluxes do not depend on that factor, so it is
    applied once, to the solution.
    """
    options = run.options
    now = run.step(run.random_start())
    while True:
        before, now = now, run.step(adapted(now.flux, options.beta))
        change = now.flux - before.flux
        if options.abs_tol is not None:
            if abs(change).max() * run.circuit.flux_unit < options.abs_tol:
                return now
        elif options.certifiable:
            if run.certified:
                return run.best
        elif run.settled(now.flux, change):
            return now
