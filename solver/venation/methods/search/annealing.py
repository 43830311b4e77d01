"""Local search for β > 1: from one local minimum to cheaper ones."""

from dataclasses import dataclass, field

import numpy as np

from venation.methods.momentum import Momentum, accelerated_step
from venation.methods.run import FAINT, Iterate, Run, adapted
from venation.methods.search.cycles import Graph, shortest_links, ways_to_live
from venation.methods.search.flow import Flow, new_flow
from venation.methods.search.moves import try_moves
from venation.methods.search.regrowing import regrow
from venation.model.forcing import Forcing

ROUNDS = 20
"""Rounds of moves, each followed by one step, in each unit of effort."""

_COOLING_ROUNDS = 17
# In the first round, a move is made if it loses less than about this share of a mean edge's cost.
_CYCLE_HEAT = 0.3
# The same for regrowing, as a share of the cost for each node with demand.
_REGROWING_HEAT = 0.05
_REGROWING_WORK, _LEAST_WORK = 280, 500
_LINKS_PER_LIVE_EDGE = 3
_DETOUR = 0.2
_STEPS_TO_PROVE = 30
# Moves are weighed on all commodities up to this many values, and on random mixtures beyond it.
MOST_FLUXES = 2_000_000
_MIXTURES = 64


@dataclass(eq=False)
class Search:
    kept: Iterate = field(default_factory=Iterate)  # The best minimum that it has settled into.
    unit: int = 0  # The unit of effort under way; 0 is the first descent, which has no rounds.
    rounds_end: int = 0  # The step at which this unit's rounds end, once the search has begun.
    went_back_to: float = np.inf  # The cost of the last point that a descent returned to.


def local_search(run: Run, search: Search, momentum: Momentum) -> None:
    """Settle into a minimum. Then, for each unit of effort, anneal from the best one and settle.

    No unit depends on how many follow, so more effort never ends worse.
    """
    search.rounds_end = search.rounds_end or run.steps
    while True:
        while run.steps < search.rounds_end:
            _round(run, search.kept, ROUNDS - (search.rounds_end - run.steps))
        _settle(run, search, momentum)
        if run.best.cost < search.kept.cost * (1 - 1e-10):
            search.kept = run.best
        run.now = search.kept
        if search.unit >= run.options.effort:
            return
        search.unit, search.rounds_end = search.unit + 1, run.steps + ROUNDS


def _settle(run: Run, search: Search, momentum: Momentum) -> None:
    """Descend to a minimum, or give up on one that shows no sign of beating the one kept."""
    while True:
        since = run.steps - search.rounds_end
        promising = run.best.cost < search.kept.cost * (1 - 1e-10)
        settled = since > 0 and run.flux_settled
        if not promising and (settled or since >= _STEPS_TO_PROVE):
            return
        # The cheapest point may lie behind, passed in the annealing or overshot by momentum.
        behind = run.now.cost > run.best.cost * (1 + 1e-9)
        # If it is cheaper only by rounding, going back to it a second time would never end.
        if settled and (not behind or search.went_back_to == run.best.cost):
            return
        if settled:
            run.now, search.went_back_to = run.best, run.best.cost
        accelerated_step(run, momentum, run.options.beta, 0.0, afresh=settled or not since)


def _round(run: Run, kept: Iterate, number: int) -> None:
    """Make moves, and take a step."""
    beta, live = run.options.beta, np.flatnonzero(run.now.flux)
    conductivity, spare = adapted(run.now.flux, beta), len(run.lengths) - len(live) + 1
    run.working.cover(conductivity)
    flux = run.working.system.flux(conductivity, _weighed_forcing(run, len(live)), live, spare)
    flow = new_flow(live, flux, run.options.gamma, FAINT)
    before = flow.squares.copy()
    make_moves(run, flow, kept, number)

    # Mixtures only estimate norms, so an edge that no move touched keeps its own.
    untouched = (flow.squares == before) & (before > 0)
    conductivity = adapted(np.where(untouched, run.now.flux, np.sqrt(flow.squares)), beta)
    run.working.cover(conductivity)
    run.step(conductivity)


def make_moves(run: Run, flow: Flow, kept: Iterate, number: int) -> None:
    """The moves of round ``number``, of both kinds, on the fluxes of the last step.

    Early rounds also take moves that lose a little, which adapting may turn into a gain.
    """
    circuit, random, count = run.circuit, run.random(), len(run.lengths)
    guide = run.lengths * random.lognormal(0.0, _DETOUR, count)
    graph = Graph(circuit.graph.ends, *circuit.incident_edges, run.lengths, guide)

    heat = max(0.0, 1 - number / _COOLING_ROUNDS)
    edge_cost = kept.cost / max(int(np.count_nonzero(kept.flux)), 1)
    _move_round_cycles(graph, flow, edge_cost, heat, random)
    # Regrowing gains where there are dead edges to choose from, and the more the less Γ is. Near
    # Γ = 1 the network has many loops, and adapting does the work.
    dead = count - int(np.count_nonzero(run.now.flux))
    work = int(_REGROWING_WORK * dead * (1 - run.options.gamma) ** 2)
    heat *= _REGROWING_HEAT * kept.cost / int(np.count_nonzero(circuit.has_demand))
    if work > _LEAST_WORK:
        regrow(graph, flow, circuit.has_demand, work, heat, int(random.integers(2**62)))


def _move_round_cycles(
    graph: Graph, flow: Flow, edge_cost: float, heat: float, random: np.random.Generator
) -> None:
    """Rank the cuts and revivals by their saving, and make the good ones.

    Each is weighed again when its turn comes, since an earlier move may have touched its cycle.
    """
    ways, live = ways_to_live(graph, flow.squares), np.flatnonzero(flow.squares)
    links = shortest_links(graph, flow.squares, ways, _LINKS_PER_LIVE_EDGE * len(live))
    chords = random.permutation(np.concatenate([live, links]))
    savings = try_moves(graph, ways, flow, chords, np.full(len(chords), np.inf))
    wanted = edge_cost * (1e-9 - _CYCLE_HEAT * heat * random.exponential(size=len(chords)))
    ranked = np.argsort(wanted - savings)[: np.count_nonzero(savings > wanted)]
    if len(ranked):
        try_moves(graph, ways, flow, chords[ranked], wanted[ranked])


def _weighed_forcing(run: Run, n_live: int) -> Forcing:
    forcing = run.circuit.forcing
    count = forcing.shape[1]
    if count <= _MIXTURES or count * n_live <= MOST_FLUXES:
        return forcing
    return forcing.mixed(run.random().standard_normal((count, _MIXTURES)) / np.sqrt(_MIXTURES))
