"""A job's life on a worker: claim, renew, checkpoint, and one of its ends.

Every change after the claim is conditional on the attempt's token, so a worker that has lost its
job, or whose job was cancelled or deleted, changes nothing.
"""

from dataclasses import dataclass
from typing import Any
from uuid import uuid4

from sqlalchemy import (
    ColumnElement,
    Connection,
    Update,
    bindparam,
    case,
    delete,
    func,
    insert,
    select,
    update,
)

from venation import __version__
from venation.support.fingerprint import fingerprint
from venation_service.states import State
from venation_service.store import blobs
from venation_service.store.database import Database
from venation_service.store.tables import (
    RESULT_FIELDS,
    Now,
    checkpoint_chunks,
    jobs,
    result_chunks,
    results,
)

MAX_ATTEMPTS = 3

# Ordering a huge graph holds Python's lock, and with it the heartbeat, for some seconds.
_ALLOWANCE = jobs.c.edges * 2e-5

_NO_LEASE = {"lease_token": None, "lease_expires": None, "step": None, "step_gap": None}


@dataclass(frozen=True)
class Holder:
    """The process that asks for a job."""

    worker_id: str
    worker_host: str
    worker_pid: int


_WAITING = (jobs.c.state == State.QUEUED.value) & (jobs.c.queue == bindparam("in_queue"))
_BY_TURN = (jobs.c.priority.desc(), jobs.c.id)
# One index probe finds an owner's first job, and the next probe skips to the next owner.
_NEXT_OWNER = (
    select(jobs.c.owner, jobs.c.id)
    .where(_WAITING, jobs.c.owner > bindparam("after"))
    .order_by(jobs.c.owner, *_BY_TURN)
    .limit(1)
)
_RUNNING_BY_OWNER = (
    select(jobs.c.owner, func.count()).filter_by(state=State.RUNNING.value).group_by(jobs.c.owner)
)
_LAST_SERVED = select(func.max(jobs.c.started_at)).filter_by(owner=bindparam("whose"))
_FIRST_OF_OWNER = (
    select(jobs.c.id)
    .where(_WAITING, jobs.c.owner == bindparam("whose"))
    .order_by(*_BY_TURN)
    .limit(1)
    .with_for_update(skip_locked=True)
)
_TAKE = (
    update(jobs)
    .where(jobs.c.id == bindparam("job"))
    .values(
        state=State.RUNNING.value,
        attempts=jobs.c.attempts + 1,
        started_at=Now(),
        lease_expires=Now() + bindparam("seconds") + _ALLOWANCE,
    )
    .returning(jobs.c.input_digest, jobs.c.options)
)
_CHECKPOINT = select(checkpoint_chunks.c.position).filter_by(job_id=bindparam("job")).limit(1)

# Building a statement takes as long as running it, so those that every job needs are built once.
_HELD = update(jobs).filter_by(
    id=bindparam("job"), lease_token=bindparam("token"), state=State.RUNNING.value
)
_MARK_DONE = _HELD.values(state=State.DONE.value, finished_at=Now(), error=None, **_NO_LEASE)
_ADD_RESULT = insert(results).returning(results.c.id)
_LINK_RESULT = update(jobs).filter_by(id=bindparam("job")).values(result_id=bindparam("result"))
_DROP_CHECKPOINT = delete(checkpoint_chunks).filter_by(job_id=bindparam("job"))


def claim(database: Database, queue: str, holder: Holder, seconds: float) -> "Lease | None":
    """Take the job that is most due, if any is waiting in ``queue``."""
    with database.writing() as connection:
        for owner in _owners_by_turn(connection, queue):
            job = connection.scalar(_FIRST_OF_OWNER, {"in_queue": queue, "whose": owner})
            if job is not None:
                token = uuid4().hex
                values = {"job": job, "seconds": seconds, "lease_token": token, **vars(holder)}
                digest, options = connection.execute(_TAKE, values).one()
                resumable = connection.scalar(_CHECKPOINT, {"job": job}) is not None
                return Lease(database, job, token, seconds, digest, options, resumable)
    return None


def _owners_by_turn(connection: Connection, queue: str) -> list[str]:
    """Those with a job waiting: fewest running first, then longest unserved, then oldest job.

    Without the second key, a single slot would go to the owner of an old sweep until it ended.
    """
    first_jobs: dict[str, int] = {}
    after = ""
    while row := connection.execute(_NEXT_OWNER, {"in_queue": queue, "after": after}).first():
        after, first_jobs[row.owner] = row.owner, row.id
    if len(first_jobs) < 2:
        return list(first_jobs)
    running = dict(connection.execute(_RUNNING_BY_OWNER).all())

    def turn(owner: str) -> tuple[int, float, int]:
        served = connection.scalar(_LAST_SERVED, {"whose": owner})
        return running.get(owner, 0), served or 0.0, first_jobs[owner]

    return sorted(first_jobs, key=turn)


