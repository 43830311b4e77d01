"""A number of ours, beside the paper's."""

from typing import NamedTuple


class Finding(NamedTuple):
    quantity: str
    paper: float | str | None
    """None where the paper shows the result only in a figure."""
    ours: float | str


def rounded(value: float) -> float:
    return float(f"{value:.5g}")
