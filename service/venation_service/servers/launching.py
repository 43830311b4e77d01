"""How the service starts a worker: as a process, since it never imports one."""

import sys
from collections.abc import Sequence


def module_command(module: str) -> list[str]:
    # -P keeps the current folder, which may hold a user's own random.py, off the import path.
    return [sys.executable, "-P", "-m", module]


def worker_command(
    concurrency: int | None = None, queues: Sequence[str] = (), memory_limit: int | None = None
) -> list[str]:
    """The URLs go through the environment, where other users cannot read them."""
    flags = {"concurrency": concurrency, "memory-limit": memory_limit}
    given = [f"--{name}={value}" for name, value in flags.items() if value]
    return [*module_command("venation_worker"), *given, *(f"--queue={queue}" for queue in queues)]
