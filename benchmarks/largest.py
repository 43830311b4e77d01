"""A million nodes."""

from functools import partial

from benchmarks import scale
from benchmarks.measuring import table
from venation import generate


def main() -> None:
    make = partial(generate.delaunay, 1_000_000, 16)
    name = "Delaunay, N = 1,000,000, M = 16, β = 0.5"
    table("The largest network", scale.HEADER, [scale.row(name, make, {"beta": 0.5})])
    scale.through_the_queue(make())
