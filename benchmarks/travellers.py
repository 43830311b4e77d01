"""The l1 coupling: time to a certified gap, beside Clarabel and AequilibraE, on one thread."""

import warnings
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from itertools import product

import cvxpy

from benchmarks.measuring import duration, has_data, table, timed
from support.problems import DATA
from venation import Problem, Solution, generate, load, solve
from venation.model.graph import incidence
from venation.options import cost_exponent

_GAP = 1e-4
_REAL = ("SiouxFalls", "Anaheim", "Chicago-Sketch", "Berlin-Center")
_SMALL = ("Paris", "SiouxFalls", "Anaheim")
_LARGE = 5_000_000  # Of edges × commodities. Such a case is solved once, and not above β = 1.


def main() -> None:
    cases = {"Waxman, N = 500, M = 100": generate.waxman(500, 100)}
    cases["Grid, 30 × 30, M = 100"] = generate.grid(30, 100)
    if has_data():
        roads = {name: load(DATA / "tntp" / name) for name in _REAL}
        cases = {"Paris": load(DATA / "paris"), **roads, **cases}
    header = ("network", "β = 1", "β = 0.5 to 1e-4", "to 1e-6", "β = 1.5")
    header += ("its cost / shortest paths'", "/ `fixed-point`'s")
    table("Counting travellers", header, (_alone(*case) for case in cases.items()))

    header = ("network", "β = 0.5", "β = 1")
    rows = (_excess(*case) for case in cases.items() if case[0] in _SMALL)
    table("The cost of `fixed-point` over the optimum", header, rows)

    header = ("network", "β", "peer", "ours", "theirs", "ratio", "its cost / ours − 1")
    table("Against peers, to a gap of 1e-4", header, _against_peers(cases))


def _ours(problem: Problem, **options: object) -> tuple[float, Solution]:
    repeats = 1 if problem.n_edges * problem.n_commodities > _LARGE else 5
    return timed(partial(solve, problem, coupling="l1", threads=1, **options), repeats)


def _alone(name: str, problem: Problem) -> tuple:
    seconds, shortest = _ours(problem, beta=1)
    row = [name, duration(seconds)]
    for tol in (_GAP, 1e-6):
        seconds, solution = _ours(problem, beta=0.5, tol=tol)
        row.append(f"{duration(seconds)}, {solution.iterations} steps")
    if problem.n_edges * problem.n_commodities > _LARGE:
        return (*row, "", "", "")
    seconds, ours = timed(partial(solve, problem, beta=1.5, coupling="l1", threads=1))
    direct = problem.lengths @ shortest.flux_norm**ours.options.gamma
    mcopt = solve(problem, beta=1.5, coupling="l1", method="fixed-point").cost
    return (*row, duration(seconds), f"{ours.cost / direct:.3f}", f"{ours.cost / mcopt:.3f}")


def _excess(name: str, problem: Problem) -> tuple:
    def share(beta: float) -> str:
        ours, mcopt = (
            solve(problem, beta=beta, coupling="l1", method=method, tol=1e-6).cost
            for method in ("auto", "fixed-point")
        )
        return f"{100 * (mcopt / ours - 1):+.1f} %"

    return name, share(0.5), share(1)


def _against_peers(cases: dict[str, Problem]) -> Iterator[tuple]:
    peers = [("Clarabel", _conic, _SMALL, (0.5, 1.0))]
    if find_spec("aequilibrae"):
        from benchmarks.assignment import assigned

        peers.append(("AequilibraE", assigned, ("Paris", "SiouxFalls", "Chicago-Sketch"), (1.0,)))
    for peer, method, names, betas in peers:
        for name, beta in product([name for name in names if name in cases], betas):
            theirs, cost = method(cases[name], cost_exponent(beta), _GAP)
            mine, solution = _ours(cases[name], beta=beta)
            times = duration(mine), duration(theirs), f"{theirs / mine:,.1f}×"
            yield name, beta, peer, *times, f"{cost / solution.cost - 1:.0e}"
    if len(peers) == 1:
        print("\nAequilibraE is left out: pip install aequilibrae adds it.")


def _conic(problem: Problem, gamma: float, gap: float) -> tuple[float, float]:
    """Clarabel's own time, without CVXPY's, and the cost. Each direction has its own variables."""
    forcing, shape = problem.forcing, (problem.n_edges, problem.n_commodities)
    scale, unit = forcing.max(), problem.lengths.mean()
    there, back = cvxpy.Variable(shape, nonneg=True), cvxpy.Variable(shape, nonneg=True)
    loads = cvxpy.sum(there + back, axis=1)
    cost = problem.lengths / unit @ (loads if gamma == 1 else cvxpy.power(loads, gamma))
    law = incidence(problem.n_nodes, problem.edges)[1:] @ (there - back) == forcing[1:] / scale
    stated = cvxpy.Problem(cvxpy.Minimize(cost), [law])
    with warnings.catch_warnings(action="ignore"):
        value = stated.solve(solver="CLARABEL", tol_gap_rel=gap, tol_feas=gap / 100, max_threads=1)
    return stated.solver_stats.solve_time, value * unit * scale**gamma
