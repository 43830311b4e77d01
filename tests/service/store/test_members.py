"""What PostgreSQL itself lets a member do, tried in plain SQL, and where passwords may not show."""

import subprocess
from contextlib import closing
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg
import pytest

from support.fixtures import new_lab
from support.lab import Lab
from support.problems import random_problem, triangle
from support.servers import PASSWORD, Redis, free_port
from venation import InputError
from venation_service import Client, State

JOB_COLUMNS = (
    "sweep_id, owner, input, input_digest, nodes, edges, commodities, options, queue, priority, "
    "state, reused, result_id"
)


@pytest.fixture(scope="module")
def shared(request, tmp_path_factory):
    """A lab of two members. Jobs 1 and 2 are done, and 3 and 4 queued; the odd ones are mine."""
    with new_lab("postgresql", tmp_path_factory.mktemp("members"), request) as lab:
        lab.worker()
        lab.urls = [lab.run("user", "add", f"m-{uuid4().hex[:8]}").stdout.strip() for _ in range(2)]
        lab.members = [Client(database_url=url, broker_url=lab.broker.url) for url in lab.urls]
        for beta, member in zip((0.5, 0.6), lab.members, strict=True):
            member.submit(triangle(), beta=beta, tags="t").wait(120)
        for member in lab.members:
            member.submit(triangle(), queue="nobody")
        yield lab


def copy_of_job(**changes):
    values = ", ".join(changes.get(name, name) for name in JOB_COLUMNS.split(", "))
    return f"INSERT INTO jobs ({JOB_COLUMNS}) SELECT {values} FROM jobs WHERE id = 3"


def rows_changed(url, statement):
    with psycopg.connect(url) as connection, connection.transaction(force_rollback=True):
        return connection.execute(statement).rowcount


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO sweeps (name, owner, submitted_at) VALUES ('x', 'someone', 0)",
        "INSERT INTO sweep_tags VALUES (2, 'mine now')",
        "INSERT INTO input_notes VALUES (2, 'problem', '[]')",
        "UPDATE input_notes SET notes = '[]'",
        "DELETE FROM input_notes",
        copy_of_job(owner="(SELECT owner FROM jobs WHERE id = 2)"),
        copy_of_job(sweep_id="2"),
        copy_of_job(state="'running'"),
        copy_of_job(state="'done'"),
        copy_of_job(state="'done'", reused="true", result_id="1"),  # A result for other options.
        "UPDATE jobs SET state = 'done' WHERE id = 3",
        "UPDATE jobs SET result_id = 1 WHERE id = 3",
        "UPDATE jobs SET owner = 'someone' WHERE id = 3",
        "UPDATE jobs SET options = '{}' WHERE id = 3",
        "UPDATE jobs SET started_at = 0 WHERE id = 3",
        "UPDATE results SET cost = 0",
        "INSERT INTO results (input_digest, options, version) SELECT digest, '{}', '' FROM inputs",
        "INSERT INTO result_chunks VALUES (1, 'solution', 1, 'x')",
        "UPDATE result_chunks SET data = 'x'",
        "DELETE FROM result_chunks",
        "DELETE FROM results",
        "UPDATE inputs SET manifest = 'x'",
        "UPDATE input_chunks SET data = 'x'",
        "DELETE FROM input_chunks",
        "DELETE FROM inputs",
        "INSERT INTO inputs VALUES (repeat('a', 64), 'content that is not this digest''s')",
        "INSERT INTO input_chunks SELECT digest, repeat('a', 64), 'x' FROM inputs",
        "INSERT INTO checkpoint_chunks VALUES (4, 0, '0.1.0', 'x')",
        "DELETE FROM workers",
        "UPDATE alembic_version SET version_num = '9999'",
        "TRUNCATE jobs CASCADE",
        "ALTER TABLE jobs DISABLE ROW LEVEL SECURITY",
        "CREATE ROLE another LOGIN",
    ],
)
def test_the_database_refuses(statement, shared):
    refusals = psycopg.errors.InsufficientPrivilege, psycopg.IntegrityError
    with pytest.raises(refusals):
        rows_changed(shared.urls[0], statement)


