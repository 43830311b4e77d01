"""Following jobs until they finish."""

import time
from collections.abc import Iterator
from dataclasses import replace

from venation_service.errors import DatabaseUnavailableError, ServiceError, WaitTimeoutError
from venation_service.servers.services import Services
from venation_service.states import Progress, State
from venation_service.store import presence, selection
from venation_service.store.selection import Selection

_LONGEST_PAUSE = 0.5
# How long nothing may move before the reason is looked for.
_STALL_SECONDS = 5.0


def progress_of(services: Services, chosen: Selection) -> Progress:
    counts = selection.counts(services.database, chosen)
    return Progress(**{state.value: count for state, count in counts.items()}, notice=None)


def watch(services: Services, chosen: Selection, timeout: float | None) -> Iterator[Progress]:
    """Progress at each look, until every job has finished. An outage is waited out."""
    started = moved = time.monotonic()
    progress = progress_of(services, chosen)
    if services.stack and progress.finished < progress.total:
        services.stack.up()
    while True:
        yield progress
        if progress.finished == progress.total:
            return
        waited = time.monotonic() - started
        if timeout is not None and waited >= timeout:
            left = f"{progress.total - progress.finished} of {progress.total}"
            raise WaitTimeoutError(f"jobs still unfinished after {timeout:g} s: {left}")
        pause = min(0.02 + waited / 20, _LONGEST_PAUSE)
        time.sleep(pause if timeout is None else min(pause, timeout - waited))
        try:
            stopped = _has_stopped(services)  # Looked at first: it may stop for want of work.
            before, progress = progress, progress_of(services, chosen)
            if progress.running or progress.finished != before.finished:
                moved = time.monotonic()
            if stopped and services.stack and progress.finished < progress.total:
                raise ServiceError(
                    "the local worker has stopped, and the jobs remain queued; 'venation wait' or "
                    f"'venation up' starts it again. Its log is {services.stack.log}"
                )
            if time.monotonic() - moved > _STALL_SECONDS:
                progress = replace(progress, notice=_obstacle(services, chosen))
        except DatabaseUnavailableError as error:
            progress = replace(progress, notice=f"{error}; still waiting")


def _has_stopped(services: Services) -> bool:
    """Whether the local stack was taken down. One that crashed is started again."""
    stack = services.stack
    if stack is None or stack.running():
        return False
    with stack.controlled():  # Let a client that is starting it finish.
        crashed, running = stack.crashed, stack.running()
    return not (running or (crashed and stack.up()))


def _obstacle(services: Services, chosen: Selection) -> str | None:
    served = {q for worker in presence.live_workers(services.database) for q in worker["queues"]}
    wanted = selection.values(services.database, replace(chosen, states=[State.QUEUED]), "queue")
    unserved = sorted(set(wanted) - served)
    if not unserved:
        return None
    if services.stack:
        return "the local worker is starting; its first start compiles the kernels"
    return f"no worker serves queue {unserved[0]!r}; start one with 'venation worker'"
