"""What is left of a forcing where its network is in several parts."""

import numpy as np
from scipy import sparse

from venation.support.arrays import Floats, Indices


def rebalance(forcing: sparse.csc_array, parts: Indices, tolerance: float) -> Floats:
    """In each part, scale a commodity's larger side down to its smaller; return what each lost.

    Sides that differ by less than ``tolerance`` of the commodity's throughput are left alone.
    """
    commodities, values = entry_columns(forcing), forcing.data
    _, groups = np.unique(commodities * len(parts) + parts[forcing.indices], return_inverse=True)
    sources, sinks = (np.bincount(groups, np.maximum(sign * values, 0))[groups] for sign in (1, -1))
    throughput = np.bincount(commodities, abs(values))[commodities] / 2
    own, smaller = np.where(values > 0, sources, sinks), np.minimum(sources, sinks)
    unequal = ((abs(sources - sinks) > tolerance * throughput) | (smaller == 0)) & (values != 0)
    before = abs(values)
    values[unequal] *= smaller[unequal] / own[unequal]
    return np.bincount(commodities, before - abs(values), forcing.shape[1]).astype(float)


def entry_columns(matrix: sparse.csc_array) -> Indices:
    """The column of each stored entry."""
    return np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
