"""Tables of jobs as CSV, and a sweep's networks as a folder of files."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from venation.errors import InputError
from venation.formats.reading import EXPORT_FORMATS
from venation.support import spreadsheet
from venation.support.atomic import make_folder, replacing
from venation_service.errors import JobFailedError
from venation_service.job import Job
from venation_service.states import State

if TYPE_CHECKING:
    from venation.problem import Problem


def as_csv(rows: Sequence[dict[str, Any]]) -> str:
    cells = ([", ".join(v) if isinstance(v, list) else v for v in row.values()] for row in rows)
    return spreadsheet.table_text(rows[0], cells, ending="\n") if rows else ""


def export_all(
    jobs: Sequence[Job], folder: Path, format: str, threshold: float | None, commodities: bool
) -> Path:
    """Files are named by job id alone, so that no text of a user's becomes a path."""
    if format not in EXPORT_FORMATS:
        raise InputError(f"the format must be one of {', '.join(EXPORT_FORMATS)}, not {format!r}")
    if not any(job.state is State.DONE for job in jobs):
        raise JobFailedError("none of these jobs is done")
    make_folder(folder)
    problems: dict[str, Problem] = {}
    index = []
    for job in jobs:
        row = {"file": None, **job.to_dict()}
        if job.state is State.DONE:
            network, name = job._solution(problems).trim(threshold), f"job-{job.id}.{format}"
            network.save(folder / name, commodities=commodities)
            row |= {"file": name, **network.summary()}
        index.append(row)
    with replacing(folder / "index.csv") as file:
        file.write(as_csv(index).encode())
    return folder / "index.csv"
