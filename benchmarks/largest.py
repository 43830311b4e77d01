"""A million nodes."""

from functools import partial

from benchmarks import scale
from benchmarks.measuring import table
from venation import generate


def main() -> None:
    make = partial(generate.delaunay, 1_000_000, 16)
    cases = {"M = 16": make, "M = N": partial(generate.delaunay, 1_000_000)}
    rows = (scale.row(name, case, {"beta": 0.5}) for name, case in cases.items())
    table("Delaunay, N = 1,000,000, β = 0.5", scale.HEADER, rows)
    scale.through_the_queue(make())
