"""Where demand enters the network: at a node, or shared among the nodes of a zone."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from venation.errors import InputError
from venation.formats.records import Context, Nodes, Trips, Where
from venation.formats.rules.labels import NodeIndex
from venation.support.arrays import Indices, Mask


@dataclass
class Places:
    """What demand may name, and the equal share of each place that falls on each of its nodes."""

    index: NodeIndex
    shares: sparse.csc_array  # Nodes × places.
    is_zone: Mask
    on_edge: Mask

    @classmethod
    def of_nodes(cls, index: NodeIndex, is_zone: Mask, on_edge: Mask, connectors: Indices) -> Self:
        """Each node stands for itself, and each TNTP zone for its neighbours that lie on a road."""
        own = np.flatnonzero(on_edge)
        pairs = np.vstack([connectors, connectors[:, ::-1], np.column_stack([own, own])])
        return cls(index, _shares(pairs, on_edge, len(index)), is_zone, on_edge)

    def for_trips(self, trips: Trips, nodes: Nodes | None, context: Context) -> "Places":
        """These places, or the zones of the node table if the trips are between those.

        GMNS files name their columns after zones either way, so zones are used only where they
        explain every id.
        """
        if nodes is None or nodes.zone_ids is None:
            return self
        zoned = [i for i, zone in enumerate(nodes.zone_ids) if zone]
        zone_ids = [nodes.zone_ids[i] for i in zoned]
        zones = NodeIndex(zone_ids, context)
        named = {*trips.origins, *trips.destinations}
        if not all(label in zones for label in named):
            return self
        members = self.index.numbers([nodes.labels[i] for i in zoned])
        pairs = np.column_stack([members, zones.numbers(zone_ids)])
        # Where a zone holds a node of its own id, that node is its centroid.
        centroids = pairs[self.index.numbers(zone_ids) == members, 1]
        has_centroid = np.isin(zones.numbers(list(named)), centroids).all()
        if all(label in self.index for label in named) and (has_centroid or not trips.by_zone):
            return self
        context.count("zones whose demand was spread over their nodes by zone_id", len(named))
        shares = _shares(pairs, self.on_edge, len(zones))
        return Places(zones, shares, np.ones(len(zones), dtype=bool), self.on_edge)

    def check_on_network(self, places: Indices, where: Where) -> None:
        for i in np.flatnonzero(np.diff(self.shares.indptr)[places] == 0)[:1].tolist():
            label = self.index.labels[places[i]]
            if self.is_zone[places[i]]:
                raise InputError(f"{where(i)}: zone {label!r} is beside no road (see --zones)")
            raise InputError(f"{where(i)}: node {label!r} is on no edge, so it is not connected")

    def check_connected(
        self, origins: Indices, destinations: Indices, parts: Indices, where: Where
    ) -> None:
        """Refuse the first trip with no path. Opposite trips could cancel in a commodity's sum."""
        for side in (origins, destinations):
            self.check_on_network(side, where)
        # A zone in several parts is left to the check on each commodity's balance.
        where_members, starts = parts[self.shares.indices], self.shares.indptr[:-1]
        padded = np.append(where_members, where_members[-1])
        low, high = np.minimum.reduceat(padded, starts), np.maximum.reduceat(padded, starts)
        whole = low == high
        apart = whole[origins] & whole[destinations] & (low[origins] != low[destinations])
        for i in np.flatnonzero(apart)[:1].tolist():
            origin, destination = (self.index.labels[side[i]] for side in (origins, destinations))
            raise InputError(f"{where(i)}: nodes {origin!r} and {destination!r} are not connected")


def _shares(pairs: Indices, on_edge: Mask, n_places: int) -> sparse.csc_array:
    """From (node, place) pairs, repeated or not."""
    nodes, places = np.unique(pairs[on_edge[pairs[:, 0]]], axis=0).T
    values = 1.0 / np.bincount(places)[places]
    return sparse.csc_array((values, (nodes, places)), shape=(len(on_edge), n_places))
