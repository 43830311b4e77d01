"""A slot that runs many jobs for one ticket."""

import pytest

from support.lab import SLOW_PROBLEM, slow
from support.problems import triangle
from support.servers import until
from venation_service import State
from venation_service.servers.broker import Broker


@pytest.mark.soak
def test_a_long_run_of_small_jobs_starves_no_other_queue_and_no_other_owner(
    sqlite_lab, monkeypatch
):
    lab = sqlite_lab
    many = lab.client.submit(SLOW_PROBLEM, **slow(0.05), seed=range(1500))
    lab.worker("--queue", "default", "--queue", "big")
    until(lambda: many.progress().done)
    other_queue = lab.client.submit(triangle(), queue="big")
    monkeypatch.setenv("LOGNAME", "another")
    other_owner = lab.client.submit(triangle(), beta=0.5)
    assert [sweep.wait(120).only().state for sweep in (other_queue, other_owner)] == [
        State.DONE
    ] * 2
    assert many.progress().queued


def test_tickets_that_no_job_needs_are_dropped_unread(sqlite_lab):
    lab = sqlite_lab
    lab.worker()
    running, _ = lab.client.submit(SLOW_PROBLEM, **slow(), seed=[0, 1])
    lab.running(running)  # The only slot is taken, so no ticket is redeemed.
    Broker(lab.broker.url).publish("default", 1000)
    assert until(lambda: 0 < lab.broker.call("LLEN", "venation.default") < 100)
