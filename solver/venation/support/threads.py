"""How many cores a solve uses. Its result does not depend on that."""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

Map = Callable[..., Iterator[Any]]
"""Like the built-in ``map``, perhaps on several threads."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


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
