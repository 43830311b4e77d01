"""Where to draw each node."""

import numpy as np
from scipy.sparse import csgraph

from venation.model.graph import adjacency, connected_parts, first_of_each_pair
from venation.problem import Problem
from venation.support.arrays import Floats, Indices

_PIVOTS = 32


def positions(problem: Problem) -> Floats:
    points = problem.coordinates
    if points is None:
        return _layout(problem.n_nodes, problem.edges, problem.lengths)
    # A degree of longitude shrinks toward the poles.
    squeeze = np.cos(np.radians(points[:, 1].mean())) if problem.geographic else 1.0
    return points * np.array([squeeze, 1.0])


def _layout(n_nodes: int, edges: Indices, lengths: Floats) -> Floats:
    """Points whose distances follow those in the graph, with its connected parts set in rows.

    This is multidimensional scaling on the distances to a few pivots. Unlike NetworkX's spring
    and Kamada–Kawai layouts, it takes linear time and keeps the shape of a road map.
    """
    positive = lengths[lengths > 0]
    typical = float(np.median(positive)) if len(positive) else 1.0
    simple = first_of_each_pair(n_nodes, edges, np.argsort(lengths))
    graph = adjacency(n_nodes, edges[simple], np.maximum(lengths[simple] / typical, 0.05))

    parts = connected_parts(n_nodes, edges)
    members = np.split(np.argsort(parts, kind="stable"), np.cumsum(np.bincount(parts))[:-1])
    points = np.zeros((n_nodes, 2))
    x = y = row_height = row_width = 0.0
    for nodes in sorted((m for m in members if len(m) > 1), key=len, reverse=True):
        part = _scaled(graph[nodes][:, nodes], len(nodes))
        width, height = np.ptp(part, axis=0) + 1
        row_width = row_width or 1.5 * max(width, height)
        if x + width > row_width:
            x, y, row_height = 0.0, y + row_height, 0.0
        points[nodes] = part - part.min(axis=0) + (x, y)
        x, row_height = x + width, max(row_height, height)
    return points


def _scaled(graph: object, n_nodes: int) -> Floats:
    """Pivot MDS of one connected graph; each pivot is the node farthest from those before."""
    distances, nearest = [], np.full(n_nodes, np.inf)
    for _ in range(min(_PIVOTS, n_nodes)):
        distances.append(csgraph.dijkstra(graph, directed=False, indices=np.argmax(nearest)))
        nearest = np.minimum(nearest, distances[-1])
    squares = np.transpose(distances) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(strengths[:2])
    return np.asarray(points * np.max(distances) / np.ptp(points[:, 0]))
