"""The spanning forest of the strongest edges."""

from typing import NamedTuple

import numpy as np

from venation.kernels.jit import BLOCK, FLOAT, FLOATS, INT, INTS, OUT_INTS, PAIRS, kernel, record
from venation.model.instance import Instance
from venation.support.arrays import Floats, Indices

# A commodity's excess under this share of its throughput is rounding.
_BALANCED = 1e-12


class Forest(NamedTuple):
    children: Indices  # The nodes that have a parent, from the leaves up.
    branches: Indices  # Each one's edge to it.


FOREST = record(Forest, children=OUT_INTS, branches=OUT_INTS)


def strongest_forest(n_nodes: int, edges: Indices, strength: Floats) -> Forest:
    return _kruskal(n_nodes, edges, np.argsort(-strength, kind="stable"))


def weakest_needed_flux(instance: Instance, flux_norm: Floats) -> float:
    """The highest threshold that leaves every commodity balanced in every connected part.

    A threshold splits the network just as it splits this forest. So it must spare each of the
    forest's edges that has unbalanced demand beneath it, and need spare no other.
    """
    forest = strongest_forest(instance.n_nodes, instance.edges, flux_norm)
    needed = _weakest(instance.edges, forest, flux_norm, instance.forcing.witness())
    return min(needed, float(flux_norm.max()))


@kernel(FOREST(INT, PAIRS, INTS), allocates=True)
def _kruskal(n_nodes: int, edges: Indices, preferred: Indices) -> Forest:
    leader, degree = np.empty(n_nodes, np.int64), np.zeros(n_nodes, np.int64)
    incident = np.zeros(n_nodes, np.int64)  # The XOR of a node's edges; with one left, that edge.
    for node in range(n_nodes):
        leader[node] = node
    for edge in preferred:
        u, v = edges[edge, 0], edges[edge, 1]
        while leader[u] != u:
            leader[u] = leader[leader[u]]
            u = leader[u]
        while leader[v] != v:
            leader[v] = leader[leader[v]]
            v = leader[v]
        if u != v:
            leader[u] = v
            for side in range(2):
                degree[edges[edge, side]] += 1
                incident[edges[edge, side]] ^= edge
    children, branches, count = np.empty(n_nodes, np.int64), np.empty(n_nodes, np.int64), 0
    for leaf in range(n_nodes):
        node = leaf
        while degree[node] == 1:
            edge, degree[node] = incident[node], 0
            children[count], branches[count], count = node, edge, count + 1
            node = edges[edge, 0] + edges[edge, 1] - node
            degree[node] -= 1
            incident[node] ^= edge
    return Forest(children[:count], branches[:count])


@kernel(FLOAT(PAIRS, FOREST, FLOATS, BLOCK))
def _weakest(edges: Indices, forest: Forest, flux: Floats, excess: Floats) -> float:
    weakest = np.inf
    for i in range(len(forest.children)):
        child, edge = forest.children[i], forest.branches[i]
        for c in range(excess.shape[1]):
            if abs(excess[child, c]) > _BALANCED and flux[edge] > 0.0:
                weakest = min(weakest, flux[edge])
            excess[edges[edge, 0] + edges[edge, 1] - child, c] += excess[child, c]
    return weakest
