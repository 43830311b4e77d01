"""What a container is allowed. It sees all of its host's cores and memory, but has quotas."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# The files of a limit, in control groups of version 2 and of version 1.
_FILES = {
    "cpu": (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]),
    "memory": (["memory.max"], ["memory.limit_in_bytes"]),
}


def quotas(resource: str, root: Path = Path("/")) -> Iterator[float]:
    """The limits, in cores or bytes, of this process's control group and of those above it."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if controllers and resource not in controllers.split(","):
            continue
        mount = root / "sys/fs/cgroup" / (resource if controllers else "")
        names = _FILES[resource][bool(controllers)]
        # A container may be told its group's full name, and have that group mounted as the top.
        own = Path(group.lstrip("/"))
        for folder in (mount / part for part in (own, *own.parents)):
            with suppress(OSError, ValueError):  # No limit is "max", or -1.
                text = " ".join((folder / name).read_text() for name in names)
                allowed, *period = map(int, text.split())
                if allowed > 0:
                    yield allowed / (period[0] if period else 1)
