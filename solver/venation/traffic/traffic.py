"""All commodities' routes on a circuit's graph, in its units."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from venation.circuit.blocks import Blocks
from venation.circuit.circuit import Circuit
from venation.circuit.routing import NOISE
from venation.kernels.jit import BLOCK, OUT, VOID, kernel
from venation.kernels.lanes import LANES
from venation.support.arrays import Floats, Indices, SmallIndices
from venation.support.threads import Map
from venation.traffic.pivoting import pivot
from venation.traffic.routes import Room, Routes, new_room, streets_of
from venation.traffic.shifting import balance, fixed_prices, new_splits, rising_prices
from venation.traffic.shortest import find_work, plant

# The splits get about as much time as the pass that found them.
_BALANCING, _MOST_SWEEPS = 1.5, 100
_SPLITS_PER_EDGE, _ARCS_PER_EDGE = 20, 400
_TO_THE_END = 2**62


@dataclass(eq=False)
class Routing:
    """What a checkpoint holds of the traffic. It is empty until the first routing."""

    flux: Floats = field(default_factory=lambda: np.empty((0, 0)))
    parents: SmallIndices = field(default_factory=lambda: np.empty((0, 0), np.int32))
    ways: Floats = field(default_factory=lambda: np.empty(0))  # −1 where flux is turned round.


class Traffic:
    """``prices`` are what one traveller pays on each edge."""

    def __init__(self, circuit: Circuit, routing: Routing, spread: Map = map) -> None:
        graph, forcing = circuit.graph, circuit.instance.forcing
        self._circuit, self._routing, self._spread = circuit, routing, spread
        self._streets = streets_of(graph.n_nodes, graph.ends)
        self._blocks = Blocks(forcing, circuit.flux_unit, graph.node_of)
        self._noise = NOISE * forcing.throughput / circuit.flux_unit

    @property
    def _routes(self) -> Routes:
        return Routes(self._routing.flux, self._routing.parents, self._noise)

    def _each_block(self, action: Callable[[int, int, Room], None]) -> None:
        """At fixed prices commodities are independent, so threads may share them."""

        def act(first: int) -> None:
            last = min(first + self._blocks.width, len(self._noise))
            action(first, last, new_room(self._streets))

        list(self._spread(act, self._blocks.starts))

    def route(self, prices: Floats) -> None:
        """Send every commodity the cheapest way at these prices, exactly."""
        routing, streets, count = self._routing, self._streets, len(self._noise)
        n_nodes, is_first = self._circuit.graph.n_nodes, not len(routing.ways)
        if is_first:
            routing.flux, routing.ways = np.zeros((count, len(prices))), np.empty(count)
            routing.parents = np.empty((count, n_nodes), np.int32)
        routes, market, no_splits = self._routes, fixed_prices(prices), new_splits(0, 0)

        def route_block(first: int, last: int, room: Room) -> None:
            if is_first:
                forcing = self._blocks.allocate(n_nodes)
                self._blocks.fill(first, forcing)
                plant(streets, prices, forcing, first, routes, routing.ways, room)
            pivot(streets, market, routes, first, last, _TO_THE_END, no_splits, room)

        self._each_block(route_block)

    def equalise(self, loads: Floats, power: float, floor: float) -> None:
        """Shift one commodity after another to cheaper routes, at prices ℓ (x + floor)^power."""
        streets, routes, (count, n_edges) = self._streets, self._routes, self._routing.flux.shape
        market = rising_prices(self._circuit.lengths, loads, power, floor)
        splits = new_splits(_SPLITS_PER_EDGE * n_edges, _ARCS_PER_EDGE * n_edges)
        pivot(streets, market, routes, 0, count, 1, splits, new_room(streets))
        effort = _BALANCING * count * (n_edges + len(streets.starts))
        sweeps = int(effort / max(splits.starts.max(), 1)) + 1
        balance(market, routes, splits, min(sweeps, _MOST_SWEEPS))

    def work(self, prices: Floats) -> float:
        """Σ p·S at potentials that these prices allow. No routing pays less."""
        streets, routes, work = self._streets, self._routes, np.empty(len(self._noise))
        self._each_block(
            lambda first, last, room: find_work(streets, prices, routes, first, last, work, room)
        )
        return float(work.sum())

    def loads(self) -> Floats:
        """x = Σ |F| on each edge."""
        loads = np.zeros(self._routing.flux.shape[1])
        _add_loads(self._routing.flux, loads)
        return loads

    def flux_on(self, edges: Indices, spare: int) -> Floats:
        """A row for each of ``edges``, as `System.flux` gives them, but for each column's sign."""
        count = len(self._noise)
        flux = np.zeros((len(edges) + spare, -(-count // LANES) * LANES))
        for first in range(0, count, LANES):
            some = self._routing.flux[first : first + LANES, edges]
            flux[: len(edges), first : first + len(some)] = some.T
        return flux


@kernel(VOID(BLOCK, OUT))
def _add_loads(flux: Floats, loads: Floats) -> None:
    for row in range(len(flux)):
        for edge in range(len(loads)):
            loads[edge] += abs(flux[row, edge])
