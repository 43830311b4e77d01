"""The pool as it is on macOS: its processes are spawned, and are not killed with their parent."""

import os
import signal
from contextlib import closing

import psutil
import pytest

import venation
from support.lab import SLOW_PROBLEM, Lab, is_gone, slow
from support.problems import triangle
from support.servers import Redis, until
from venation_service import State

pytestmark = pytest.mark.soak

LIKE_MACOS = """
import billiard.context as c, celery.platforms
c._default_context._default_context = c._concrete_contexts["spawn"]
celery.platforms.set_pdeathsig = lambda name: None
"""


def like_macos(folder, broker=None):
    (folder / "site").mkdir()
    (folder / "site/sitecustomize.py").write_text(LIKE_MACOS)
    lab = Lab(folder, broker=broker)
    lab.environment["PYTHONPATH"] = str(folder / "site")
    return closing(lab)


def test_the_local_stack_runs_jobs_and_hands_them_back(tmp_path):
    with like_macos(tmp_path) as lab:
        lab.run("up", "--concurrency", 1)
        job = lab.client.submit(triangle()).wait(120).only()
        assert job.cost == venation.solve(triangle()).cost

        endless = lab.client.submit(SLOW_PROBLEM, **slow()).only()
        assert "--billiard-fork" in psutil.Process(lab.running(endless)).cmdline()
        assert lab.client.down()
        assert (endless.refresh().state, endless.refresh().attempts) == (State.QUEUED, 0)
        assert lab.count("checkpoint_chunks") == 1
        log = (tmp_path / "home/run/worker.log").read_text()
        assert f"INFO job {job.id}: done" in log
        assert "Traceback" not in log


def test_a_killed_process_is_replaced_and_an_orphan_gives_up_its_job(tmp_path):
    with like_macos(tmp_path, Redis()) as lab:
        worker = lab.worker()
        job = lab.client.submit(SLOW_PROBLEM, **slow()).only()
        os.kill(lab.running(job), signal.SIGKILL)
        orphan = psutil.Process(lab.running(job, attempt=2))
        worker.kill()
        try:
            until(lambda: is_gone(orphan))
        finally:
            if not is_gone(orphan):
                orphan.kill()
        assert (job.refresh().state, job.refresh().attempts) == (State.QUEUED, 1)
