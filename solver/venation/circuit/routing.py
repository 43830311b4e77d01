"""Per-commodity fluxes on the problem's own graph, from conductivities.

F = μ Δp/ℓ is used only on the edges outside a spanning forest of the strongest conductances. On
the forest, where potential drops are smallest and least accurate, Kirchhoff's law itself gives the
flux. That also covers edges of length zero, which have no drop at all.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from venation.circuit.blocks import Blocks
from venation.circuit.circuit import Circuit
from venation.circuit.forest import FOREST, Forest, strongest_forest
from venation.kernels.jit import BLOCK, FLOAT, FLOATS, INTS, OUT, PAIRS, VOID, inlined, kernel
from venation.kernels.lanes import LANES, beyond, larger, load, magnitude, splat, store, total
from venation.model.forcing import Forcing
from venation.support.arrays import Floats, Indices
from venation.support.threads import Map

NOISE = 1e-13
"""A flux below this share of its commodity's throughput is rounding, and is set to exactly zero."""


class Totals(NamedTuple):
    sums: Floats  # ‖F‖₁ on each edge.
    squares: Floats  # ‖F‖₂² on each edge.
    residual: float  # The largest |B F − S|, relative to its commodity's largest |S|.


class Router:
    """Routes any forcing through one set of conductivities, in the circuit's units."""

    def __init__(self, circuit: Circuit, conductivity: Floats, spread: Map = map) -> None:
        instance = circuit.instance
        weights = circuit.on_problem(conductivity / circuit.lengths)
        # Contracted edges first; dead ones last, and among those the shortest.
        strength = np.where(
            circuit.contracted, np.inf, np.where(weights > 0, weights, -instance.lengths)
        )
        self._forest = strongest_forest(instance.n_nodes, instance.edges, strength)
        weights[self._forest.branches] = 0.0
        self._circuit, self._weights, self._spread = circuit, weights * circuit.graph.signs, spread
        self._system = circuit.serving(conductivity)
        self._system.factor(conductivity, spread)

    def blocks(
        self, forcing: Forcing, noise: float = NOISE
    ) -> Iterator[tuple[int, Floats, Floats]]:
        """For each block of ``forcing``: its first commodity, its columns of S, and its fluxes.

        Blocks are padded with zeros, and their arrays are used again.
        """
        circuit, instance = self._circuit, self._circuit.instance
        blocks = Blocks(forcing, circuit.flux_unit, np.arange(instance.n_nodes))
        given, excess = blocks.allocate(instance.n_nodes), blocks.allocate(instance.n_nodes)
        flux = blocks.allocate(instance.n_edges)
        floors = blocks.padded(noise * forcing.throughput / circuit.flux_unit)
        graph = instance.edges, self._system.ends, circuit.graph.edge_of, self._forest
        for start, potentials in self._system.potentials(forcing, self._spread):
            blocks.fill(start, given)
            np.copyto(excess, given)
            floor = floors[None, start : start + blocks.width]
            _route(*graph, self._weights, floor, potentials, excess, flux)
            yield start, given, flux

    def totals(self, forcing: Forcing, noise: float = NOISE) -> Totals:
        return added_up(self._circuit.instance.edges, self.blocks(forcing, noise))


def added_up(edges: Indices, blocks: Iterable[tuple[int, Floats, Floats]]) -> Totals:
    """``blocks`` are as `Router.blocks` gives them."""
    sums, squares, residual = *np.zeros((2, len(edges))), 0.0
    for _, given, flux in blocks:
        residual = max(residual, _add_up(edges, flux, given, sums, squares))
    return Totals(sums, squares, residual)


@inlined
def pass_up(edges: Indices, forest: Forest, noise: Floats, excess: Floats, flux: Floats) -> None:
    """From the leaves up, each node passes its excess to its parent."""
    for i in range(len(forest.children)):
        child, edge = forest.children[i], forest.branches[i]
        parent = edges[edge, 0] + edges[edge, 1] - child
        sign = splat(1.0 if edges[edge, 0] == child else -1.0)
        for c in range(0, flux.shape[1], LANES):
            value = load(excess, child, c)
            store(flux, edge, c, beyond(sign * value, load(noise, 0, c)))
            store(excess, parent, c, load(excess, parent, c) + value)


@kernel(VOID(PAIRS, PAIRS, INTS, FOREST, FLOATS, BLOCK, BLOCK, BLOCK, BLOCK))
def _route(
    edges: Indices,
    circuit_ends: Indices,
    edge_of: Indices,
    forest: Forest,
    weights: Floats,
    noise: Floats,
    potentials: Floats,
    excess: Floats,
    flux: Floats,
) -> None:
    """F = w Δp where w ≠ 0, and on the forest what is left over."""
    width = flux.shape[1]
    for edge in range(len(edges)):
        if weights[edge] != 0.0:
            u, v = edges[edge, 0], edges[edge, 1]
            high, low = circuit_ends[edge_of[edge], 0], circuit_ends[edge_of[edge], 1]
            for c in range(0, width, LANES):
                value = splat(weights[edge]) * (
                    load(potentials, high, c) - load(potentials, low, c)
                )
                store(flux, edge, c, beyond(value, load(noise, 0, c)))
                store(excess, u, c, load(excess, u, c) - value)
                store(excess, v, c, load(excess, v, c) + value)
    pass_up(edges, forest, noise, excess, flux)


@kernel(FLOAT(PAIRS, BLOCK, BLOCK, OUT, OUT), allocates=True)
def _add_up(edges: Indices, flux: Floats, forcing: Floats, sums: Floats, squares: Floats) -> float:
    """Add to each edge's norms, and return the relative residual. ``forcing`` becomes S − B F."""
    width = flux.shape[1]
    largest = np.zeros((2, width))  # Of |S|, and of |S − B F|.
    for stage in range(2):
        for node in range(len(forcing)):
            for c in range(0, width, LANES):
                store(
                    largest,
                    stage,
                    c,
                    larger(load(largest, stage, c), magnitude(load(forcing, node, c))),
                )
        for edge in range(0 if stage else len(edges)):
            u, v, sum_, square = edges[edge, 0], edges[edge, 1], splat(0.0), splat(0.0)
            for c in range(0, width, LANES):
                value = load(flux, edge, c)
                sum_ += magnitude(value)
                square += value * value
                store(forcing, u, c, load(forcing, u, c) - value)
                store(forcing, v, c, load(forcing, v, c) + value)
            sums[edge] += total(sum_)
            squares[edge] += total(square)
    residual = 0.0
    for c in range(width):
        residual = max(residual, largest[1, c] / largest[0, c] if largest[0, c] > 0.0 else 0.0)
    return residual
