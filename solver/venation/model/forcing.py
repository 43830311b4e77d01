"""The forcing S: what each commodity injects (+) and takes out (−) at each node.

Neither form ever holds a dense N × M array.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from venation.model.stranding import rebalance
from venation.support.arrays import Floats, Indices

# A repair of a smaller excess would itself be lost in rounding.
_LAST_BITS = 2 * np.finfo(float).eps
_BALANCED = 1e-12


class Imbalance(NamedTuple):
    """A commodity that does not sum to zero over one connected part."""

    commodity: int
    part: int


class Spokes(NamedTuple):
    """A forcing whose column i is ±c_i (e_i − h), where h sums to 1 in each connected part.

    There may be one more column, of any kind.
    """

    nodes: Indices
    strengths: Floats  # c
    centre: Floats  # h
    parts: Indices
    other: Floats  # That column, on the same nodes.
    grounds: Indices  # In each part, the node that is best held at zero potential.


class _Groups(NamedTuple):
    """A matrix's stored entries, by commodity and part."""

    keys: Indices
    counts: Indices
    order: Indices | slice  # Of the entries, one group after another.

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values[self.order], np.cumsum(self.counts) - self.counts)

    def spread(self, per_group: Floats) -> Floats:
        values = np.empty(self.counts.sum())
        values[self.order] = per_group.repeat(self.counts)
        return values


