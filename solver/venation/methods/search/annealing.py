"""Local search for β > 1: from one local minimum to cheaper ones."""

import numpy as np

from venation.methods.momentum import accelerated_step
from venation.methods.run import FAINT, Run, adapted
from venation.methods.search.moves import try_moves
from venation.model.forcing import Forcing
from venation.support.arrays import Floats

ROUNDS = 20
"""Rounds of moves, each followed by one step, in each unit of effort."""

_COOLING_ROUNDS = 17
# In the first round, a move is made if it loses less than about this share of a mean edge's cost.
_TEMPERATURE = 0.3
_DETOUR = 0.2
_STEPS_TO_PROVE = 30
# Moves are weighed on all commodities up to this many values, and on random mixtures beyond it.
_MOST_FLUXES = 2_000_000
_MIXTURES = 64


def local_search(run: Run) -> None:
    """Settle into a minimum. Then, for each unit of effort, anneal from the best one and settle.

    No unit depends on how many follow, so more effort never ends worse.
    """
    memory = run.memory
    memory.setdefault("unit", 0)
    memory.setdefault("rounds_end", run.steps)
    while True:
        while run.steps < memory["rounds_end"]:
            _round(run, ROUNDS - (memory["rounds_end"] - run.steps))
        _settle(run)
        if run.best.cost < run.kept.cost * (1 - 1e-10):
            run.kept = run.best
        run.now = run.kept
        if memory["unit"] >= run.options.effort:
            return
        memory.update(unit=memory["unit"] + 1, rounds_end=run.steps + ROUNDS)


def _settle(run: Run) -> None:
    """Descend to a minimum, or give up on one that shows no sign of beating the one kept."""
    while True:
        since = run.steps - run.memory["rounds_end"]
        promising = run.best.cost < run.kept.cost * (1 - 1e-10)
        settled = since > 0 and run.flux_settled
        if not promising and (settled or since >= _STEPS_TO_PROVE):
            return
        # The cheapest point may lie behind, passed in the annealing or overshot by momentum.
        behind = run.now.cost > run.best.cost * (1 + 1e-9)
        # If it is cheaper only by rounding, going back to it a second time would never end.
        if settled and (not behind or run.memory.get("went_back_to") == run.best.cost):
            return
        if settled:
            run.now, run.memory["went_back_to"] = run.best, run.best.cost
        accelerated_step(run, run.options.beta, 0.0, afresh=settled or not since)


def _round(run: Run, number: int) -> None:
    """Rank every cut and revival by its saving, make the good ones together, and take a step.

    Each is weighed again when its turn comes, since an earlier move may have touched its cycle.
    Early rounds also take moves that lose a little, which adapting may turn into a gain.
    """
    circuit, beta, count = run.circuit, run.options.beta, len(run.lengths)
    flux = circuit.flux(adapted(run.now.flux, beta), _weighed_forcing(run))
    squares = np.einsum("ec,ec->e", flux, flux)
    dead = squares < FAINT**2
    flux[dead], squares[dead] = 0.0, 0.0

    random, savings = run.random(), np.empty(count)
    guide = run.lengths * random.lognormal(0.0, _DETOUR, count)
    network = (circuit.graph.ends, *circuit.incident_edges, run.lengths, guide, run.options.gamma)
    try_moves(*network, random.permutation(count), np.full(count, np.inf), flux, squares, savings)

    heat = _TEMPERATURE * max(0.0, 1 - number / _COOLING_ROUNDS)
    edge_cost = run.kept.cost / max(int(np.count_nonzero(run.kept.flux)), 1)
    wanted = edge_cost * (1e-9 - heat * random.exponential(size=count))
    ranked = np.argsort(wanted - savings)[: np.count_nonzero(savings > wanted)]
    before = squares.copy()
    try_moves(*network, ranked, wanted, flux, squares, savings)
    # Mixtures only estimate norms, so an edge that no move touched keeps its own.
    norms: Floats = np.where((squares == before) & ~dead, run.now.flux, np.sqrt(squares))
    run.step(adapted(norms, beta))


def _weighed_forcing(run: Run) -> Forcing:
    forcing = run.circuit.forcing
    count = forcing.shape[1]
    if count <= _MIXTURES or count * len(run.lengths) <= _MOST_FLUXES:
        return forcing
    return forcing.mixed(run.random().standard_normal((count, _MIXTURES)) / np.sqrt(_MIXTURES))
