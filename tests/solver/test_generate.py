"""The synthetic problems."""

import numpy as np
import pytest

from venation import generate


@pytest.mark.parametrize("model", [generate.waxman, generate.delaunay, generate.town])
def test_generators_are_seeded_and_connected_with_the_papers_total_inflow(model):
    one, again, other = (model(30, 30, seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(one.forcing, again.forcing)
    assert one.lengths.sum() != other.lengths.sum()
    assert one.forcing.clip(0).sum() == pytest.approx(1e4)


def test_waxman_joins_nodes_with_the_papers_probability():
    problem = generate.waxman(600, 2)
    distances = np.linalg.norm(problem.coordinates[:, None] - problem.coordinates, axis=2)
    expected = (np.exp(-4 * distances[np.triu_indices(600, 1)]) / 4).sum()
    assert abs(problem.n_edges - expected) < 4 * np.sqrt(expected)
