"""This checkout beside another revision, in turns. REVISION names it, and CASES picks by a word."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.measuring import duration, has_data, table, timed
from support.problems import DATA, ROOT

_SEEDS = range(5)
_WARMING = [(["waxman", 150, 30], 1.5), (["waxman", 150, 30], 1), (["grid", 20], 0.5)]
_WARMING += [(["ring", 4000, 16], 0.5), (["delaunay", 40_000, 16], 0.5)]


def _cases(real: bool) -> Iterator[tuple[str, list[list], float, int]]:
    """A name, the network of each turn, β and the threads."""
    for name, kind, nodes in (("Waxman", "waxman", 1000), ("Delaunay", "delaunay", 10_000)):
        for beta in (1, 1.5):
            yield f"{name} {nodes:,}, M = 100", [[kind, nodes, 100, s] for s in _SEEDS], beta, 1
    yield "Ring 10,000 with chords, M = 16", [["ring", 10_000, 16]], 0.5, 1
    yield "Lattice 50³, M = 16", [["lattice", 50, 16]], 0.5, 1
    if real:
        yield "Paris, from a dense forcing", [["dense", "paris"]] * 51, 0.5, 1
        yield "Steiner, all cases", [["steiner", number] for number in range(87)], 1.9999, 1
    yield "Largest: Delaunay, N = M = 1,000,000", [["delaunay", 1_000_000]], 0.5, 2


def main() -> None:
    revision, word = os.environ.get("REVISION", "HEAD"), os.environ.get("CASES", "")
    with tempfile.TemporaryDirectory() as name:
        folder, real = Path(name), has_data()
        packed = subprocess.check_output(["git", "-C", ROOT, "archive", revision])
        subprocess.run(["tar", "-x", "-C", folder], input=packed, check=True)
        sides = [_environment(folder, folder / "theirs"), _environment(ROOT, folder / "ours")]
        header = (
            "case",
            "β",
            revision,
            "now",
            "ratio",
            "cost, now / then − 1",
            "Kirchhoff",
            "peaks",
        )
        rows = (_row(sides, *case) for case in _cases(real) if word in case[0])
        if real and word in "Command":
            table("The command on Paris", ("run", revision, "now", "ratio"), _commands(sides))
        table("Solves", header, rows)


def _environment(checkout: Path, kernels: Path) -> dict[str, str]:
    path = [*(checkout / room for room in ("solver", "service", "worker")), ROOT]
    variables = {"PYTHONPATH": os.pathsep.join(map(str, path)), "NUMBA_CACHE_DIR": str(kernels)}
    return os.environ | variables | {"PYTHONDONTWRITEBYTECODE": ""}


def _commands(sides: list[dict[str, str]]) -> Iterator[tuple]:
    command = [sys.executable, "-m", "venation_service", "solve", DATA / "paris", "--beta", "0.5"]
    run = partial(subprocess.run, command, check=True, capture_output=True)
    for name, turns in (("first", 1), ("later", 11)):
        times = [[timed(partial(run, env=side))[0] for side in sides] for _ in range(turns)]
        then, now = map(statistics.median, zip(*times, strict=True))
        ratio = statistics.median(theirs / ours for theirs, ours in times)
        yield name, duration(then), duration(now), f"{ratio:.2f}×"


def _row(
    sides: list[dict[str, str]], name: str, networks: list[list], beta: float, threads: int
) -> tuple:
    command, pipe = [sys.executable, "-m", "benchmarks.turns", DATA], subprocess.PIPE
    with ExitStack() as stack:
        both = [
            stack.enter_context(
                subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=side)
            )
            for side in sides
        ]
        for network, other_beta in _WARMING:
            for side in both:
                _ask(side, network, beta=other_beta)
        turns = [[_ask(side, n, beta=beta, threads=threads) for side in both] for n in networks]

    def each(key: str, join: Any = statistics.mean) -> list[float]:
        return [join(turn[side][key] for turn in turns) for side in range(2)]

    (then, now), costs = each("seconds"), each("cost")
    times = duration(then), duration(now), f"{then / now:.2f}×"
    peaks = ", ".join(f"{peak / 1e9:.2f} GB" for peak in each("peak", max))
    return (
        name,
        beta,
        *times,
        f"{costs[1] / costs[0] - 1:+.1e}",
        f"{each('law', max)[1]:.0e}",
        peaks,
    )


def _ask(side: subprocess.Popen, network: list, **options: float) -> dict[str, float]:
    print(json.dumps([network, options]), file=side.stdin, flush=True)
    return json.loads(side.stdout.readline())
