"""The elimination order of a graph and the pattern of its factor, analysed once."""

from typing import NamedTuple

import numpy as np
import qdldl
from numpy.typing import NDArray
from scipy import sparse

from venation.arrays import Indices

Positions = NDArray[np.uint64]


class Pattern(NamedTuple):
    """The strict lower triangle of the factor, with nodes numbered in elimination order."""

    rank: Indices  # When each node is eliminated.
    column_starts: Positions
    entry_rows: Positions  # Ascending within each column.
    row_starts: Positions
    row_entries: Positions  # The entries again, grouped by row,
    row_columns: Positions  # and the column of each.
    edge_entries: Positions  # The entry on which each edge's weight starts.


def analyse(n_nodes: int, edges: Indices) -> Pattern:
    """Order by approximate minimum degree.

    QDLDL gives the order and the fill by factoring a definite matrix of the graph's pattern; its
    numbers are not used.
    """
    nodes = np.arange(n_nodes)
    low, high = np.sort(edges, axis=1).T
    diagonal = np.bincount(edges.ravel(), minlength=n_nodes) + 1e-6
    values = np.concatenate([diagonal, np.full(len(edges), -1.0)])
    where = np.concatenate([nodes, low]), np.concatenate([nodes, high])
    upper = sparse.csc_matrix((values, where), shape=(n_nodes, n_nodes))
    lower, _, order = qdldl.Solver(upper, upper=True).factors()
    lower.sort_indices()

    rank = np.empty(n_nodes, dtype=np.int64)
    rank[order] = nodes
    rows = lower.indices.astype(np.int64)
    columns = np.repeat(nodes, np.diff(lower.indptr))
    by_row = np.argsort(rows, kind="stable")
    row_starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=n_nodes))])
    first, second = np.sort(rank[edges], axis=1).T
    edge_entries = np.searchsorted(columns * n_nodes + rows, first * n_nodes + second)
    positions = lower.indptr, rows, row_starts, by_row, columns[by_row], edge_entries
    return Pattern(rank, *(array.astype(np.uint64) for array in positions))
