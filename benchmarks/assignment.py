"""The l1 problem at β = 1 as a directed traffic assignment, for AequilibraE.

Below β = 1 it has no equivalent there. The system optimum is the user equilibrium at the marginal
cost ℓ x^(Γ−1), whose power is under 1/3, and AequilibraE accepts no power under 1.
"""

import logging
import os
import time
import warnings

import numpy as np
import pandas as pd

from venation import Problem

os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"

_FREE = 1e-9  # A link's time must be positive.


def assigned(problem: Problem, gamma: float, gap: float) -> tuple[float, float]:
    """The time of its iterations alone, and the cost."""
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    forcing, (tails, heads) = problem.forcing, problem.edges.T + 1
    if gamma != 1 or ((forcing > 0).sum(axis=0) > 1).any():
        raise ValueError("AequilibraE needs a linear cost, and one source for each commodity")
    links = pd.DataFrame({"a_node": tails, "b_node": heads, "time": problem.lengths + _FREE})
    links = links.assign(link_id=np.arange(len(links)) + 1, direction=0, capacity=1.0)
    zones = np.flatnonzero(forcing.any(axis=1))
    trips = (forcing[zones] > 0) @ np.maximum(-forcing[zones], 0).T
    with warnings.catch_warnings(action="ignore"):
        logging.disable(logging.ERROR)
        graph, matrix, assignment = Graph(), AequilibraeMatrix(), TrafficAssignment()
        graph.network = links
        graph.prepare_graph(zones + 1)
        graph.set_graph("time")
        graph.set_blocked_centroid_flows(False)
        matrix.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
        matrix.index[:], matrix.matrices[:, :, 0] = zones + 1, trips
        matrix.computational_view(["trips"])
        assignment.set_classes([TrafficClass("all", graph, matrix)])
        assignment.set_vdf("BPR")
        assignment.set_vdf_parameters({"alpha": 0.0, "beta": 1.0})
        assignment.set_capacity_field("capacity")
        assignment.set_time_field("time")
        assignment.set_algorithm("bfw")
        assignment.set_cores(1)
        assignment.max_iter, assignment.rgap_target = 100, gap
        started = time.perf_counter()
        assignment.execute(log_specification=False)
        seconds = time.perf_counter() - started
        flows = assignment.results()["PCE_tot"].reindex(links.link_id).fillna(0).to_numpy()
        logging.disable(logging.NOTSET)
    return seconds, float(problem.lengths @ flows)
