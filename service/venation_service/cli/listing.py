"""Jobs as a table for people."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from venation_service.cli.output import print_table, say
from venation_service.planning.grid import varying

if TYPE_CHECKING:
    from venation_service.sweep import Sweep

PAGE = 50


def print_jobs(rows: Sequence[dict[str, Any]], extra: Sequence[str] = ()) -> None:
    """``extra`` names fields to show as well, such as those sorted by."""
    owners = ["owner"] if len({row["owner"] for row in rows}) > 1 else []
    names = [
        "id",
        "sweep",
        *owners,
        "state",
        "beta",
        *varying(rows),
        *extra,
        "cost",
        "gap",
        "loops",
    ]
    shown = [
        {name: row[name] for name in names}
        | {"state": _state(row), "steps": row["iterations"], "time": row["runtime"]}
        for row in rows
    ]
    print_table(
        shown, spare=[n for n in ("steps", "time", "input", "gap", "sweep") if n not in extra]
    )
    if any(row["converged"] is False for row in rows):
        say("* stopped before converging; 'venation results show JOB' says why")


def print_sweep(sweep: "Sweep") -> None:
    """The first page of a sweep's jobs."""
    print_jobs(sweep.table(limit=PAGE))
    if (rest := len(sweep) - PAGE) > 0:
        say(f"... and {rest:,} more; see 'venation results list --help'")


def _state(row: dict[str, Any]) -> str:
    state = "reused" if row["reused"] else str(row["state"])
    return f"{state}*" if row["converged"] is False else state
