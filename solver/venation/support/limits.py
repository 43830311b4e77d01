"""The largest input that Venation accepts. docs/formats.md states these to users."""

import os
from functools import cache
from pathlib import Path

from venation.errors import InputError
from venation.support.quotas import quotas

FILE_BYTES = 512 * 2**20
COLUMNS = 100_000
SPREADSHEET_CELLS = 20_000_000
MATRIX_CELLS = 100_000_000
NODES = 10_000_000
EDGES = 20_000_000
COMMODITIES = 2_000_000
SCENARIO_INFLOWS = 5_000
# For each commodity, on each edge and at each node: its routes, and then the result or a search.
_ROUTE_BYTES = 16

# Within these, no cost or conductivity leaves the range of a double at any β.
LARGEST_VALUE = 1e100
SMALLEST_SCALE = 1e-100


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")


def check_scale(largest: float, what: str) -> None:
    if largest > LARGEST_VALUE or 0 < largest < SMALLEST_SCALE:
        raise InputError(
            f"the largest {what}, {largest:g}, is outside {SMALLEST_SCALE:g} to "
            f"{LARGEST_VALUE:g}; change its unit"
        )


@cache
def largest_array(root: Path = Path("/")) -> int:
    """Half of the machine's memory, or of a container's limit, in bytes."""
    if not hasattr(os, "sysconf"):
        return 2**62  # Windows promises nothing that it has not got, and raises MemoryError.
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return int(min([installed, *quotas("memory", root)])) // 2


def check_memory(size: int, what: str) -> None:
    """Refuse an array that the system would promise, and then kill the process for filling."""
    if size > largest_array():
        raise InputError(
            f"{what} would take {size / 2**30:,.1f} GiB, over half of this machine's memory; "
            "flux_norm, trimming and exports without commodities need no such array"
        )


def check_routes(nodes: int, edges: int, commodities: int, worker_limit: int | None = None) -> None:
    """Refuse a problem whose routes under the l1 coupling would not fit."""
    size = _ROUTE_BYTES * commodities * (nodes + edges)
    for limit, name in (
        (largest_array(), "half of this machine's memory"),
        (worker_limit, "the worker's memory limit"),
    ):
        if limit is not None and size > limit:
            raise InputError(
                f"under coupling l1, the routes of {commodities:,} commodities on {edges:,} edges "
                f"would take {size / 2**30:,.1f} GiB, over {name}; use fewer commodities, or "
                "coupling l2, which keeps no routes"
            )
