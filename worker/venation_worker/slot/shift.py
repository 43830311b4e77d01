"""What a slot does for one ticket: it runs jobs, one after another, while they are waiting."""

import logging
import os
import time
from functools import partial

from venation_service.errors import ServiceError
from venation_service.store import leases
from venation_service.store.database import Database
from venation_worker.slot.attempt import Attempt
from venation_worker.slot.heartbeat import Heartbeat
from venation_worker.slot.plan import Plan

log = logging.getLogger("venation.worker")

# Going back to the broker costs as much as a small job. But it is there that a worker's queues
# take turns, so no job is claimed later than this after the ticket came.
_SECONDS = 1.0


def work(plan: Plan, database: Database, queue: str) -> None:
    """A spare ticket finds no job, and a wasted one is reissued."""
    if plan.stopping:
        return
    holder, ends = leases.Holder(plan.id, plan.host, os.getpid()), time.monotonic() + _SECONDS
    claim = partial(leases.claim, database, queue, holder, plan.settings.tuning.lease_seconds)
    with Heartbeat(plan) as heart:
        try:
            try:
                lease = claim()
            except ServiceError:  # The server may have dropped a connection that lay idle.
                lease = claim()
        except ServiceError as error:
            log.warning("no job claimed: %s", error)
            time.sleep(1)
            return
        while lease:
            Attempt(plan, lease, heart).run(claim_until=ends)
            lease = lease.successor