@dataclass(frozen=True)
class Lease:
    """One attempt at a job. Each method returns whether the job was still this attempt's."""

    database: Database
    job_id: int
    token: str
    seconds: float
    input_digest: str
    options: dict[str, Any]
    has_checkpoint: bool

    def renew(self, step: int | None, gap: float | None) -> bool:
        with self.database.writing() as connection:
            return self._set(
                connection, lease_expires=Now() + self.seconds + _ALLOWANCE, step=step, step_gap=gap
            )

    def saved_checkpoint(self) -> bytes:
        """What an earlier attempt left, if it ran the very same solver."""
        with self.database.reading() as connection:
            return blobs.get(
                connection, checkpoint_chunks, job_id=self.job_id, version=fingerprint()
            )

    def checkpoint(self, snapshot: bytes) -> bool:
        with self.database.writing() as connection:
            if not self._set(connection, lease_expires=Now() + self.seconds + _ALLOWANCE):
                return False
            self._drop_checkpoint(connection)
            blobs.put(
                connection, checkpoint_chunks, snapshot, job_id=self.job_id, version=fingerprint()
            )
        return True

    def finish(self, summary: dict[str, Any], parts: dict[str, bytes]) -> bool:
        with self.database.writing() as connection:
            if not self._if_held(connection, _MARK_DONE):
                return False
            row = {name: summary[name] for name in RESULT_FIELDS}
            row |= {"input_digest": self.input_digest, "options": self.options}
            result_id = connection.scalar(_ADD_RESULT, row | {"version": __version__})
            for part, data in parts.items():
                blobs.put(connection, result_chunks, data, result_id=result_id, part=part)
            connection.execute(_LINK_RESULT, {"job": self.job_id, "result": result_id})
            self._drop_checkpoint(connection)
        return True

    def fail(self, reason: str) -> bool:
        storable = reason[:4000].replace("\0", " ").encode(errors="replace").decode()
        with self.database.writing() as connection:
            failed = {"state": State.FAILED.value, "finished_at": Now(), "error": storable}
            return self._set(connection, **failed, **_NO_LEASE)

    def release(self) -> bool:
        """Hand the job back. The worker chose to stop, so the attempt does not count."""
        with self.database.writing() as connection:
            queued = {"state": State.QUEUED.value, "attempts": jobs.c.attempts - 1}
            return self._set(connection, **queued, **_NO_LEASE)

    def _set(self, connection: Connection, **values: Any) -> bool:
        return self._if_held(connection, _HELD.values(values))

    def _if_held(self, connection: Connection, change: Update) -> bool:
        return connection.execute(change, {"job": self.job_id, "token": self.token}).rowcount == 1

    def _drop_checkpoint(self, connection: Connection) -> None:
        connection.execute(_DROP_CHECKPOINT, {"job": self.job_id})


def expire(database: Database) -> int:
    """Requeue the jobs whose lease has run out."""
    return _abandon(database, jobs.c.lease_expires < Now(), "its worker stopped answering")


def held_by(database: Database, worker_id: str) -> dict[str, int]:
    """The token of each job that a worker is running, and the process that holds it."""
    query = select(jobs.c.lease_token, jobs.c.worker_pid)
    with database.reading() as connection:
        rows = connection.execute(query.filter_by(state=State.RUNNING.value, worker_id=worker_id))
        return dict(rows.all())


def abandon(database: Database, token: str) -> int:
    """Requeue the job of a process that is known to have died."""
    cause = "the process that ran it died, perhaps killed for want of memory"
    return _abandon(database, jobs.c.lease_token == token, cause)


def _abandon(database: Database, which: ColumnElement[bool], cause: str) -> int:
    lost = select(jobs.c.id).where(jobs.c.state == State.RUNNING.value, which)
    with database.reading() as connection:  # The usual case takes no write lock.
        if connection.scalar(lost.limit(1)) is None:
            return 0
    spent = jobs.c.attempts >= MAX_ATTEMPTS
    reason = f"gave up after {MAX_ATTEMPTS} attempts; on the last, {cause}"
    with database.writing() as connection:
        ids = connection.scalars(lost.with_for_update(skip_locked=True)).all()
        requeue = (
            update(jobs)
            .where(jobs.c.id.in_(ids))
            .values(
                state=case((spent, State.FAILED.value), else_=State.QUEUED.value),
                error=case((spent, reason)),
                finished_at=case((spent, Now())),
                **_NO_LEASE,
            )
        )
        return connection.execute(requeue).rowcount
