"""Whose turn it is: fair shares among owners, and each owner's jobs by priority and age."""

from typing import Any

from sqlalchemy import Connection, Row, bindparam, exists, func, literal_column, select

from venation_service.states import State
from venation_service.store.tables import checkpoint_chunks, jobs

# As a parameter, it would keep PostgreSQL from settling on one plan for a prepared statement.
_ONE = literal_column("1", jobs.c.priority.type)

_WAITING = (jobs.c.state == State.QUEUED.value) & (jobs.c.queue == bindparam("in_queue"))
_BY_TURN = (jobs.c.priority.desc(), jobs.c.id)
# Ordered as the index is, backwards, so that no other index can seem as good.
_LAST_OWNER = (
    select(jobs.c.owner)
    .where(_WAITING)
    .order_by(jobs.c.owner.desc(), jobs.c.priority, jobs.c.id.desc())
    .limit(_ONE)
    .correlate(None)
)
# One index probe finds an owner's first job, and the next probe skips to the next owner.
_NEXT_OWNER = (
    select(jobs.c.owner, jobs.c.id)
    .where(_WAITING, jobs.c.owner > bindparam("after"))
    .order_by(jobs.c.owner, *_BY_TURN)
    .limit(_ONE)
)
# With the last owner too, which spares the probe that would find none after it.
_FIRST_OWNER = _NEXT_OWNER.add_columns(_LAST_OWNER.scalar_subquery().label("last"))
_RUNNING_BY_OWNER = (
    select(jobs.c.owner, func.count()).filter_by(state=State.RUNNING.value).group_by(jobs.c.owner)
)
_LAST_SERVED = select(func.max(jobs.c.started_at)).filter_by(owner=bindparam("whose"))
_FIRST_OF_OWNER = (
    select(jobs.c.id, jobs.c.input_digest, jobs.c.options)
    .add_columns(exists().where(checkpoint_chunks.c.job_id == jobs.c.id).label("has_checkpoint"))
    .where(_WAITING, jobs.c.owner == bindparam("whose"))
    .order_by(*_BY_TURN)
    .limit(_ONE)
    .with_for_update(skip_locked=True)
)


def most_due(connection: Connection, queue: str) -> Row[*tuple[Any, ...]] | None:
    """The job to run next, locked until the transaction ends."""
    for owner in _owners_by_turn(connection, queue):
        if job := connection.execute(_FIRST_OF_OWNER, {"in_queue": queue, "whose": owner}).first():
            return job
    return None


def _owners_by_turn(connection: Connection, queue: str) -> list[str]:
    """Those with a job waiting: fewest running first, then longest unserved, then oldest job.

    Without the second key, a single slot would go to the owner of an old sweep until it ended.
    """
    first_jobs: dict[str, int] = {}
    row = first = connection.execute(_FIRST_OWNER, {"in_queue": queue, "after": ""}).first()
    while row and first:
        first_jobs[row.owner] = row.id
        if row.owner == first.last:
            break
        row = connection.execute(_NEXT_OWNER, {"in_queue": queue, "after": row.owner}).first()
    if len(first_jobs) < 2:
        return list(first_jobs)
    running = dict(connection.execute(_RUNNING_BY_OWNER).all())

    def turn(owner: str) -> tuple[int, float, int]:
        served = connection.scalar(_LAST_SERVED, {"whose": owner})
        return running.get(owner, 0), served or 0.0, first_jobs[owner]

    return sorted(first_jobs, key=turn)
