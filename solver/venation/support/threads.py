"""How many cores a solve uses. Its result does not depend on that."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from venation.support.quotas import quotas

Map = Callable[..., Iterator[Any]]
"""Like the built-in ``map``, perhaps on several threads."""


def cores(root: Path = Path("/")) -> int:
    """How many this process may keep busy."""
    seen = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min([seen, *(math.ceil(quota) for quota in quotas("cpu", root))])


@contextmanager
def spreading(threads: int) -> Iterator[Map]:
    """A ``map`` on so many threads. BLAS gets one: its own would change the order of its sums."""
    with _blas().limit(limits=1):
        if threads < 2:
            yield map
            return
        with ThreadPoolExecutor(threads, "venation") as pool:
            yield pool.map


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
