"""One job, as it stood when it was read."""

from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, Self

from venation.options import SPECS, Options, cost_exponent
from venation_service.errors import JobFailedError, NotFoundError
from venation_service.servers.services import Services
from venation_service.states import State
from venation_service.store import selection
from venation_service.store.selection import Selection

if TYPE_CHECKING:
    from venation.problem import Problem
    from venation.solution import Solution

_TIMES = ("submitted_at", "started_at", "finished_at")
_INTERNAL = ("options", "result_id", "input_digest")


@dataclass(frozen=True)
class Job:
    """The result fields are None until the job is done. `to_dict` has these fields and more."""

    id: int
    sweep: str
    owner: str
    state: State
    attempts: int
    reused: bool
    error: str | None
    cost: float | None
    lower_bound: float | None
    gap: float | None
    converged: bool | None
    iterations: int | None
    runtime: float | None
    loops: int | None
    _row: dict[str, Any] = field(repr=False, compare=False)
    _services: Services = field(repr=False, compare=False)

    @classmethod
    def _from_row(cls, row: dict[str, Any], services: Services) -> Self:
        values = {item.name: row[item.name] for item in fields(cls) if item.name in row}
        values["state"] = State(row["state"])
        return cls(**values, _row=row, _services=services)

    @classmethod
    def _fetch(cls, number: int, services: Services) -> Self:
        for row in selection.rows(services.database, Selection(ids=[number])):
            return cls._from_row(row, services)
        raise NotFoundError(f"there is no job {number}")

    @property
    def options(self) -> Options:
        return Options.of(**self._row["options"])

    def to_dict(self) -> dict[str, Any]:
        """Every field and every option under its own name, as plain values."""
        return flattened(self._row)

    def refresh(self) -> Self:
        """The job as it stands now."""
        return self._fetch(self.id, self._services)

    def wait(self, timeout: float | None = None) -> Self:
        """The job, once it is done, failed or cancelled."""
        from venation_service.sweep import Sweep

        Sweep(self._services, Selection(ids=[self.id])).wait(timeout)
        return self.refresh()

    def solution(self) -> "Solution":
        """Load the result. A job that has none raises `JobFailedError`."""
        return self._solution({})

    def _solution(self, problems: "dict[str, Problem]") -> "Solution":
        """``problems`` keeps the decoded inputs for the other jobs of a sweep."""
        from venation_service.store import solutions

        job = self if self.state is State.DONE else self.refresh()
        if job.state is State.FAILED:
            raise JobFailedError(f"job {job.id} failed: {job.error}")
        if job.state is not State.DONE:
            raise JobFailedError(f"job {job.id} is {job.state}, so it has no result")
        database, digest = self._services.database, job._row["input_digest"]
        if digest not in problems:
            job.refresh()  # A deleted job is not found; its input is not "damaged".
            problems[digest], _ = solutions.load_input(database, digest)
        return solutions.load_solution(database, job._row["result_id"], problems[digest])


def flattened(row: dict[str, Any]) -> dict[str, Any]:
    values = {name: value for name, value in row.items() if name not in _INTERNAL}
    for name in _TIMES:
        if values[name] is not None:
            moment = datetime.fromtimestamp(values[name], UTC)
            values[name] = moment.isoformat(timespec="milliseconds")
    return values | option_values(row["options"])


def option_values(stored: dict[str, Any]) -> dict[str, Any]:
    values = {name: stored.get(name) for name in SPECS}
    beta = values["beta"]
    values["gamma"] = cost_exponent(beta) if isinstance(beta, float | int) and beta < 2 else None
    return values