@pytest.mark.parametrize(
    ("statement", "count"),
    [
        ("SELECT * FROM jobs JOIN results ON results.id = result_id", 2),
        (copy_of_job(), 1),
        ("UPDATE jobs SET state = 'cancelled'", 1),
        ("UPDATE jobs SET state = 'cancelled' WHERE id = 4", 0),
        ("UPDATE sweeps SET name = 'x' WHERE id = 2", 0),
        ("DELETE FROM jobs", 2),
        ("DELETE FROM jobs WHERE id IN (2, 4)", 0),
    ],
)
def test_a_member_sees_all_and_reaches_only_their_own_rows(statement, count, shared):
    assert rows_changed(shared.urls[0], statement) == count


def test_members_use_the_whole_client(shared):
    me, other = shared.members
    assert me.job(2).owner == other.owner == urlsplit(shared.urls[1]).username
    assert me.job(2).solution().cost == me.job(2).cost
    with pytest.raises(InputError, match="members change only their own"):
        me.select(4).cancel()
    reused = me.submit(triangle(), beta=0.6)
    assert reused.only().reused
    assert reused.delete() == 1
    assert other.job(2).solution().converged

    inputs = shared.count("inputs")
    sweep = me.submit(random_problem(3), queue="nobody")
    assert (sweep.cancel(), sweep.retry(), sweep.only().state) == (1, 1, State.QUEUED)
    assert (sweep.delete(), shared.count("inputs")) == (1, inputs)
    assert (
        "store's own login"
        in shared.run("worker", code=1, VENATION_DATABASE_URL=shared.urls[0]).stderr
    )


def test_user_add_refuses_bad_names_and_sends_the_server_no_password(shared, postgres):
    for name in ('x"; DROP TABLE jobs; --', "pg_x", shared.members[0].owner):
        with pytest.raises(InputError, match=r"member's name|already has a login"):
            shared.client.add_user(name)
    assert shared.members[0].owner in postgres.log.read_text()
    assert urlsplit(shared.urls[0]).password not in postgres.log.read_text()


def test_backup_and_restore(shared, postgres, tmp_path):
    source, target = shared.environment["VENATION_DATABASE_URL"], postgres.new_database()
    dump = tmp_path / "venation.dump"
    subprocess.run([postgres.bin / "pg_dump", "-Fc", "-f", dump, source], check=True)
    subprocess.run(
        [postgres.bin / "pg_restore", "--no-owner", "--no-acl", "-d", target, dump], check=True
    )
    with closing(Lab(tmp_path, target, Redis())) as restored:
        assert restored.client.select().table() == shared.client.select().table()
        assert restored.client.job(1).solution().cost == shared.client.job(1).cost
        member = restored.client.add_user(f"m-{uuid4().hex[:8]}")
        assert rows_changed(member, "DELETE FROM jobs") == 0
        assert rows_changed(member, "SELECT * FROM jobs") == 4


def test_no_password_shows_in_a_log_an_error_or_the_doctors_findings(shared, files):
    shared.broker.call("ACL", "SETUSER", "lab", "on", f">{PASSWORD}", "allcommands", "allkeys")
    database = shared.environment["VENATION_DATABASE_URL"]
    healthy = {"VENATION_BROKER_URL": shared.broker.url.replace("://", f"://lab:{PASSWORD}@")}
    closed = f"127.0.0.1:{free_port()}"
    wrong = {"VENATION_DATABASE_URL": database.replace(PASSWORD, f"{PASSWORD}x")}
    down = {"VENATION_BROKER_URL": f"redis://:{PASSWORD}@{closed}/0"}

    outputs = [
        shared.run("status", **healthy),
        shared.run("status", "--json", code=1, **down),
        shared.run("doctor", code=1, **wrong, **down),
        shared.run("worker", code=1, **wrong),
        shared.run(
            "status", code=1, VENATION_DATABASE_URL=f"postgresql://a@{closed}/b?password={PASSWORD}"
        ),
    ]
    worker = shared.worker(**healthy)
    said = "".join(done.stdout + done.stderr for done in outputs) + shared.log(worker)
    assert said.count("***") >= 4
    assert PASSWORD not in said
    assert "correct VENATION_DATABASE_URL" in outputs[2].stdout
    assert "start Redis" in outputs[2].stdout
