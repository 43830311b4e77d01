"""Dijkstra's search, for a commodity's first tree and for the potentials that prove a bound."""

import numpy as np

from venation.kernels.heap import drop_least, push
from venation.kernels.jit import BLOCK, FLOATS, INT, OUT, VOID, inlined, kernel
from venation.kernels.pointers import Pointer, at
from venation.support.arrays import Floats
from venation.traffic.routes import (
    ROOM,
    ROOT,
    ROUTES,
    STREETS,
    UNREACHED,
    Room,
    Routes,
    Streets,
    climb,
)

# A potential that is too high by this share of itself is so by rounding.
_ROUNDING = 1e-14


@inlined
def _spread(streets: Streets, prices: Pointer, room: Room, size: int, count: int) -> int:
    """Lower the potentials outward from the heap's ``size`` nodes, until no edge is too steep.

    The nodes that it settles are listed from place ``count`` on, and the new count is returned.
    The mark of a node that it lowers is the arc by which it did.
    """
    starts, arcs, heads = at(streets.starts, 0), at(streets.arcs, 0), at(streets.heads, 0)
    potentials, order, via = at(room.potentials, 0), at(room.order, 0), at(room.marks, 0)
    keys, items = at(room.keys, 0), at(room.items, 0)
    while size:
        reached, node = keys[0], items[0]
        size = drop_least(keys, items, size)
        if reached > potentials[node]:
            continue
        order[count], count = node, count + 1
        for entry in range(starts[node], starts[node + 1]):
            other, offered = heads[entry], reached + prices[arcs[entry] >> 1]
            if offered < potentials[other]:
                potentials[other], via[other] = offered, arcs[entry]
                size = push(keys, items, size, offered, other)
    return count


@kernel(VOID(STREETS, FLOATS, BLOCK, INT, ROUTES, OUT, ROOM), checked=False)
def plant(
    streets: Streets,
    prices: Floats,
    forcing: Floats,
    first: int,
    routes: Routes,
    ways: Floats,
    room: Room,
) -> None:
    """Route a block of commodities, each on the tree of cheapest paths from its largest source.

    One whose largest entry is a sink is turned round, and has −1 in ``ways``. ``forcing`` is spent.
    """
    n_nodes, tails, potentials = len(forcing), streets.tails, room.potentials
    for column in range(min(forcing.shape[1], len(ways) - first)):
        row, largest = first + column, 0
        flux, parents = at(routes.flux, row * (len(tails) // 2)), at(routes.parents, row * n_nodes)
        for node in range(n_nodes):
            potentials[node], parents[node] = np.inf, UNREACHED
            if abs(forcing[node, column]) > abs(forcing[largest, column]):
                largest = node
        way = ways[row] = -1.0 if forcing[largest, column] < 0.0 else 1.0
        count = 0
        for turn in range(-1, n_nodes):  # Each connected part has a root of its own.
            root = largest if turn < 0 else turn
            if way * forcing[root, column] > 0.0 and potentials[root] == np.inf:
                potentials[root], room.marks[root] = 0.0, ROOT
                size = push(at(room.keys, 0), at(room.items, 0), 0, 0.0, root)
                count = _spread(streets, at(prices, 0), room, size, count)
        for place in range(count - 1, -1, -1):
            node = room.order[place]
            branch = parents[node] = room.marks[node]
            if branch != ROOT:
                excess = forcing[node, column]
                forcing[tails[branch], column] += excess
                if abs(excess) > routes.noise[row]:
                    flux[branch >> 1] = way * excess * (2 * (branch & 1) - 1)


@kernel(VOID(STREETS, FLOATS, ROUTES, INT, INT, OUT, ROOM), checked=False)
def find_work(
    streets: Streets,
    prices: Floats,
    routes: Routes,
    first: int,
    last: int,
    work: Floats,
    room: Room,
) -> None:
    """Σ Δp·F for each commodity, at potentials that rise by no more than its price on any edge.

    They are the highest such that do not exceed the tree's. With one source they are the cheapest
    paths' costs. By Kirchhoff's law, the sum is the same for every routing of the commodity.
    """
    n_nodes, n_edges = len(streets.starts) - 1, len(prices)
    tails, potentials = at(streets.tails, 0), at(room.potentials, 0)
    keys, items = at(room.keys, 0), at(room.items, 0)
    for row in range(first, last):
        flux, parents = at(routes.flux, row * n_edges), at(routes.parents, row * n_nodes)
        climb(streets, flux, parents, at(prices, 0), room)
        size = 0
        for edge in range(n_edges):
            u, v = tails[2 * edge], tails[2 * edge + 1]
            high, low = max(potentials[u], potentials[v]), min(potentials[u], potentials[v])
            if high - (low + prices[edge]) > _ROUNDING * (abs(high) + abs(low)):
                node = u if potentials[u] == high else v
                potentials[node] = low + prices[edge]
                size = push(keys, items, size, potentials[node], node)
        _spread(streets, at(prices, 0), room, size, 0)
        total = 0.0
        for edge in range(n_edges):
            total += flux[edge] * (potentials[tails[2 * edge + 1]] - potentials[tails[2 * edge]])
        work[row] = total
