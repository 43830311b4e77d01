"""What every export says of a network's nodes and edges."""

from typing import Any

import numpy as np

from venation.network import Network
from venation.problem import Problem


def axis_names(problem: Problem) -> tuple[str, ...]:
    """What the coordinates are called in a file."""
    if problem.coordinates is None:
        return ()
    return ("lon", "lat") if problem.geographic else ("x", "y")


def point_of(problem: Problem, node: int) -> list[float]:
    return [] if problem.coordinates is None else problem.coordinates[node].tolist()


def edge_values(network: Network) -> dict[str, list[Any]]:
    values = {
        "length": network.lengths,
        "flux_norm": network.flux_norm,
        "conductivity": network.conductivity,
    }
    return {name: array.tolist() for name, array in values.items()}


def has_parallel_edges(network: Network) -> bool:
    return len(np.unique(np.sort(network.edges, axis=1), axis=0)) < len(network.kept)
