"""As few columns as a matrix S has rank, with the same S Sᵀ."""

import numpy as np
from scipy import sparse

from venation.support.arrays import Floats

_ROUNDING = 1e-13
_FIRST_SAMPLE = 32
VALUES_AT_ONCE = 2**24
_MOST_VALUES = 2**27


def at_rank(rows: sparse.csc_array) -> Floats | None:
    """None if that would not halve the columns, or would be too large to hold densely.

    The result is S V with orthonormal V, so each of its columns balances as those of S do.
    """
    height, count = rows.shape
    kept, step = np.empty((height, 0)), max(VALUES_AT_ONCE // max(height, 1), 4 * _FIRST_SAMPLE)
    for start in range(0, count, step):
        if height * (kept.shape[1] + min(step, count)) > _MOST_VALUES:
            return None
        kept = _reduced(np.hstack([kept, rows[:, start : start + step].toarray()]))
        if 2 * kept.shape[1] > count:
            return None
    return kept


def _reduced(columns: Floats) -> Floats:
    """A basis of the rows is sought in ever larger random samples of them."""
    # Each row counts alike, so that a node with very little demand does not lose it.
    sizes = np.linalg.norm(columns, axis=1, keepdims=True)
    rows, size = columns / np.where(sizes > 0, sizes, 1.0), _FIRST_SAMPLE
    while True:
        whole = 2 * size >= min(rows.shape)
        sample = (
            rows if whole else np.random.default_rng(size).standard_normal((size, len(rows))) @ rows
        )
        basis, strengths, _ = np.linalg.svd(sample.T, full_matrices=False)
        rank = max(int(np.count_nonzero(strengths > _ROUNDING * strengths[0])), 1)
        if whole or rank < size - 2:
            return columns @ basis[:, :rank]
        size *= 4
