"""Where demand enters the network: at a node, or shared among the nodes of a zone."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from venation.formats.rules.labels import NodeIndex
from venation.support.arrays import Indices, Mask


@dataclass
class Places:
    """What demand may name, and the share of each place that falls on each of its nodes."""

    index: NodeIndex
    shares: sparse.csc_array  # Nodes × places. A place that is off the network has none.
    is_zone: Mask

    @classmethod
    def of_nodes(cls, index: NodeIndex, is_zone: Mask, on_edge: Mask, connectors: Indices) -> Self:
        """Each node stands for itself, and each centroid for its neighbours that lie on a road."""
        own = np.flatnonzero(on_edge)
        pairs = np.vstack([connectors, connectors[:, ::-1], np.column_stack([own, own])])
        return cls(index, equal_shares(pairs[on_edge[pairs[:, 0]]], (len(index),) * 2), is_zone)

    @property
    def on_network(self) -> Mask:
        return np.diff(self.shares.indptr) > 0

    def in_parts(self, parts: Indices) -> sparse.csc_array:
        """The share of each place that lies in each connected part."""
        return sparse.csc_array(membership(parts) @ self.shares)

    def name(self, place: int) -> str:
        return f"{'zone' if self.is_zone[place] else 'node'} {self.index.labels[place]!r}"


def equal_shares(pairs: Indices, shape: tuple[int, int]) -> sparse.csc_array:
    """From (member, whole) pairs, repeated or not."""
    counts = sparse.csc_array(
        (np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=shape
    ).tocoo()
    members, wholes = counts.row, counts.col
    return sparse.csc_array((1.0 / np.bincount(wholes)[wholes], (members, wholes)), shape=shape)


def membership(parts: Indices) -> sparse.csc_array:
    """Parts × nodes."""
    return sparse.csc_array((np.ones(len(parts)), parts, np.arange(len(parts) + 1)))
