"""What a step costs by each route, from sizes alone, so that every machine chooses alike.

The unit is one commodity's multiply–add in a triangular solve. The weights were fitted to timings
on roads, meshes, lattices and random graphs of all sizes.
"""

from typing import NamedTuple

from venation.kernels.lanes import LANES

# Iterating is the less predictable, so it has to promise this much more.
_MARGIN = 1.5
_PADDING = 1.15
MOST_GUESSED = 2**25
"""The most potentials that are kept from one step for the next to start from."""


class Sizes(NamedTuple):
    nodes: int
    edges: int
    entries: float  # In the factor.
    operations: float  # In one factorisation.


def cost_per_commodity(sizes: Sizes) -> float:
    """In `BlockDrops`, with a factor."""
    return 2 * _PADDING * sizes.entries + 3 * sizes.nodes + sizes.edges


def influence_is_cheaper(sizes: Sizes, n_commodities: int) -> bool:
    return _influence(sizes) < n_commodities * cost_per_commodity(sizes)


def factoring_cost(sizes: Sizes, n_commodities: int, *, by_influence: bool) -> float:
    drops = (
        _influence(sizes) if by_influence else _padded(n_commodities) * cost_per_commodity(sizes)
    )
    return sizes.operations + 40 * sizes.entries + drops


def iterating_cost(sizes: Sizes, n_commodities: int) -> float:
    iterations = 9 if sizes.nodes * n_commodities <= MOST_GUESSED else 30
    each = _padded(n_commodities) * (24 * sizes.edges + 30 * sizes.nodes)
    return _MARGIN * (2500 * sizes.edges + iterations * each)


def _influence(sizes: Sizes) -> float:
    passes = 8 * sizes.operations + 260 * _PADDING * sizes.entries + 2e5
    return passes + LANES * cost_per_commodity(sizes)


def _padded(n_commodities: int) -> int:
    return -(-n_commodities // LANES) * LANES
