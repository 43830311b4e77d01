"""Per-commodity fluxes on the problem's own graph, from conductivities.

F = μ Δp/ℓ is used only on the edges outside a spanning forest of the strongest conductances. On
the forest, where potential drops are smallest and least accurate, Kirchhoff's law itself gives the
flux. That also covers edges of length zero, which have no drop at all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from venation.arrays import Floats, Indices
from venation.blocks import Blocks
from venation.circuit import Circuit
from venation.graph import incidence, spanning_forest
from venation.jit import BLOCK, FLOATS, INTS, PAIRS, VOID, kernel

# A flux below this share of its commodity's throughput is rounding, and is set to exactly zero.
_NOISE = 1e-13


def flux_blocks(circuit: Circuit, conductivity: Floats) -> Iterator[tuple[int, Floats, Floats]]:
    """For each block of commodities: its first one, its forcing and its fluxes.

    All are in the circuit's units; ``conductivity`` has one entry for each edge of the problem.
    """
    problem, kept = circuit.problem, circuit.kept
    weights = np.zeros(problem.n_edges)
    weights[kept] = conductivity[kept] / circuit.lengths
    preferred = np.lexsort((problem.lengths, -weights, ~circuit.contracted))
    children, branches = spanning_forest(problem.n_nodes, problem.edges, preferred)
    weights[branches] = 0.0

    blocks = Blocks(problem._forcing, circuit.flux_unit, np.arange(problem.n_nodes))
    forcing = blocks.allocate(problem.n_nodes)
    noise = blocks.padded(_NOISE * problem._forcing.throughput / circuit.flux_unit)
    for start, potentials, _ in circuit.potentials(conductivity[kept]):
        blocks.fill(start, forcing)
        flux = np.zeros((problem.n_edges, blocks.width))
        graph = problem.edges, circuit.rows, children, branches
        _route(*graph, weights, noise[start:], potentials, forcing.copy(), flux)
        used = slice(problem.n_commodities - start)
        yield start, forcing[:, used], flux[:, used]


class Measures(NamedTuple):
    flux_norm: Floats
    distance_travelled: float  # Σ ℓ ‖F‖₁
    kirchhoff_residual: float  # The largest |B F − S|, relative to its commodity's largest |S|.


def measure(circuit: Circuit, conductivity: Floats, coupling: str) -> Measures:
    """What a solution reports of its fluxes, in the user's units."""
    problem = circuit.problem
    divergence = incidence(problem.n_nodes, problem.edges)
    sums, squares, residual = np.zeros(problem.n_edges), np.zeros(problem.n_edges), 0.0
    for _, forcing, flux in flux_blocks(circuit, conductivity):
        sums += abs(flux).sum(axis=1)
        squares += np.einsum("ec,ec->e", flux, flux)
        errors, sizes = abs(divergence @ flux - forcing).max(axis=0), abs(forcing).max(axis=0)
        residual = max(residual, (errors / np.where(sizes > 0, sizes, 1.0)).max())
    norms, unit = np.sqrt(squares) if coupling == "l2" else sums, circuit.flux_unit
    return Measures(norms * unit, float(problem.lengths @ sums) * unit, float(residual))


@kernel(VOID(PAIRS, INTS, INTS, INTS, FLOATS, FLOATS, BLOCK, BLOCK, BLOCK))
def _route(
    edges: Indices,
    rows: Indices,
    children: Indices,
    branches: Indices,
    weights: Floats,
    noise: Floats,
    potentials: Floats,
    excess: Floats,
    flux: Floats,
) -> None:
    """F = w Δp where w > 0; then, from the leaves up, each node passes its excess to its parent."""
    width = flux.shape[1]
    for edge in range(len(edges)):
        if weights[edge] > 0.0:
            u, v = edges[edge, 0], edges[edge, 1]
            for c in range(width):
                value = weights[edge] * (potentials[rows[u], c] - potentials[rows[v], c])
                flux[edge, c] = value if abs(value) > noise[c] else 0.0
                excess[u, c] -= value
                excess[v, c] += value
    for i in range(len(children)):
        child, edge = children[i], branches[i]
        parent = edges[edge, 0] + edges[edge, 1] - child
        sign = 1.0 if edges[edge, 0] == child else -1.0
        for c in range(width):
            value = excess[child, c]
            flux[edge, c] = sign * value if abs(value) > noise[c] else 0.0
            excess[parent, c] += value
