"""What was understood of each input when it was read.

The lines are stored as a JSON list in ASCII, which any database can hold whatever a label was.
"""

import json
from collections.abc import Sequence

from sqlalchemy import Connection, insert, select

from venation_service.store.database import Database
from venation_service.store.tables import input_notes, jobs


def put(connection: Connection, sweep_id: int, name: str, notes: Sequence[str]) -> None:
    if notes:
        row = {"sweep_id": sweep_id, "input": name, "notes": json.dumps(notes)}
        connection.execute(insert(input_notes), row)


def of_job(database: Database, job_id: int) -> tuple[str, ...]:
    its_own = (input_notes.c.sweep_id == jobs.c.sweep_id) & (input_notes.c.input == jobs.c.input)
    query = select(input_notes.c.notes).where(its_own, jobs.c.id == job_id)
    with database.reading() as connection:
        return tuple(json.loads(connection.scalar(query) or "[]"))
