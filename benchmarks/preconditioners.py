"""Our sampled factor beside PyAMG and approx-chol, which must be installed by hand."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse

from benchmarks.measuring import duration, table, timed
from benchmarks.networks import cubic_lattice, ring_with_chords
from venation import Problem
from venation.kernels.lanes import LANES
from venation.laplacian.sampling import sampled_factor, substitute
from venation.model.graph import incidence
from venation.support.extras import optional

_MOST_ITERATIONS = 200
Apply = Callable[[np.ndarray], np.ndarray]


def main() -> None:
    header = ("graph", "decades", "preconditioner", "set-up", "16 columns", "iterations")
    table("Preconditioners", header, _rows())


def _rows() -> Iterator[tuple]:
    for name, problem in (
        ("Ring", ring_with_chords(10_000, LANES)),
        ("Lattice", cubic_lattice(50, LANES)),
    ):
        edges, forcing = incidence(problem.n_nodes, problem.edges).tocsr(), problem.forcing
        for decades in (1, 12):
            weights = 10 ** np.random.default_rng(0).uniform(-decades, 0, problem.n_edges)
            matrix = sparse.csr_matrix((edges * weights) @ edges.T)
            matrix.indices, matrix.indptr = matrix.indices.astype("i4"), matrix.indptr.astype("i4")
            makers = {"Ours": partial(_ours, problem, weights)}
            if optional("approx_chol"):
                makers["approx-chol"] = partial(_approx_chol, matrix)
            if optional("pyamg"):
                makers["PyAMG, smoothed aggregation"] = partial(_pyamg, matrix)
            for maker, make in makers.items():
                setting_up, apply = timed(make, 3)
                times = duration(setting_up), duration(timed(partial(apply, forcing), 3)[0])
                yield name, decades, maker, *times, _iterations(matrix, apply, forcing[:, :1])


def _ours(problem: Problem, weights: np.ndarray) -> Apply:
    factor = sampled_factor(problem.n_nodes, problem.edges, weights, 0)

    def apply(columns: np.ndarray) -> np.ndarray:
        block = np.zeros((len(columns), LANES))
        block[:, : columns.shape[1]] = columns
        substitute(factor, block, np.zeros((1, LANES)))
        return block[:, : columns.shape[1]]

    return apply


def _approx_chol(matrix: sparse.csr_matrix) -> Apply:
    return partial(_by_columns, optional("approx_chol").factorize(matrix).solve)


def _pyamg(matrix: sparse.csr_matrix) -> Apply:
    levels = optional("pyamg").smoothed_aggregation_solver(matrix)
    return partial(_by_columns, levels.aspreconditioner().matvec)


def _by_columns(solve: Apply, columns: np.ndarray) -> np.ndarray:
    return np.transpose([solve(column) for column in columns.T.copy()])


def _iterations(matrix: sparse.csr_matrix, apply: Apply, residual: np.ndarray) -> str:
    """Of conjugate gradients, until the error has fallen by 1e-8."""
    direction = apply(residual)
    first = error = np.vdot(residual, direction)
    for count in range(1, _MOST_ITERATIONS + 1):
        outflow = matrix @ direction
        residual = residual - error / np.vdot(direction, outflow) * outflow
        steepest, previous = apply(residual), error
        error = np.vdot(residual, steepest)
        if abs(error) < 1e-16 * first:
            return str(count)
        direction = steepest + error / previous * direction
    return f"over {_MOST_ITERATIONS}"
