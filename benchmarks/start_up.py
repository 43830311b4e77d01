"""How long commands take to start, and the first run with its compilation."""

import tempfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from benchmarks.measuring import duration, table, timed
from support.lab import Lab


def main() -> None:
    with tempfile.TemporaryDirectory() as name, closing(Lab(Path(name))) as laptop:
        table("Start-up", ("command", "time"), _rows(laptop))


def _rows(laptop: Lab) -> Iterator[tuple]:
    laptop.environment["NUMBA_CACHE_DIR"] = str(laptop.folder / "kernels")
    laptop.run("generate", "triangle")
    yield (
        "`solve triangle`, the first time",
        duration(timed(partial(laptop.run, "solve", "triangle"))[0]),
    )
    for command in ("solve triangle", "--help", "status", "results list"):
        yield f"`{command}`", duration(timed(partial(laptop.run, *command.split()), 5)[0])
    for state in ("starting for the first time", "stopped", "up"):
        if state == "stopped":
            laptop.run("down")
        seconds, _ = timed(partial(laptop.run, "submit", "triangle", "--wait", "--force"))
        yield f"`submit triangle --wait`, with the local worker {state}", duration(seconds)
