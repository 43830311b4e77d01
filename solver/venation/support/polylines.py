"""Many lines, held as one array of points."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from venation.support.arrays import Floats, Indices, Mask

Distance = Callable[[Floats, Floats], Floats]
"""From each point of one array to the same row of another."""


@dataclass(frozen=True, eq=False)
class Polylines:
    """Each line is a run of points, which is empty where there is no line."""

    points: Floats
    starts: Indices  # Where each run starts, and after the last, the number of points.

    @classmethod
    def of_counts(cls, points: Floats, counts: Any) -> Self:
        return cls(points, np.append(0, np.cumsum(counts, dtype=np.int64)))

    @classmethod
    def between(cls, tips: Floats) -> Self:
        """Straight lines, from an (L, 2, 2) array."""
        return cls(tips.reshape(-1, 2), np.arange(0, 2 * len(tips) + 1, 2))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def counts(self) -> Indices:
        return np.diff(self.starts)

    @property
    def owners(self) -> Indices:
        """The line of each point."""
        return np.repeat(np.arange(len(self)), self.counts)

    def tips(self, lines: Any = slice(None)) -> Floats:
        """The first and last points of lines that are not empty."""
        return self.points[np.column_stack([self.starts[:-1][lines], self.starts[1:][lines] - 1])]

    def runs(self, starts: Indices, counts: Indices) -> "Polylines":
        """The lines of ``counts`` points from each of ``starts``."""
        shift = np.repeat(starts - np.cumsum(counts) + counts, counts)
        return Polylines.of_counts(self.points[np.arange(len(shift)) + shift], counts)

    def take(self, lines: Any) -> "Polylines":
        return self.runs(self.starts[:-1][lines], self.counts[lines])

    def only(self, kept: Mask) -> "Polylines":
        """The same number of lines, of which the others are empty."""
        return self.runs(self.starts[:-1], self.counts * kept)

    def turned(self, lines: Mask) -> "Polylines":
        owners, order = self.owners, np.arange(len(self.points))
        mirrored = (self.starts[:-1] + self.starts[1:] - 1)[owners] - order
        return Polylines(self.points[np.where(lines[owners], mirrored, order)], self.starts)

    def filled(self, tips: Floats) -> "Polylines":
        """With a straight line between its ``tips`` in place of each empty one."""
        both = Polylines(np.vstack([self.points, tips.reshape(-1, 2)]), self.starts)
        drawn, straight = self.counts > 0, len(self.points) + 2 * np.arange(len(self))
        return both.runs(
            np.where(drawn, self.starts[:-1], straight), np.where(drawn, self.counts, 2)
        )

    def moved(self, move: Callable[[Floats], Floats]) -> "Polylines":
        return Polylines(move(self.points), self.starts)

    def lengths(self, distance: Distance) -> Floats:
        owners = self.owners
        steps = distance(self.points[:-1], self.points[1:]) * (owners[:-1] == owners[1:])
        return np.bincount(owners[1:], steps, len(self)).astype(np.float64)
