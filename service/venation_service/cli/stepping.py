"""Showing how far a solve in this process has come. A short one shows nothing."""

import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from venation_service.cli.output import LINE_SECONDS, line_is_due, say

if TYPE_CHECKING:
    from venation import Step

_REDRAW_SECONDS = 0.25
_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def showing_steps() -> Iterator[Callable[["Step"], None]]:
    """A callback for `solve`. A terminal gets one line that is redrawn, and a log plain lines."""
    if not sys.stderr.isatty():
        yield _lines()
        return
    from venation.kernels.caching import Kernel

    started, doing, ended = time.monotonic(), "setting up", threading.Event()

    def note(step: "Step") -> None:
        nonlocal doing
        doing = _described(step)

    def redraw() -> None:
        """By the clock, since ordering a large network or one step of it can take many seconds."""
        if ended.wait(LINE_SECONDS):
            return
        while not ended.wait(_REDRAW_SECONDS):
            text = "compiling, which is needed once" if Kernel.loading.locked() else doing
            click.echo(
                f"{_CLEAR_LINE}{text}, {time.monotonic() - started:.0f} s", nl=False, err=True
            )
        click.echo(_CLEAR_LINE, nl=False, err=True)

    drawing = threading.Thread(target=redraw, daemon=True)
    drawing.start()
    try:
        with warnings.catch_warnings(record=True) as held:  # Until the line is cleared.
            yield note
    finally:
        ended.set()
        drawing.join()
    for warning in held:
        warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)


def _lines() -> Callable[["Step"], None]:
    from venation.kernels.caching import solving_clock

    started = last = solving_clock()

    def note(step: "Step") -> None:
        nonlocal last
        if line_is_due(started, last, now := solving_clock()):
            say(f"{_described(step)}, {now - started:.0f} s")
            last = now

    return note


def _described(step: "Step") -> str:
    gap = "" if step.gap is None else f", gap {step.gap:.1e}"
    return f"step {step.iteration:,}, cost {step.cost:.6g}{gap}"
