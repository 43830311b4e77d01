"""Waiting for jobs on the command line."""

import gc
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from venation_service.cli.listing import print_sweep
from venation_service.cli.output import inert, line_is_due, print_json, say
from venation_service.states import Progress

if TYPE_CHECKING:
    from venation_service.sweep import Sweep

_INTERRUPTED = 130
_FAILURES_SHOWN = 5


def follow(sweep: "Sweep", timeout: float | None = None, again: str | None = None) -> None:
    """Show progress until the jobs finish. Ctrl-C leaves them running."""
    gc.freeze()  # Or the command would end with a long search of its imports for garbage.
    try:
        with _bar() if sys.stderr.isatty() else _lines() as show:
            sweep.wait(timeout, show)
    except KeyboardInterrupt:
        target = shlex.quote(sweep.name) if again is None else again
        say(f"Detached; the jobs carry on. Come back with: venation wait {target}".rstrip())
        raise click.exceptions.Exit(_INTERRUPTED) from None


def conclude(sweep: "Sweep", as_json: bool, *, judge: bool = True) -> None:
    """Print the jobs. With ``judge``, exit with 1 if any has failed or was cancelled."""
    if as_json:
        print_json(sweep.table())
    else:
        print_sweep(sweep)
    if not judge:
        return
    progress = sweep.progress()
    if progress.failed:
        for job in sweep.where("state=failed").jobs(limit=_FAILURES_SHOWN):
            say(f"Job {job.id} failed: {job.error}")
    if progress.failed or progress.cancelled:
        raise click.exceptions.Exit(1)


def _mishaps(progress: Progress) -> str:
    counts = {"failed": progress.failed, "cancelled": progress.cancelled}
    return "".join(f", {count:,} {state}" for state, count in counts.items() if count)


@contextmanager
def _bar() -> Iterator[Callable[[Progress], None]]:
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.SpinnerColumn(),
        bars.BarColumn(bar_width=24),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(elapsed_when_finished=True),
        bars.TextColumn("{task.description}", markup=False),
    )
    # Speed is judged over ten minutes, since one job may take longer than the default 30 s.
    with bars.Progress(*columns, console=Console(stderr=True), speed_estimate_period=600) as bar:
        task, notices = None, set[str]()

        def show(progress: Progress) -> None:
            nonlocal task
            if task is None:
                task = bar.add_task("", total=progress.total, completed=progress.finished)
            text = f"{progress.running:,} running{_mishaps(progress)}"
            bar.update(task, total=progress.total, completed=progress.finished, description=text)
            if progress.notice and progress.notice not in notices:
                notices.add(progress.notice)
                bar.console.print(inert(f"Note: {progress.notice}"), markup=False, highlight=False)

        yield show


@contextmanager
def _lines() -> Iterator[Callable[[Progress], None]]:
    """Plain lines, for a log: one when something has changed, ever more rarely."""
    started = time.monotonic()
    last_line, last_time, notices = "", -float("inf"), set[str]()

    def show(progress: Progress) -> None:
        nonlocal last_line, last_time
        now = time.monotonic()
        line = f"{progress.finished:,} of {progress.total:,} finished{_mishaps(progress)}"
        due = line_is_due(started, last_time, now)
        if line != last_line and (due or progress.finished == progress.total):
            say(line)
            last_line, last_time = line, now
        if progress.notice and progress.notice not in notices:
            notices.add(progress.notice)
            say(f"Note: {progress.notice}")

    yield show
