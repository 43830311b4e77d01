"""Per-commodity fluxes on the problem's own graph, from conductivities.

F = μ Δp/ℓ is used only on the edges outside a spanning forest of the strongest conductances. On
the forest, where potential drops are smallest and least accurate, Kirchhoff's law itself gives the
flux. That also covers edges of length zero, which have no drop at all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from venation.circuit.blocks import Blocks
from venation.circuit.circuit import Circuit
from venation.circuit.forest import FOREST, Forest, strongest_forest
from venation.kernels.jit import BLOCK, FLOAT, FLOATS, INTS, OUT, PAIRS, VOID, kernel
from venation.kernels.lanes import LANES, beyond, larger, load, magnitude, splat, store, total
from venation.model.forcing import Forcing
from venation.support.arrays import Floats, Indices

# A flux below this share of its commodity's throughput is rounding, and is set to exactly zero.
_NOISE = 1e-13


def flux_blocks(
    circuit: Circuit, conductivity: Floats, forcing: Forcing
) -> Iterator[tuple[int, Floats, Floats]]:
    """For each block of ``forcing``: its first commodity, its columns of S, and its fluxes.

    All is in the circuit's units. Blocks are padded with zeros, and their arrays are used again.
    """
    instance, graph = circuit.instance, circuit.graph
    weights = circuit.on_problem(conductivity / circuit.lengths)
    # Contracted edges first; dead ones last, and among those the shortest.
    strength = np.where(
        circuit.contracted, np.inf, np.where(weights > 0, weights, -instance.lengths)
    )
    forest = strongest_forest(instance, strength)
    weights[forest.branches] = 0.0
    weights *= graph.signs

    blocks = Blocks(forcing, circuit.flux_unit, np.arange(instance.n_nodes))
    given, excess = blocks.allocate(instance.n_nodes), blocks.allocate(instance.n_nodes)
    flux = blocks.allocate(instance.n_edges)
    noise = blocks.padded(_NOISE * forcing.throughput / circuit.flux_unit).reshape(
        -1, 1, blocks.width
    )
    for start, potentials in circuit.potentials(conductivity, forcing):
        blocks.fill(start, given)
        np.copyto(excess, given)
        floor = noise[start // blocks.width]
        _route(
            instance.edges,
            circuit.ends,
            graph.edge_of,
            forest,
            weights,
            floor,
            potentials,
            excess,
            flux,
        )
        yield start, given, flux


class Totals(NamedTuple):
    sums: Floats  # ‖F‖₁ on each edge.
    squares: Floats  # ‖F‖₂² on each edge.
    residual: float  # The largest |B F − S|, relative to its commodity's largest |S|.


def totals(circuit: Circuit, conductivity: Floats, forcing: Forcing) -> Totals:
    sums, squares, residual = *np.zeros((2, circuit.instance.n_edges)), 0.0
    for _, given, flux in flux_blocks(circuit, conductivity, forcing):
        residual = max(residual, _add_up(circuit.instance.edges, flux, given, sums, squares))
    return Totals(sums, squares, residual)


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
    """F = w Δp where w ≠ 0; then, from the leaves up, each node passes its excess to its parent."""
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
    for i in range(len(forest.children)):
        child, edge = forest.children[i], forest.branches[i]
        parent = edges[edge, 0] + edges[edge, 1] - child
        sign = splat(1.0 if edges[edge, 0] == child else -1.0)
        for c in range(0, width, LANES):
            value = load(excess, child, c)
            store(flux, edge, c, beyond(sign * value, load(noise, 0, c)))
            store(excess, parent, c, load(excess, parent, c) + value)


@kernel(FLOAT(PAIRS, BLOCK, BLOCK, OUT, OUT))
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
