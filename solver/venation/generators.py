"""Synthetic problems."""

import numpy as np
from scipy.spatial import Delaunay

from venation.problem import Problem


def town(n_nodes: int = 400, n_inflows: int = 60, seed: int = 0) -> Problem:
    """A Delaunay graph on points in a disc, with the largest inflows near its centre."""
    random = np.random.default_rng(seed)
    # A sunflower's spiral, shaken: evenly spread, with no long slivers along the rim.
    rank = np.arange(n_nodes) + 0.5
    spiral = np.sqrt(rank / n_nodes) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * rank)
    points = np.column_stack([spiral.real, spiral.imag])
    points += random.normal(0.0, 0.3 / np.sqrt(n_nodes), points.shape)

    corners = Delaunay(points).simplices
    sides = np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])
    edges = np.unique(np.sort(sides, axis=1), axis=0)
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    nodes = np.sort(random.choice(n_nodes, n_inflows, replace=False))
    inflows = random.lognormal(0.0, 0.5, n_inflows) * np.exp(-abs(spiral[nodes]))
    total = 1e4 * inflows / inflows.sum()
    return Problem.from_inflows(edges, lengths, nodes, total, coordinates=points)
