"""Moves between local minima: pushing flux round a cycle.

Taking the same vector t from every edge of a cycle keeps Kirchhoff's law, and changes the cost by
Σ ℓ (‖F − t‖^Γ − ‖F‖^Γ) over that cycle alone. With t the flux of one of its edges, that edge dies.

- On a loop of live edges, this is a cut.
- On a cycle that a dead path would close, it revives the path in another's place. Or t is a
  weighted mean of the fluxes, and the path comes back as a new loop.

A move's saving is exact before the network adapts to it, and adapting can only add to it.
"""

from typing import Any

import numpy as np

from venation.kernels.jit import BLOCK, FLOAT, FLOATS, INTS, OUT, PAIRS, VOID, inlined, kernel
from venation.kernels.lanes import LANES, load, splat, store, total
from venation.support.arrays import Floats, Indices

# How far to look for the other side of a cycle, in nodes, and the most distinct fluxes on one.
_HORIZON = 1000
_LONGEST = 96
# Two fluxes whose squared distance is under this share of a squared norm are the same flux.
_SAME = 1e-18
_MEAN_STEPS = 4


@inlined
def _distance(flux: Floats, a: int, sign_a: float, b: int, sign_b: float) -> float:
    """‖±F_a − ±F_b‖²."""
    lanes = splat(0.0)
    for c in range(0, flux.shape[1], LANES):
        difference = splat(sign_a) * load(flux, a, c) - splat(sign_b) * load(flux, b, c)
        lanes += difference * difference
    return total(lanes)


@inlined
def _nearest_live(graph: Any, lengths: Floats, squares: Floats, via: Indices) -> None:
    """Set each dead node's first edge on its shortest way to a live one; −1 on live nodes."""
    ends, starts, incident = graph
    n = len(via)
    distance, queue, queued = np.empty(n), np.empty(n + 1, np.int64), np.zeros(n, np.int64)
    head = tail = 0
    for node in range(n):
        via[node], distance[node] = -1, np.inf
        for entry in range(starts[node], starts[node + 1]):
            if squares[incident[entry]] > 0.0 and not queued[node]:
                distance[node], queue[tail], queued[node], tail = 0.0, node, 1, tail + 1
    while head != tail:
        node, head = queue[head], (head + 1) % (n + 1)
        queued[node] = 0
        for entry in range(starts[node], starts[node + 1]):
            edge = incident[entry]
            other = ends[edge, 0] + ends[edge, 1] - node
            if distance[node] + lengths[edge] < distance[other]:
                distance[other], via[other] = distance[node] + lengths[edge], edge
                if not queued[other]:
                    queue[tail], queued[other], tail = other, 1, (tail + 1) % (n + 1)


@inlined
def _cycle(graph: Any, squares: Floats, via: Indices, chord: int, work: Any) -> int:
    """Write a cycle through ``chord`` into ``work``, and return its length; 0 if there is none.

    A dead chord is first extended along dead edges to the live network. The fewest live edges
    close the cycle. A sign says whether an edge runs the way of the cycle.
    """
    ends, starts, incident = graph
    cycle, signs, queue, reached_by = work
    cycle[0], signs[0], count = chord, 1.0, 1
    begin = finish = 0
    for side in range(2):
        node = ends[chord, side]
        while via[node] >= 0 and squares[chord] == 0.0:
            edge = via[node]
            if edge == chord or squares[edge] > 0.0 or count >= len(cycle) // 2:
                return 0
            cycle[count], signs[count] = edge, 1.0 if ends[edge, 1 - side] == node else -1.0
            node, count = ends[edge, 0] + ends[edge, 1] - node, count + 1
        begin, finish = finish, node
    if begin == finish:
        return 0

    queue[0], reached_by[begin], head, tail = begin, chord, 0, 1
    while head < tail < _HORIZON and reached_by[finish] < 0:
        node, head = queue[head], head + 1
        for entry in range(starts[node], starts[node + 1]):
            edge = incident[entry]
            other = ends[edge, 0] + ends[edge, 1] - node
            if squares[edge] > 0.0 and edge != chord and reached_by[other] < 0:
                reached_by[other], queue[tail], tail = edge, other, tail + 1
    node = finish
    while node != begin and reached_by[finish] >= 0:
        edge = reached_by[node]
        cycle[count], signs[count] = edge, 1.0 if ends[edge, 0] == node else -1.0
        node, count = ends[edge, 0] + ends[edge, 1] - node, count + 1
    for position in range(tail):
        reached_by[queue[position]] = -1
    return count if node == begin else 0


