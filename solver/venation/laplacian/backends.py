"""What every back end offers, and the choice of one by name."""

from typing import Protocol

from venation.laplacian.ldl import Ldl
from venation.laplacian.lu import GroundedLu, superlu, umfpack
from venation.support.arrays import Floats, Indices


class Laplacian(Protocol):
    """Edges of weight zero are absent, and each part that remains is grounded at one node."""

    rows: Indices
    """The row of a block that holds each node."""

    @property
    def size(self) -> int:
        """About how many numbers the factor holds."""
        ...

    def factor(self, weights: Floats) -> None: ...

    def solve(self, block: Floats) -> float:
        """Replace the (N, b) forcing in ``block`` by its potentials, and return Σ p·S.

        b must be a multiple of `lanes.LANES`.
        """
        ...


def laplacian(backend: str, n_nodes: int, edges: Indices, ground: int | None = None) -> Laplacian:
    """The named back end, set up for a graph that has no self-loops.

    ``ground`` is the node at which ``ldl`` is to ground its part.
    """
    if backend == "ldl":
        return Ldl(n_nodes, edges, ground)
    return GroundedLu(n_nodes, edges, {"superlu": superlu, "umfpack": umfpack}[backend])
