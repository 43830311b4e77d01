"""What every back end offers, and the choice of one by name."""

from typing import Protocol

from venation.laplacian.iterative import ConjugateGradients
from venation.laplacian.ldl import Ldl
from venation.laplacian.lu import GroundedLu, superlu, umfpack
from venation.laplacian.pattern import Fill, predict
from venation.support.arrays import Floats, Indices
from venation.support.threads import Map


class Laplacian(Protocol):
    """Edges of weight zero are absent, and each part that remains is grounded at one node."""

    rows: Indices
    """The row of a block that holds each node."""

    def factor(self, weights: Floats, spread: Map = map) -> None: ...

    def solve(self, block: Floats, spread: Map = map) -> float:
        """Replace the (N, b) forcing in ``block`` by its potentials, and return Σ p·S.

        b must be a multiple of `lanes.LANES`.
        """
        ...


def laplacian(backend: str, n_nodes: int, edges: Indices, fill: Fill | None = None) -> Laplacian:
    """The named back end, set up for a graph that has no self-loops.

    ``fill`` spares the exact factor its ordering, where that has been done.
    """
    if backend in ("ldl", "direct"):
        return Ldl(edges, fill or predict(n_nodes, edges))
    if backend == "cg":
        return ConjugateGradients(n_nodes, edges)
    return GroundedLu(n_nodes, edges, {"superlu": superlu, "umfpack": umfpack}[backend])