@inlined
def _best_push(state: Any, work: Any, count: int, table: Any) -> float:
    """The saving of the best move on a cycle; its t is left in ``table``, as weights of fluxes."""
    lengths, flux, squares, half_gamma = state
    cycle, signs = work[0], work[1]
    members, length, costs, shares, squared, away = table
    # One member for each stretch of equal flux. The dead edges, if any, come first.
    size, present = 0, 0.0
    for position in range(count):
        edge = cycle[position]
        if size:
            last = members[size - 1]
            alike = abs(squares[edge] - squares[cycle[last]]) <= 1e-8 * squares[edge]
            if alike and (
                _distance(flux, edge, signs[position], cycle[last], signs[last])
                <= _SAME * squares[edge]
            ):
                length[size - 1] += lengths[edge]
                continue
        if size == _LONGEST:
            return -np.inf
        members[size], length[size], costs[size], size = position, lengths[edge], 0.0, size + 1
    for i in range(size):
        a = members[i]
        present += length[i] * squares[cycle[a]] ** half_gamma
        squared[i, i] = 0.0
        for j in range(i):
            b = members[j]
            between = _distance(flux, cycle[a], signs[a], cycle[b], signs[b])
            between = between if between > _SAME * squares[cycle[a]] else 0.0
            squared[i, j] = squared[j, i] = between
            power = between**half_gamma
            costs[i] += length[j] * power
            costs[j] += length[i] * power
    revival = squares[cycle[0]] == 0.0
    best = int(revival)
    for i in range(best, size):
        best = i if costs[i] < costs[best] else best

    # Weiszfeld's iteration for the mean, from the middle, in terms of the distances alone.
    cost = np.inf
    for step in range(_MEAN_STEPS if revival else 0):
        weight = spread = 0.0
        for i in range(size):
            shares[i] = shares[i] / max(away[i], 1e-30) if step else length[i]
            weight += shares[i]
        for i in range(size):
            away[i] = 0.0
            for j in range(size):
                away[i] += squared[i, j] * shares[j] / weight
            spread += shares[i] / weight * away[i] / 2
        cost = 0.0
        for i in range(size):
            away[i] = max(away[i] - spread, 1e-14 * spread)
            term = length[i] * away[i] ** half_gamma
            cost += term
            shares[i] = term if step < _MEAN_STEPS - 1 else shares[i] / weight
    use_mean = cost < costs[best] and cost < present
    for i in range(_LONGEST):
        shares[i] = shares[i] if use_mean and i < size else 1.0 * (i == best and not use_mean)
    return present - (cost if use_mean else costs[best])


@inlined
def _push(flux: Floats, squares: Floats, work: Any, count: int, table: Any) -> None:
    cycle, signs, members, shares = work[0], work[1], table[0], table[3]
    for c in range(0, flux.shape[1], LANES):
        t = splat(0.0)
        for i in range(_LONGEST):
            if shares[i] > 0.0:
                t += splat(shares[i] * signs[members[i]]) * load(flux, cycle[members[i]], c)
        for position in range(count):
            edge = cycle[position]
            store(flux, edge, c, load(flux, edge, c) - splat(signs[position]) * t)
    for position in range(count):
        edge = cycle[position]
        square = _distance(flux, edge, 1.0, edge, 0.0)
        squares[edge] = square if square > 10 * _SAME * squares[edge] else 0.0
        for c in range(0, 0 if squares[edge] else flux.shape[1], LANES):
            store(flux, edge, c, splat(0.0))


@kernel(VOID(PAIRS, INTS, INTS, FLOATS, FLOATS, FLOAT, INTS, FLOATS, BLOCK, OUT, OUT))
def try_moves(
    ends: Indices,
    starts: Indices,
    incident: Indices,
    lengths: Floats,
    guide: Floats,
    gamma: float,
    chords: Indices,
    wanted: Floats,
    flux: Floats,
    squares: Floats,
    savings: Floats,
) -> None:
    """Find the best move through each of ``chords``, in turn, and note its saving.

    It is made, in ``flux`` and in ``squares`` (‖F‖²), if it saves more than is ``wanted`` of that
    chord. Dead paths are the shortest by ``guide``.
    """
    n, graph, state = len(starts) - 1, (ends, starts, incident), (lengths, flux, squares, gamma / 2)
    via, reached_by = np.empty(n, np.int64), np.empty(n, np.int64)
    for node in range(n):
        reached_by[node] = -1
    work = (
        np.empty(4 * _HORIZON, np.int64),
        np.empty(4 * _HORIZON),
        np.empty(n, np.int64),
        reached_by,
    )
    table = (
        np.empty(_LONGEST, np.int64),
        np.empty(_LONGEST),
        np.empty(_LONGEST),
        np.empty(_LONGEST),
        np.empty((_LONGEST, _LONGEST)),
        np.empty(_LONGEST),
    )
    _nearest_live(graph, guide, squares, via)
    on_a_loop = np.zeros(len(ends), np.int64)  # All cuts of a loop are weighed at its first edge.
    for chord in chords:
        count = 0 if on_a_loop[chord] else _cycle(graph, squares, via, chord, work)
        savings[chord] = _best_push(state, work, count, table) if count else -np.inf
        if savings[chord] > wanted[chord]:
            _push(flux, squares, work, count, table)
        elif squares[chord] > 0.0 and wanted[chord] == np.inf:
            for position in range(count):
                on_a_loop[work[0][position]] = 1
