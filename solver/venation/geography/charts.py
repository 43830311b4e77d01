"""A problem's nodes and edges as they lie on a map."""

from collections.abc import Callable
from typing import NamedTuple

from venation.geography.crs import WGS84
from venation.problem import Problem, features_of
from venation.support.arrays import Floats, Indices
from venation.support.polylines import Polylines


class Chart(NamedTuple):
    points: Floats
    edges: Indices
    bends: Polylines | None  # The lines of the edges that are not straight.
    crs: str  # Blank if it is not known.

    def lines(self, edges: Indices) -> Polylines:
        """Each of these edges, from its first node to its second."""
        tips = self.points[self.edges[edges]]
        return (
            Polylines.between(tips) if self.bends is None else self.bends.take(edges).filled(tips)
        )

    def moved(self, move: Callable[[Floats], Floats], crs: str) -> "Chart":
        bends = None if self.bends is None else self.bends.moved(move)
        return Chart(move(self.points), self.edges, bends, crs)


def chart_of(problem: Problem) -> Chart | None:
    """In the input's own CRS. None if the nodes have no coordinates."""
    features = features_of(problem)
    if problem.coordinates is None:
        return None
    points = problem.coordinates if features.points is None else features.points
    crs = features.crs or (WGS84 if problem.geographic else "")
    return Chart(points, problem.edges, features.lines, crs)
