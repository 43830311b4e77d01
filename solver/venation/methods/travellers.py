"""`auto` under the l1 coupling: minimise Σ ℓ x^Γ, where x = Σ |F| counts an edge's travellers.

A step moves commodities to the routes that are cheapest at the marginal costs ℓ x^(Γ−1).
"""

from dataclasses import dataclass, field

import numpy as np

from venation.methods.auto import continuation
from venation.methods.momentum import Momentum, accelerated_step
from venation.methods.run import FAINT, ExhaustedError, Iterate, Run
from venation.methods.search.annealing import ROUNDS, Search, make_moves
from venation.methods.search.flow import new_flow
from venation.options import cost_exponent
from venation.support.arrays import Floats
from venation.traffic.traffic import Traffic

# The share of the gap that the price of empty edges may cost.
_FLOOR_SHARE = 0.1
# As a share of the largest load, on every edge of a warm start. It lets new demand through.
_TRICKLE = 1e-5
_MOST_DIFFUSE_STEPS = 1000


@dataclass(eq=False)
class _Travellers:
    momentum: Momentum = field(default_factory=Momentum)
    search: Search = field(default_factory=Search)
    shortest_at: int = 0  # The step that took shortest paths, once one has.


def count_travellers(run: Run) -> None:
    """The fluxes are left in ``run.routing``."""
    traffic, beta = Traffic(run.circuit, run.routing, run.spread), run.options.beta
    if beta <= 1:
        _certify(run, traffic)
        return
    try:
        _gather(run, traffic, run.keep(_Travellers()))
    except ExhaustedError:
        if not len(run.routing.ways):
            traffic.route(run.lengths)
        if _iterate(run, traffic.loads()).cost > run.best.cost:
            traffic.route(run.lengths * _slopes(run.best.flux, beta))
        raise


def _slopes(loads: Floats, beta: float, floor: float = 0.0) -> Floats:
    """The marginal cost of a unit of length, over Γ."""
    return np.maximum(loads + floor, FAINT) ** (cost_exponent(beta) - 1)


def _iterate(run: Run, loads: Floats) -> Iterate:
    conductivity, gamma = loads ** (2 / (3 - run.options.beta)), run.options.gamma
    slopes = loads / np.where(conductivity > 0, conductivity, 1.0)
    return Iterate(conductivity, slopes, loads, float(run.lengths @ loads**gamma))


def _prove(run: Run, traffic: Traffic, iterate: Iterate, slopes: Floats) -> None:
    """End a step for β ≤ 1. Only the last routes are kept, so the gap must be theirs."""
    run.best = iterate
    for dual in traffic.duals(slopes):
        run.raise_bound(*dual)
    run.record(iterate)


def _certify(run: Run, traffic: Traffic) -> None:
    """Take the cheapest paths, which at β = 1 is the end. Shift travellers until the gap closes."""
    beta = run.options.beta
    if not run.steps:
        slopes = (
            _slopes(run.starting_flux(), beta, _TRICKLE) if run.start else np.ones_like(run.lengths)
        )
        if beta < 1 and run.start and run.start.routes is not None:
            traffic.begin(run.lengths * slopes, run.start.routes)
            _equalise(run, traffic, _iterate(run, traffic.loads()), run.options.tolerance)
        else:
            traffic.route(run.lengths * slopes)
            _prove(run, traffic, _iterate(run, traffic.loads()), slopes)
    while beta < 1 and not run.certified:
        run.check_limits()
        _equalise(run, traffic, run.now, run.gap)


def _equalise(run: Run, traffic: Traffic, now: Iterate, gap: float) -> None:
    """One step for β < 1.

    An empty edge has no marginal cost, which would spoil the bound. So every edge is priced as if
    it had a load ε more. That costs the bound at most (Γ − 1) ε^Γ Σ ℓ, so ε shrinks with the gap.
    """
    gamma, mean_cost = run.options.gamma, now.cost / float(run.lengths.sum())
    share = _FLOOR_SHARE * gap / max(gamma - 1, _FLOOR_SHARE * gap)
    floor = max((share * mean_cost) ** (1 / gamma), FAINT)
    traffic.equalise(now.flux, gamma - 1, floor)
    iterate = _iterate(run, traffic.loads())
    _prove(run, traffic, iterate, _slopes(iterate.flux, run.options.beta, floor))


def _reroute(run: Run, traffic: Traffic, slopes: Floats, *, afresh: bool = True) -> None:
    """A concave cost lies under its tangent. So the routes that are cheapest at the marginal costs
    of some loads cost no more than those loads do.
    """
    run.check_limits()
    traffic.route(run.lengths * slopes, afresh=afresh)
    run.record(_iterate(run, traffic.loads()))


def _gather(run: Run, traffic: Traffic, state: _Travellers) -> None:
    """Search from a warm start, or from the cheaper of shortest paths and McOpt's iteration.

    That iteration does not minimise this cost, but its diffuse fluxes find where trunks belong.
    """
    beta = run.options.beta
    if not state.shortest_at:
        if run.start is None:
            run.begin()
            continuation(run, state.momentum)
            while not run.flux_settled and run.steps < _MOST_DIFFUSE_STEPS:
                accelerated_step(run, state.momentum, beta, 0.0)
        state.shortest_at = run.steps + 1
        _reroute(run, traffic, np.ones(len(run.lengths)))
    if run.steps == state.shortest_at:
        _reroute(run, traffic, _slopes(run.starting_flux() if run.start else run.best.flux, beta))
    _search(run, traffic, state.search)


def _search(run: Run, traffic: Traffic, search: Search) -> None:
    """Settle into a minimum. Then, for each unit of effort, anneal from the best one and settle."""
    search.rounds_end = search.rounds_end or run.steps
    while True:
        while run.steps < search.rounds_end:
            _round(run, traffic, search.kept, ROUNDS - (search.rounds_end - run.steps))
        _settle(run, traffic, search)
        if search.unit >= run.options.effort:
            return
        search.kept, search.unit, search.rounds_end = run.now, search.unit + 1, run.steps + ROUNDS
        search.went_back_to = np.inf


def _settle(run: Run, traffic: Traffic, search: Search) -> None:
    """Reroute until nobody gains by it, and again from the cheapest point if that lies behind."""
    while True:
        loads = run.now.flux
        if run.steps > search.rounds_end and run.flux_settled:
            if run.now.cost <= run.best.cost or search.went_back_to == run.best.cost:
                return
            loads, search.went_back_to = run.best.flux, run.best.cost
        _reroute(run, traffic, _slopes(loads, run.options.beta), afresh=loads is not run.now.flux)


def _round(run: Run, traffic: Traffic, kept: Iterate, number: int) -> None:
    """Move whole branches, with all who travel on them, and then let each commodity reroute."""
    run.check_limits()
    live = np.flatnonzero(run.now.flux)
    flux = traffic.flux_on(live, spare=len(run.lengths) - len(live) + 1)
    flow = new_flow(live, flux, run.options.gamma, FAINT, counted=True)
    make_moves(run, flow, kept, number)
    _reroute(run, traffic, _slopes(np.sqrt(flow.squares), run.options.beta))
