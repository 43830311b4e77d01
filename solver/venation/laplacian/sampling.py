"""An approximate factor of a graph Laplacian, which is about as sparse as the graph.

Eliminating a node joins all of its neighbours to each other. Here they are joined by a random tree
whose mean is that clique, so the graph never gains edges and never falls apart (Kyng and Sachdeva's
approximate Gaussian elimination). Like the exact factor it is made of sums and products of weights,
so it does not matter how widely they range; on a forest it is the exact factor.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from venation.kernels.jit import (
    BLOCK,
    FLOATS,
    INT,
    OUT,
    OUT_INTS,
    OUT_SMALL_INTS,
    PAIRS,
    VOID,
    allocating,
    inlined,
    kernel,
    record,
)
from venation.kernels.lanes import LANES, load, prefetch, splat, store
from venation.kernels.pointers import Pointer, at
from venation.kernels.random import uniform
from venation.laplacian.ordering import refile
from venation.support.arrays import Floats, Indices

# Rows are met in no order that the processor could foresee, so they are fetched this far ahead.
_AHEAD = 16


class SampledFactor(NamedTuple):
    """One line for each node, in the order of their elimination."""

    order: Indices
    starts: Indices
    rows: NDArray[np.int32]
    multipliers: Floats
    inverse_pivots: Floats  # 1/d, and 0 at a ground.


_SAMPLED = record(
    SampledFactor,
    order=OUT_INTS,
    starts=OUT_INTS,
    rows=OUT_SMALL_INTS,
    multipliers=OUT,
    inverse_pivots=OUT,
)


@inlined
def _sort(count: int, nodes: Pointer, weights: Pointer) -> None:
    """Shell's sort, by rising weight. Most lists are short, and a hub's may be very long."""
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            node, weight, j = nodes[i], weights[i], i
            while j >= gap and weights[j - gap] > weight:
                nodes[j], weights[j], j = nodes[j - gap], weights[j - gap], j - gap
            nodes[j], weights[j] = node, weight
        gap //= 3


@kernel(_SAMPLED(INT, PAIRS, FLOATS, INT), allocates=True)
def sampled_factor(n: int, edges: Indices, weights: Floats, ground: int) -> SampledFactor:
    """Eliminate a node of least degree, again and again, and ``ground`` last.

    With its neighbours' weights w_1 ≤ w_2 ≤ … and pivot d = Σ w, neighbour i is joined to one
    j > i, drawn in proportion to w_j, by the weight w_i Σ_{j>i} w_j / d.
    """
    # Each node's edges lie together in a pool, and move to its end when they outgrow their room.
    start, size, room = np.empty(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    degree, place = np.empty(n, np.int64), np.zeros(n, np.int64)
    after, before = np.empty(2 * n + 2, np.int64), np.empty(2 * n + 2, np.int64)
    for edge in range(len(edges)):
        for side in range(2 if weights[edge] > 0.0 else 0):
            room[edges[edge, side]] += 1
    for item in range(2 * n + 2):
        after[item] = before[item] = item
    used = 0
    for node in range(n):
        degree[node], room[node] = room[node], 2 * room[node] + 2
        start[node], used = used, used + room[node]
        refile(node, n + (n if node == ground else min(degree[node], n - 1)), after, before)
    far, strength = np.empty(3 * used, np.int32), np.empty(3 * used)
    for edge in range(len(edges)):
        for side in range(2 if weights[edge] > 0.0 else 0):
            node = edges[edge, side]
            far[start[node] + size[node]] = edges[edge, 1 - side]
            strength[start[node] + size[node]] = weights[edge]
            size[node] += 1

    order, starts, inverse_pivots = np.empty(n, np.int64), np.zeros(n + 1, np.int64), np.empty(n)
    rows, multipliers, later = np.empty(2 * used, np.int32), np.empty(2 * used), np.empty(n + 1)
    gone, least, seed = -1, 0, np.zeros(1, np.int64)
    for step in range(n):
        while after[n + least] == n + least:
            least += 1
        order[step] = v = after[n + least]
        refile(v, 2 * n + 1, after, before)
        if starts[step] + size[v] > len(rows):
            rows, multipliers = _grown(rows, multipliers, starts[step], size[v])
        nodes, line, count = at(rows, starts[step]), at(multipliers, starts[step]), 0
        for entry in range(start[v], start[v] + size[v]):
            u = far[entry]
            if place[u] != gone:
                if not place[u]:
                    nodes[count], line[count], place[u], count = u, 0.0, count + 1, count + 1
                line[place[u] - 1] += strength[entry]
                degree[u] -= 1
        place[v], starts[step + 1] = gone, starts[step] + count
        _sort(count, nodes, line)
        later[count] = 0.0
        for i in range(count - 1, -1, -1):
            later[i] = later[i + 1] + line[i]
        inverse_pivots[step] = inverse = 1.0 / later[0] if later[0] > 1e-300 else 0.0

        for i in range(count - 1):
            drawn, low, high = uniform(seed) * later[i + 1], i + 1, count - 1
            while low < high:
                middle = (low + high + 1) // 2
                low, high = (middle, high) if later[middle] > drawn else (low, middle - 1)
            for side in range(2):
                u, other = (nodes[i], nodes[low]) if side else (nodes[low], nodes[i])
                if size[u] == room[u]:
                    first, needed = start[u], 2 * degree[u] + 2
                    if needed > room[u]:
                        if used + needed > len(far):
                            far, strength = _grown(far, strength, used, needed)
                        start[u], room[u], used = used, needed, used + needed
                    last, size[u] = first + size[u], 0
                    for entry in range(first, last):
                        if place[far[entry]] != gone:
                            far[start[u] + size[u]] = far[entry]
                            strength[start[u] + size[u]] = strength[entry]
                            size[u] += 1
                far[start[u] + size[u]] = other
                strength[start[u] + size[u]] = line[i] * (later[i + 1] * inverse)
                size[u] += 1
                degree[u] += 1
        for i in range(count):
            u = nodes[i]
            line[i], place[u] = line[i] * inverse, 0
            if u != ground:
                least = min(least, degree[u])
                refile(u, n + min(degree[u], n - 1), after, before)
    return SampledFactor(order, starts, rows, multipliers, inverse_pivots)


@allocating
def _grown(
    nodes: NDArray[np.int32], weights: Floats, used: int, more: int
) -> tuple[NDArray[np.int32], Floats]:
    more_nodes, more_weights = np.empty(2 * used + more, np.int32), np.empty(2 * used + more)
    for entry in range(used):
        more_nodes[entry], more_weights[entry] = nodes[entry], weights[entry]
    return more_nodes, more_weights


@kernel(VOID(_SAMPLED, BLOCK, BLOCK))
def substitute(factor: SampledFactor, block: Floats, energies: Floats) -> None:
    """Replace a forcing by its potentials under the factor, and add each Σ p·S to ``energies``."""
    order, starts, rows = factor.order, factor.starts, at(factor.rows, 0)
    multipliers, inverse_pivots = at(factor.multipliers, 0), factor.inverse_pivots
    last = starts[-1] - 1
    for c in range(0, block.shape[1], LANES):
        for step in range(len(order)):
            prefetch(block, order[min(step + 4, len(order) - 1)], c)
            y = load(block, order[step], c)
            for entry in range(starts[step], starts[step + 1]):
                row = rows[entry]
                prefetch(block, rows[min(entry + _AHEAD, last)], c)
                store(block, row, c, load(block, row, c) + splat(multipliers[entry]) * y)
        energy = load(energies, 0, c)
        for step in range(len(order) - 1, -1, -1):
            prefetch(block, order[max(step - 4, 0)], c)
            y = load(block, order[step], c)
            p = splat(inverse_pivots[step]) * y
            energy += p * y
            for entry in range(starts[step + 1] - 1, starts[step] - 1, -1):
                prefetch(block, rows[max(entry - _AHEAD, 0)], c)
                p += splat(multipliers[entry]) * load(block, rows[entry], c)
            store(block, order[step], c, p)
        store(energies, 0, c, energy)
