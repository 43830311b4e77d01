"""A database that restarts, fills up or turns read-only, and clients that die or crowd in."""

import os
import resource
import shutil
import signal
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from support.lab import SLOW_PROBLEM, Lab, notice_of, slow
from support.problems import triangle
from support.servers import NOBODY, Redis, until
from venation.generate import town
from venation_service import ServiceError, State
from venation_service.store import schema


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGQUIT], ids=["shutdown", "crash"])
def test_a_result_is_kept_while_the_database_restarts(how, postgres_lab, postgres):
    lab = postgres_lab
    worker = lab.worker(VENATION_LEASE_SECONDS="2")
    job = lab.client.submit(SLOW_PROBLEM, **slow(2)).only()
    waiting = lab.start("wait", job.id)
    lab.running(job)
    until(lambda: "finished" in lab.log(waiting))
    postgres.stop(how)
    try:
        until(lambda: "waiting for it" in lab.log(worker))
        assert "cannot use the database" in lab.run("results", "list", code=1).stderr
    finally:
        postgres.start()
    assert waiting.wait(120) == 0
    assert (job.refresh().state, job.refresh().attempts) == (State.DONE, 1)


def test_a_result_is_kept_while_the_database_is_read_only(postgres_lab, postgres):
    lab, name = postgres_lab, postgres_lab.database.url.database
    worker = lab.worker(VENATION_LEASE_SECONDS="2")
    job = lab.client.submit(SLOW_PROBLEM, **slow(2)).only()
    lab.running(job)
    postgres.run(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    postgres.run(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'")
    until(lambda: "waiting for it" in lab.log(worker))
    assert "is read-only" in until(lambda: notice_of(lab, job))
    assert "is read-only" in lab.client.doctor()[0]["detail"]
    with pytest.raises(ServiceError, match="is read-only"):
        lab.client.submit(triangle())
    postgres.run(f"ALTER DATABASE {name} RESET ALL")  # Sessions that are open stay read-only.
    assert (job.wait(120).state, job.refresh().attempts) == (State.DONE, 1)


@pytest.mark.soak
def test_no_fault_of_the_database_fails_a_job_but_one_of_its_own_data_does(postgres_lab):
    lab = postgres_lab
    worker = lab.worker()
    lab.sql("CREATE TABLE fault AS SELECT '' AS code")
    lab.sql(
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        "IF (SELECT code FROM fault) = '' THEN RETURN NEW; END IF; "
        "RAISE 'refused' USING ERRCODE = (SELECT code FROM fault); END $$"
    )
    lab.sql("CREATE TRIGGER refuse BEFORE INSERT ON results FOR ROW EXECUTE FUNCTION refuse()")
    # A deadlock, a timeout, rights withdrawn over a quota, a lost statement, a crash of storage.
    for seed, code in enumerate(("40P01", "57014", "42501", "26000", "XX000")):
        lab.sql("UPDATE fault SET code = :code", code=code)
        job = lab.client.submit(triangle(), seed=seed).only()
        until(lambda n=seed: lab.log(worker).count("waiting for it") > n)
        lab.sql("UPDATE fault SET code = ''")
        assert (job.wait(120).state, job.refresh().attempts) == (State.DONE, 1), code
    lab.sql("UPDATE fault SET code = '54000'")  # Past a limit of PostgreSQL's, for good.
    job = lab.client.submit(triangle(), beta=0.5).wait(120).only()
    assert job.error == "the database cannot take this request: refused"


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_result_is_kept_while_sqlite_cannot_grow(sqlite_lab):
    lab = sqlite_lab
    worker = lab.worker()
    job = lab.client.submit(SLOW_PROBLEM, **slow(2)).only()
    process = psutil.Process(lab.running(job))
    # To one process, a limit on the size of files is a full disk. Its log stays under it.
    process.rlimit(psutil.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY))
    until(lambda: "waiting for it" in lab.log(worker))
    assert lab.count("results") == 0
    process.rlimit(psutil.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert (job.wait(120).state, job.refresh().attempts) == (State.DONE, 1)


@pytest.fixture
def small_disk(postgres):
    folder = postgres.folder / "small"
    folder.mkdir()
    options = f"size=16m,uid={NOBODY},mode=700"
    mount = subprocess.run(
        ["mount", "-t", "tmpfs", "-o", options, "tmpfs", folder], capture_output=True
    )
    if mount.returncode:
        folder.rmdir()
        pytest.skip("only root can mount a small disk")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)
    folder.rmdir()


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_a_full_disk_loses_nothing(kind, small_disk, postgres, tmp_path):
    url = f"sqlite:///{small_disk}/store.sqlite"
    if kind == "postgresql":
        postgres.run(f"CREATE TABLESPACE small LOCATION '{small_disk}'")
        postgres.run("CREATE DATABASE cramped TABLESPACE small")
        url = postgres.url("cramped")
    with closing(Lab(tmp_path, url, Redis(), forking=True)) as lab:
        worker = lab.worker()
        job = lab.client.submit(SLOW_PROBLEM, **slow(2)).only()
        lab.running(job)
        (small_disk / "ballast").write_bytes(bytes(shutil.disk_usage(small_disk).free - 4096))
        with pytest.raises(ServiceError, match=r"full|No space left"):
            lab.client.submit(town(20_000, 5), seed=range(500))
        until(lambda: "waiting for it" in lab.log(worker) or job.refresh().state is State.DONE)
        (small_disk / "ballast").unlink()
        assert (job.wait(120).state, job.refresh().attempts) == (State.DONE, 1)
        assert (lab.count("jobs"), lab.count("inputs"), lab.count("sweeps")) == (1, 1, 1)
    if kind == "postgresql":
        postgres.run("DROP DATABASE cramped WITH (FORCE)")
        postgres.run("DROP TABLESPACE small")


@pytest.mark.soak
def test_a_client_killed_in_mid_submit_leaves_none_of_its_sweep(lab, files):
    lab.client.upgrade()
    wal = lab.folder / "home/store.sqlite-wal"

    def is_writing_jobs():
        if lab.database.is_sqlite:
            return wal.exists() and wal.stat().st_size > 2**21
        return lab.sql("SELECT last_value FROM jobs_id_seq")[0][0] > 100

    client = lab.start("submit", files, "--seed", "1:60000")
    until(is_writing_jobs)
    os.kill(client.pid, signal.SIGKILL)
    client.wait()
    assert [lab.count(table) for table in ("jobs", "sweeps", "inputs")] == [0, 0, 0]
    assert len(lab.client.submit(triangle())) == 1


@pytest.mark.soak
def test_sixteen_clients_and_workers_start_at_once_on_a_new_store(lab, files):
    clients = [lab.start("submit", files, "--seed", f"{3 * n}:{3 * n + 2}") for n in range(13)]
    workers = [lab.start_worker() for _ in range(3)]
    assert [client.wait() for client in clients] == [0] * 13, [lab.log(c) for c in clients]
    jobs = lab.client.select().wait(120).jobs()
    assert [(job.state, job.attempts) for job in jobs] == [(State.DONE, 1)] * 39
    assert lab.sql("SELECT version_num FROM alembic_version") == [(schema.HEAD,)]
    assert lab.count("inputs") == 1
    assert [worker.poll() for worker in workers] == [None] * 3
