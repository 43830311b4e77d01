"""From a NetworkX graph to the network worth building, and back. Writes built.graphml."""

import networkx

import venation

streets = networkx.grid_2d_graph(8, 8)
networkx.set_edge_attributes(streets, 100.0, "length")
trips = {
    (0, 0): {(7, 7): 500, (7, 3): 120},
    (0, 7): {(7, 0): 300},
    (3, 0): {(7, 7): 80},
}
problem = venation.Problem.from_networkx(streets, trips)

solution = venation.solve(problem, beta=1.5, effort=3)
built = solution.trim().to_networkx()
print(f"Build {built.number_of_edges()} of {streets.number_of_edges()} streets.")
solution.save("built.graphml")

comparison = venation.compare_alone(problem, beta=1.5)
print(f"Planning the three origins together saves {comparison.saving:.0%}.")
