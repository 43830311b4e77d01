"""Which demand has a path, where a network is in several connected parts."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from venation.formats.records import Where
from venation.formats.rules.losses import Losses
from venation.formats.rules.places import Places
from venation.model.validation import ROUNDING
from venation.support.arrays import Floats, Indices


class Journeys(NamedTuple):
    origins: Indices
    destinations: Indices
    volumes: Floats


class Routed(NamedTuple):
    """Journeys between pieces of places, where a piece is what a place has in one part."""

    journeys: Journeys
    shares: sparse.csc_array  # Nodes × pieces.
    owners: Indices  # The place of each piece.


def routable(
    trips: Journeys, places: Places, parts: Indices, losses: Losses, where: Where
) -> Routed:
    """A trip between zones is shared among pairs of their nodes, and each share needs a path."""
    origins, destinations, volumes = trips
    n_places = len(places.index)
    if not parts.any() and places.on_network.all():
        return Routed(trips, places.shares, np.arange(n_places))

    in_parts = places.in_parts(parts)
    in_parts.sort_indices()
    both = sparse.csc_array(in_parts[:, origins].multiply(in_parts[:, destinations])).tocoo()
    part, trip = both.row.astype(np.int64), both.col
    lost = 1 - np.bincount(trip, both.data, len(volumes))

    def cause(i: int) -> str:
        ends = origins[i], destinations[i]
        if off := [place for place in ends if not places.on_network[place]]:
            return f"{where(i)}: {places.why_off(off[0])}"
        one, other = (places.index.labels[place] for place in ends)
        if lost[i] < 1:
            return f"{where(i)}: some nodes of {one!r} and {other!r} are not connected"
        return f"{where(i)}: nodes {one!r} and {other!r} are not connected"

    losses.leave_out("unroutable", "trips with no path", volumes * lost * (lost > 1e-12), cause)

    # Pieces are numbered as the entries of ``in_parts`` are: by place, and then by part.
    n_parts, owners = in_parts.shape[0], _columns(in_parts)
    keys = owners * n_parts + in_parts.indices
    members = places.shares
    piece = np.searchsorted(keys, _columns(members) * n_parts + parts[members.indices])
    shares = sparse.csc_array(
        (members.data / in_parts.data[piece], (members.indices, piece)), (len(parts), len(keys))
    )
    ends = (
        np.searchsorted(keys, side[trip].astype(np.int64) * n_parts + part)
        for side in (origins, destinations)
    )
    return Routed(Journeys(next(ends), next(ends), volumes[trip] * both.data), shares, owners)


def rebalance(forcing: sparse.csc_array, parts: Indices) -> Floats:
    """In each part, scale a commodity's larger side down to its smaller; return what each lost."""
    commodities, values = _columns(forcing), forcing.data
    _, groups = np.unique(commodities * len(parts) + parts[forcing.indices], return_inverse=True)
    sources, sinks = (np.bincount(groups, np.maximum(sign * values, 0))[groups] for sign in (1, -1))
    throughput = np.bincount(commodities, abs(values))[commodities] / 2
    own = np.where(values > 0, sources, sinks)
    unequal = (abs(sources - sinks) > ROUNDING * throughput) & (values != 0)
    lost = np.zeros(len(values))
    lost[unequal] = values[unequal] * (1 - np.minimum(sources, sinks)[unequal] / own[unequal])
    values -= lost
    return np.bincount(commodities, abs(lost), forcing.shape[1]).astype(float)


def _columns(matrix: sparse.csc_array) -> Indices:
    """The column of each stored entry."""
    return np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
