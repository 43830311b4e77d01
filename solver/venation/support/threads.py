"""How many cores a solve uses. Its result does not depend on that."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

Map = Callable[..., Iterator[Any]]
"""Like the built-in ``map``, perhaps on several threads."""


def cores(root: Path = Path("/")) -> int:
    """How many this process may keep busy. A container sees all of its host's, but has a quota."""
    seen = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min([seen, *(math.ceil(quota) for quota in _quotas(root))])


def _quotas(root: Path) -> Iterator[float]:
    """The limits, in cores, of this process's control group and of those above it."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if not controllers:  # Version 2.
            mount, names = "sys/fs/cgroup", ["cpu.max"]
        elif "cpu" in controllers.split(","):
            mount, names = "sys/fs/cgroup/cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        # A container may be told its group's full name, and have that group mounted as the top.
        own = Path(group.lstrip("/"))
        for folder in (root / mount / part for part in (own, *own.parents)):
            with suppress(OSError, ValueError):  # No limit is "max", or -1.
                text = " ".join((folder / name).read_text() for name in names)
                allowed, period = map(int, text.split())
                if allowed > 0:
                    yield allowed / period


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
