"""The Celery application, and its one task."""

import logging
import os
import time
from functools import cache

from celery import Celery, signals

from venation_service.errors import ServiceError
from venation_service.servers import broker
from venation_service.store import leases
from venation_service.store.database import Database
from venation_worker.pool import transport
from venation_worker.pool.keeper import Keeper
from venation_worker.slot import memory
from venation_worker.slot.attempt import Attempt
from venation_worker.slot.plan import Plan

log = logging.getLogger("venation.worker")


def serve(plan: Plan) -> int:
    """Run a worker until it is told to stop, and return its exit code."""
    memory.check_limit(plan.memory_limit)
    transport.install()
    keeper = Keeper(plan)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # Celery would replace ours.
    signals.worker_init.connect(lambda **_: keeper.start(), weak=False)
    signals.worker_ready.connect(lambda **_: keeper.report_for_duty(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: plan.stop(), weak=False)
    worker = _application(plan).Worker(
        hostname=f"venation-{plan.id[:8]}@{plan.host}",
        queues=[broker.celery_queue(queue) for queue in plan.queues],
        concurrency=plan.slots,
        pool_cls="prefork",
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
        quiet=True,
    )
    try:
        worker.start()
    finally:
        keeper.stop()
    return int(worker.exitcode or 0)


def _application(plan: Plan) -> Celery:
    app = Celery("venation")
    app.conf.update(
        broker_url=broker.verified(plan.settings.broker_url or ""),
        broker_transport_options=broker.TRANSPORT_OPTIONS | {"socket_timeout": 10},
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        accept_content=["json"],
        task_ignore_result=True,
        worker_enable_remote_control=False,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=30,
        # Peak memory never falls, so a process that has passed the limit makes way for a new one.
        worker_max_memory_per_child=plan.memory_limit and plan.memory_limit // 1024,
    )

    @cache
    def database() -> Database:
        """Opened in each pool process, after the fork."""
        return Database(plan.settings)

    def redeem(queue: str) -> None:
        """Run whichever job is most due. A spare ticket finds none; a wasted one is reissued."""
        if plan.stopping:
            return
        holder = leases.Holder(plan.id, plan.host, os.getpid())
        try:
            lease = leases.claim(database(), queue, holder, plan.settings.tuning.lease_seconds)
        except ServiceError as error:
            log.warning("no job claimed: %s", error)
            time.sleep(1)
            return
        if lease:
            Attempt(plan, lease).run()

    app.task(redeem, name=broker.TASK)
    return app
