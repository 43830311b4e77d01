"""Each way of saving time, against the plain way."""

import numpy as np
import pytest

from support.problems import kirchhoff_error, random_forcing, random_graph
from venation import InputError, Problem, generate, solve
from venation.circuit import circuit, costs, measuring
from venation.circuit.circuit import Circuit, Wiring
from venation.circuit.slopes import BlockDrops, InfluenceDrops
from venation.problem import instance_of


@pytest.fixture
def by_influence(monkeypatch):
    """Choose the kind of step, whichever is cheaper."""
    return lambda chosen: monkeypatch.setattr(costs, "influence_is_cheaper", lambda *_: chosen)


def with_inflows(graph, decades, seed=0, lengths=None):
    random = np.random.default_rng(seed)
    nodes = random.choice(graph.n_nodes, graph.n_nodes // 2, replace=False)
    inflows = 10 ** random.uniform(0, decades, len(nodes))
    return Problem.from_inflows(
        graph.edges, graph.lengths if lengths is None else lengths, nodes, inflows
    )


@pytest.mark.parametrize("inflow_decades", [0, 4, 9])
@pytest.mark.parametrize("conductivity_decades", [0, 6, 12])
@pytest.mark.parametrize(
    "graph", [generate.delaunay(400), generate.waxman(150), generate.waxman(60)], ids=str
)
def test_the_step_free_of_m_matches_the_plain_one(
    graph, conductivity_decades, inflow_decades, by_influence
):
    problem, results = with_inflows(graph, inflow_decades), []
    conductivity = 10 ** np.random.default_rng(1).uniform(-conductivity_decades, 0, problem.n_edges)
    for kind in (BlockDrops, InfluenceDrops):
        by_influence(kind is InfluenceDrops)
        wired = Circuit(instance_of(problem), Wiring(prune=False))
        assert isinstance(wired.whole.drops, kind)
        results.append(wired.whole.slopes(conductivity))
    (plain, plain_work), (fast, fast_work) = results
    # Energies, since the plain solve itself cannot resolve the drop across a very strong edge.
    energy = problem.lengths / wired.length_unit * conductivity
    assert fast_work == pytest.approx(plain_work, rel=1e-9)
    assert energy @ abs(fast**2 - plain**2) < 1e-9 * plain_work
    if not conductivity_decades:
        np.testing.assert_allclose(fast, plain, rtol=1e-7, atol=1e-7 * plain.max())


@pytest.mark.parametrize("decades", [0, 7])
@pytest.mark.parametrize("beta", [0.01, 0.5, 1.0, 1.5, 1.99])
@pytest.mark.parametrize("method", ["auto", "fixed-point"])
def test_whole_solves_agree_on_either_step(method, beta, decades, by_influence):
    problem, solutions = with_inflows(generate.waxman(80, seed=3), decades), []
    for chosen in (False, True):
        by_influence(chosen)
        solutions.append(solve(problem, beta=beta, method=method))
    assert solutions[1].cost == pytest.approx(solutions[0].cost, rel=1e-5 if beta == 1 else 1e-7)
    assert kirchhoff_error(solutions[1]) < 1e-9


def test_the_cheaper_step_is_chosen():
    for commodities, kind in ((20, BlockDrops), (1000, InfluenceDrops)):
        assert isinstance(
            Circuit(instance_of(generate.delaunay(1000, commodities)), Wiring()).whole.drops, kind
        )
    assert isinstance(
        Circuit(instance_of(generate.delaunay(1000)), Wiring(coupling="l1")).whole.drops, BlockDrops
    )


@pytest.mark.parametrize("beta", [0.5, 1.5])
def test_measures_that_route_few_commodities_match_those_that_route_all(beta, monkeypatch):
    graph = generate.delaunay(900)
    zero = np.arange(graph.n_edges) % 50 == 0
    problem = with_inflows(graph, 1, lengths=np.where(zero, 0, graph.lengths))
    full = solve(problem, beta=beta, effort=0)
    monkeypatch.setattr(measuring, "MOST_ROUTED_FLUXES", 0)
    light = solve(problem, beta=beta, effort=0)
    assert light.cost == pytest.approx(full.cost, rel=1e-10)
    np.testing.assert_allclose(light.flux_norm[~zero], full.flux_norm[~zero], rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(light.flux_norm[zero], full.flux_norm[zero], rtol=0.7)
    assert light.mean_trip_length != full.mean_trip_length
    assert light.mean_trip_length == pytest.approx(full.mean_trip_length, rel=0.15)
    assert (light.loops, light.kirchhoff_residual < 1e-10) == (full.loops, True)


@pytest.mark.soak
def test_fluxes_that_cannot_fit_are_refused(tmp_path):
    path = np.column_stack([np.arange(299_999), np.arange(1, 300_000)])
    solution = solve(
        Problem.from_inflows(path, np.ones(len(path)), np.arange(300_000), np.ones(300_000))
    )
    assert len(solution.trim().kept) == len(path)
    with pytest.raises(InputError, match="299,999 × 300,000 fluxes would take 670"):
        solution.save(tmp_path / "a.npz", commodities=True)


@pytest.mark.parametrize("beta", [0.5, 1.0, 1.5])
def test_any_number_of_threads_gives_the_same_bits(beta):
    edges, lengths = random_graph(0, 600, 100)
    problem = Problem.from_arrays(edges, lengths, random_forcing(0, 600, 500))
    assert Circuit(instance_of(problem), Wiring()).whole.drops.n_blocks > 3
    one, *more = (solve(problem, beta=beta, threads=count, effort=0) for count in (1, 2, 5))
    for other in more:
        np.testing.assert_array_equal(other.history.cost, one.history.cost)
        np.testing.assert_array_equal(other.flux_norm, one.flux_norm)


@pytest.mark.parametrize("seed", range(8))
def test_dead_ends_and_chains_are_reduced_exactly(seed):
    edges, lengths = random_graph(seed, 60, 8)
    ring = [[60, 61], [61, 62], [62, 60], [3, 63], [63, 64], [64, 3]]  # One apart, one hanging.
    forcing = np.vstack([random_forcing(seed, 60, 2), np.zeros((5, 2))])
    problem = Problem.from_arrays([*edges, *ring], [*lengths, *[1] * 6], forcing)
    assert len(Circuit(instance_of(problem), Wiring()).lengths) < problem.n_edges / 2
    reduced, whole = (
        solve(problem, beta=0.5, tol=1e-12, method=m) for m in ("auto", "fixed-point")
    )
    np.testing.assert_allclose(reduced.flux, whole.flux, atol=1e-4)
    assert reduced.cost == pytest.approx(whole.cost, rel=1e-11)
    assert kirchhoff_error(reduced) < 1e-12


@pytest.mark.parametrize(
    ("n_patterns", "n_nodes", "rank"), [(3, 14, 3), (300, 14, 13), (9, 200, 9)]
)
def test_commodities_beyond_the_rank_are_compressed_exactly(n_patterns, n_nodes, rank, monkeypatch):
    random = np.random.default_rng(0)
    patterns = random.standard_normal((n_nodes, n_patterns))
    forcing = (patterns - patterns.mean(axis=0)) @ random.random((n_patterns, 300))
    problem = Problem.from_arrays(*random_graph(0, n_nodes, n_nodes**2 // 8), forcing)
    monkeypatch.setattr(circuit, "cost_per_commodity", lambda *_: 1e9)
    assert Circuit(instance_of(problem), Wiring()).forcing.shape[1] == rank
    compressed = solve(problem, beta=0.7)
    monkeypatch.setattr(circuit, "compressed", lambda forcing, cost: forcing)
    np.testing.assert_allclose(compressed.flux, solve(problem, beta=0.7).flux, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("change", ["none", "shuffled", "one trip", "one commodity doubled"])
def test_inflows_written_out_in_full_are_recognised_only_if_exact(change):
    given = generate.delaunay(300, 250)
    forcing, (first, second) = given.forcing, given.commodity_labels[:2]
    if change == "shuffled":
        forcing = np.column_stack([forcing[:, ::-1], np.zeros(300)])
    elif change == "one trip":
        forcing[[first, second], 9] += np.array([1, -1]) * 1e-9 * forcing[first, 9]
    elif change != "none":
        forcing[:, 9] *= 2
    problem = Problem.from_arrays(given.edges, given.lengths, forcing)
    drops = Circuit(instance_of(problem), Wiring()).whole.drops
    assert isinstance(drops, InfluenceDrops) == (change in ("none", "shuffled"))
    solution = solve(problem, beta=0.5)
    assert kirchhoff_error(solution) < 1e-12
    np.testing.assert_allclose(solution.flux_norm, np.linalg.norm(solution.flux, axis=1), rtol=1e-9)
    assert problem.rho is None
