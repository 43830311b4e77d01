"""A broker that dies, forgets, freezes or carries nonsense. The database plays no part in these."""

import base64
import json
import os
import pickle
import signal

import psutil
import pytest

from support.lab import SLOW_PROBLEM, slow
from support.problems import triangle
from support.servers import until
from venation_service import BrokerWarning, State
from venation_service.servers.broker import TASK, Broker

QUEUE = "venation.default"


def assert_each_ran_once(sweep):
    assert {(job.state, job.attempts) for job in sweep.wait(120)} == {(State.DONE, 1)}


def test_jobs_submitted_while_the_broker_is_dead_run_once_it_is_back(lab, files):
    worker = lab.worker()
    lab.broker.kill()
    done = lab.run("submit", files, "--seed", "0:4", "--name", "late")
    assert "Warning: the broker does not answer" in done.stderr
    assert lab.client.sweep("late").progress().queued == 5
    lab.broker.start()
    assert_each_ran_once(lab.client.sweep("late"))
    assert worker.poll() is None


def test_a_frozen_broker_holds_up_neither_submit_nor_a_running_job(sqlite_lab):
    lab = sqlite_lab
    lab.worker(VENATION_LEASE_SECONDS="2")
    running = lab.client.submit(SLOW_PROBLEM, **slow(2))
    lab.running(running.only())
    os.kill(lab.broker.pid, signal.SIGSTOP)
    until(lambda: psutil.Process(lab.broker.pid).status() == psutil.STATUS_STOPPED)
    with pytest.warns(BrokerWarning, match="The jobs are stored"):
        late = lab.client.submit(triangle(), seed=range(3))
    assert_each_ran_once(running)
    os.kill(lab.broker.pid, signal.SIGCONT)
    assert_each_ran_once(late)


def test_lost_tickets_are_reissued_and_spare_ones_find_nothing(lab):
    sweep = lab.client.submit(triangle(), seed=range(20))
    lab.broker.call("FLUSHALL")
    lab.worker(slots=2)
    assert_each_ran_once(sweep)
    Broker(lab.broker.url).publish("default", 50)
    until(lambda: not lab.broker.call("LLEN", QUEUE))
    assert_each_ran_once(sweep)
    assert lab.count("results") == 20


def message(body, content_type="application/json", **headers):
    return json.dumps(
        {
            "body": base64.b64encode(body).decode(),
            "content-type": content_type,
            "content-encoding": "binary",
            "headers": {"task": TASK, "id": "1", **headers},
            "properties": {"delivery_tag": "1", "body_encoding": "base64", "delivery_info": {}},
        }
    )


class MakesFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_a_message_can_only_wake_a_worker(sqlite_lab):
    lab = sqlite_lab
    job = lab.client.submit(SLOW_PROBLEM, **slow(1)).only()
    lab.broker.call("FLUSHALL")
    arguments = b'[["default"], {}, {}]'
    lab.broker.call(
        "LPUSH",
        QUEUE,
        message(
            arguments, timelimit=[0.01, 0.01]
        ),  # First, so that it is the one to start the job.
        message(pickle.dumps(MakesFolder(lab.folder / "ran")), "application/x-python-serialize"),
        message(b"[[], {}, {}]", task="celery.backend_cleanup", eta="never"),
        *(b"\xff\xfe", "not json", "[]", "{}", "null", '{"properties": 3}', "[" * 100_000),
        '{"__type__": "decimal", "__value__": "x"}',
    )
    worker = lab.worker()
    until(lambda: not lab.broker.call("LLEN", QUEUE))
    assert_each_ran_once(lab.client.select(job.id))
    assert_each_ran_once(lab.client.submit(triangle()))
    assert worker.poll() is None
    assert "Traceback" not in lab.log(worker)
    assert not (lab.folder / "ran").exists()
    # Remote control and events would need a subscription, or a queue besides ours.
    assert not lab.broker.call("PUBSUB", "NUMPAT")
    assert not lab.broker.call("PUBSUB", "CHANNELS")
    assert all(QUEUE.encode() in key for key in lab.broker.call("KEYS", "*"))
