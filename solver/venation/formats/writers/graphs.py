"""A network as a NetworkX graph."""

import networkx

from venation.formats.writers.values import edge_values, has_parallel_edges, point_of
from venation.network import Network


def as_networkx(network: Network) -> networkx.Graph:
    problem, values = network.solution.problem, edge_values(network)
    graph = networkx.MultiGraph() if has_parallel_edges(network) else networkx.Graph()
    for node in network.nodes.tolist():
        point = dict(zip("xy", point_of(problem, node), strict=False))
        graph.add_node(problem.labels[node], **point)
    for (u, v), *row in zip(network.edges.tolist(), *values.values(), strict=True):
        attributes = dict(zip(values, row, strict=True))
        graph.add_edge(problem.labels[u], problem.labels[v], **attributes)
    return graph