@dataclass(frozen=True, eq=False)
class MatrixForcing:
    """Any forcing, as a sparse matrix with one column per commodity."""

    matrix: sparse.csc_array

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape

    @cached_property
    def throughput(self) -> Floats:
        """The total that each commodity injects."""
        starts, totals = self.matrix.indptr, np.zeros(self.shape[1])
        used = np.flatnonzero(np.diff(starts))
        totals[used] = np.add.reduceat(abs(self.matrix.data), starts[used]) / 2
        return totals

    @cached_property
    def demand_nodes(self) -> Indices:
        return np.flatnonzero(np.bincount(self.matrix.indices))

    @property
    def demands(self) -> Floats:
        """What each commodity counts for in a share of all demand."""
        return self.throughput

    @property
    def spokes(self) -> Spokes | None:
        return None

    def sample(self, commodities: Indices, totals: Floats) -> "MatrixForcing":
        """Some commodities that have `demands`, each scaled to inject its entry of ``totals``."""
        scaling = sparse.diags_array(totals / self.throughput[commodities])
        return MatrixForcing(sparse.csc_array(self.matrix[:, commodities] @ scaling))

    def served(self, parts: Indices) -> Self:
        """What can still arrive, once the network has fallen into these parts."""
        matrix = self.matrix.copy()
        rebalance(matrix, parts, _BALANCED)
        matrix.eliminate_zeros()
        return replace(self, matrix=matrix)

    def mixed(self, weights: Floats) -> "MatrixForcing":
        """S · ``weights``: new commodities, each a mixture of these."""
        return on_nodes(self.shape[0], self.demand_nodes, self.matrix[self.demand_nodes] @ weights)

    def witness(self) -> Floats:
        """A few columns that sum to zero over a set of nodes just when every commodity does."""
        mixing = np.random.default_rng(0).standard_normal((self.shape[1], 4))
        sizes = np.where(self.throughput > 0, self.throughput, 1.0)
        return np.ascontiguousarray(self.matrix @ (mixing / sizes[:, None]))

    def column(self, commodity: int) -> Floats:
        return np.asarray(self.matrix[:, [commodity]].toarray()).ravel()

    def imbalance(self, parts: Indices, tolerance: float) -> Imbalance | None:
        """The first sum over a part that exceeds ``tolerance`` of its commodity's throughput."""
        groups = self._groups(parts)
        commodities, where = np.divmod(groups.keys, len(parts))
        sums = groups.sums(self.matrix.data)
        wrong = np.flatnonzero(abs(sums) > tolerance * self.throughput[commodities])
        return Imbalance(int(commodities[wrong[0]]), int(where[wrong[0]])) if len(wrong) else None

    def balanced(self, parts: Indices) -> tuple["MatrixForcing", int]:
        """The forcing with each part's excess taken from its entries in proportion to their size.

        Also returns how many commodities were off by more than double precision explains.
        """
        groups = self._groups(parts)
        values, sizes = self.matrix.data, abs(self.matrix.data)
        excess = groups.sums(values) / groups.sums(sizes)
        if (abs(excess) <= _LAST_BITS).all():
            return self, 0
        sizes *= groups.spread(excess)
        repaired = self._with_values(np.subtract(values, sizes, out=sizes))
        if not sizes.all():
            repaired = repaired.copy()
            repaired.eliminate_zeros()
        return MatrixForcing(repaired), len(
            np.unique(groups.keys[abs(excess) > 1e-12] // len(parts))
        )

    def _with_values(self, values: Floats) -> sparse.csc_array:
        """The same pattern, and not a copy of it."""
        return sparse.csc_array((values, self.matrix.indices, self.matrix.indptr), self.shape)

    def _groups(self, parts: Indices) -> _Groups:
        counts = np.diff(self.matrix.indptr)
        if not parts.any():  # The entries are in their groups already, and need no sorting.
            used = np.flatnonzero(counts)
            return _Groups(used * len(parts), counts[used], slice(None))
        keys = np.repeat(np.arange(self.shape[1]), counts) * len(parts) + parts[self.matrix.indices]
        return _Groups(*np.unique(keys, return_counts=True), np.argsort(keys, kind="stable"))


@dataclass(frozen=True, eq=False)
class InfluenceForcing:
    """The influence assignment.

    With inflows g of total G, commodity i injects g_i at ``nodes[i]`` and takes out
    g_i g_j / (G − g_i) at every other ``nodes[j]``.
    """

    n_nodes: int
    nodes: Indices
    inflows: Floats
    rho: float
    parts: Indices | None = None
    """If the network has split, the part of each of ``nodes``. Trips between parts are stranded."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_nodes, len(self.nodes)

    @cached_property
    def volumes(self) -> Floats:
        """g: the inflows, moved by ρ toward their mean."""
        return (1 - self.rho) * self.inflows + self.rho * self.inflows.mean()

    @cached_property
    def shares(self) -> Floats:
        """g_i / (G − g_i)."""
        inflows, others = self.volumes, sums_of_others(self.volumes)
        return np.divide(inflows, others, out=np.zeros_like(inflows), where=others > 0)

    @cached_property
    def throughput(self) -> Floats:
        if self.parts is None:
            return self.volumes
        return self.shares * sums_of_others(self.volumes, self.parts)

    @property
    def demands(self) -> Floats:
        return self.throughput

    @property
    def demand_nodes(self) -> Indices:
        return self.nodes

    @cached_property
    def spokes(self) -> Spokes:
        """h = g/G and c_i = g_i G/(G − g_i). Within a part, its own total stands for G above."""
        parts = np.zeros_like(self.nodes) if self.parts is None else self.parts
        strengths = np.where(self.throughput > 0, self.throughput + self.shares * self.volumes, 0.0)
        totals = np.bincount(parts, self.volumes)[parts]
        centre = self.volumes / np.where(totals > 0, totals, 1.0)
        order = np.argsort(-strengths, kind="stable")
        strongest = order[np.unique(parts[order], return_index=True)[1]]
        return Spokes(self.nodes, strengths, centre, parts, 0 * centre, self.nodes[strongest])

    def mixed(self, weights: Floats) -> MatrixForcing:
        """S · ``weights``: new commodities, each a mixture of these."""
        values = sums_of_others(self.shares[:, None] * weights, self.parts)
        values *= -self.volumes[:, None]
        values += self.throughput[:, None] * weights
        return on_nodes(self.n_nodes, self.nodes, values)

    def sample(self, commodities: Indices, totals: Floats) -> MatrixForcing:
        scaled = self.rows(commodities) * (totals / self.throughput[commodities])
        return on_nodes(self.n_nodes, self.nodes, scaled)

    def served(self, parts: Indices) -> Self:
        own = np.unique(parts[self.nodes], return_inverse=True)[1]
        return replace(self, parts=own) if own.any() else self

    def witness(self) -> Floats:
        """A column that sums to zero over a set of nodes just when it has every inflow or none."""
        active, column = np.flatnonzero(self.throughput), np.zeros((self.n_nodes, 1))
        _, first, counts = np.unique(
            self.spokes.parts[active], return_index=True, return_counts=True
        )
        column[self.nodes[active]] = 1.0
        column[self.nodes[active[first]], 0] -= counts
        return column

    def rows(self, commodities: Indices) -> Floats:
        """These columns, on ``nodes`` alone."""
        values = -self.volumes[:, None] * self.shares[commodities]
        if self.parts is not None:
            values *= self.parts[:, None] == self.parts[commodities]
        values[commodities, np.arange(len(commodities))] = self.throughput[commodities]
        return values

    def column(self, commodity: int) -> Floats:
        column = np.zeros(self.n_nodes)
        column[self.nodes] = self.rows(np.array([commodity]))[:, 0]
        return column

    def imbalance(self, parts: Indices, tolerance: float) -> Imbalance | None:
        """Every inflow travels to every other, so any split is an imbalance, however small."""
        active = np.flatnonzero(self.throughput)
        where = parts[self.nodes[active]]
        if len(active) == 1 or (where != where[:1]).any():
            return Imbalance(int(active[0]), int(where[0]))
        return None


Forcing = MatrixForcing | InfluenceForcing


def sums_of_others(values: Floats, parts: Indices | None = None) -> Floats:
    """For each row, the sum of the others in its part. The total less the row could cancel."""
    others = np.zeros_like(values)
    if parts is None:
        others[1:] += np.cumsum(values[:-1], axis=0)
        others[:-1] += np.cumsum(values[:0:-1], axis=0)[::-1]
        return others
    for rows in np.split(np.argsort(parts, kind="stable"), np.cumsum(np.bincount(parts))[:-1]):
        if len(rows) > 1:
            others[rows] = sums_of_others(values[rows])
    return others


def on_nodes(n_nodes: int, nodes: Indices, values: Floats) -> MatrixForcing:
    """The forcing that has these dense rows at ``nodes``."""
    count = values.shape[1]
    columns = values.T.ravel(), np.tile(nodes, count), np.arange(count + 1) * len(nodes)
    return MatrixForcing(sparse.csc_array(columns, shape=(n_nodes, count)))
