"""Making moves between local minima, by pushing flux round cycles."""

import numpy as np

from venation.kernels.jit import FLOATS, INTS, OUT, VOID, inlined, kernel
from venation.kernels.lanes import LANES, load, splat, store
from venation.methods.search.cycles import GRAPH, Cycle, Graph, find_cycle, new_cycle, ways_to_live
from venation.methods.search.weighing import (
    FLOW,
    MOST_STRETCHES,
    SAME,
    Flow,
    Stretches,
    best_move,
    distance,
    new_stretches,
)
from venation.support.arrays import Floats, Indices


@inlined
def _push(flow: Flow, cycle: Cycle, count: int, move: Stretches) -> None:
    """F ← F − t on each edge of the cycle, in its direction. What is left by rounding dies."""
    flux, squares, edges, signs = flow.flux, flow.squares, cycle.edges, cycle.signs
    firsts, shares = move.firsts, move.shares
    for c in range(0, flux.shape[1], LANES):
        t = splat(0.0)
        for i in range(MOST_STRETCHES):
            if shares[i] > 0.0:
                t += splat(shares[i] * signs[firsts[i]]) * load(flux, edges[firsts[i]], c)
        for position in range(count):
            edge = edges[position]
            store(flux, edge, c, load(flux, edge, c) - splat(signs[position]) * t)
    for position in range(count):
        edge = edges[position]
        square = distance(flux, edge, 1.0, edge, 0.0)
        squares[edge] = square if square > 10 * SAME * squares[edge] else 0.0
        for c in range(0, 0 if squares[edge] else flux.shape[1], LANES):
            store(flux, edge, c, splat(0.0))


@kernel(VOID(GRAPH, FLOW, INTS, FLOATS, OUT))
def try_moves(graph: Graph, flow: Flow, chords: Indices, wanted: Floats, savings: Floats) -> None:
    """Find the best move through each of ``chords``, in turn, and note its saving.

    It is made, in ``flow``, if it saves more than is ``wanted`` of that chord.
    """
    squares = flow.squares
    ways, cycle, move = ways_to_live(graph, squares), new_cycle(), new_stretches()
    on_a_loop = np.zeros(
        len(squares), np.int64
    )  # All cuts of a loop are weighed at its first edge.
    for chord in chords:
        count = 0 if on_a_loop[chord] else find_cycle(graph, squares, ways, chord, cycle)
        savings[chord] = best_move(graph.lengths, flow, cycle, count, move) if count else -np.inf
        if savings[chord] > wanted[chord]:
            _push(flow, cycle, count, move)
        elif squares[chord] > 0.0 and wanted[chord] == np.inf:
            for position in range(count):
                on_a_loop[cycle.edges[position]] = 1
