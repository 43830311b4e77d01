"""Stores that earlier releases wrote. Their files are never made again: users have such ones."""

import shutil
from dataclasses import replace
from uuid import uuid4

import psycopg
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, insert, select

from support.problems import ROOT, triangle
from support.servers import PASSWORD
from venation_service import Client, ServiceError

STORED = ROOT / "tests/stored"
NOTES = ("network: é.csv (edge-list)", "a label with \0, \udc80 and 地下鉄")

# What format 1 granted to members.
GRANTS = [
    "SELECT ON alembic_version, inputs, input_chunks, results, result_chunks, sweeps, sweep_tags, "
    "jobs, workers",
    "INSERT ON inputs, input_chunks, sweep_tags",
    "INSERT (name, owner, submitted_at), UPDATE (name) ON sweeps",
    "INSERT (sweep_id, owner, input, input_digest, nodes, edges, commodities, options, queue, "
    "priority, state, reused, result_id), UPDATE (state, error, attempts, finished_at) ON jobs",
    "DELETE ON sweeps, jobs, results, inputs",
    "USAGE ON SEQUENCE sweeps_id_seq, jobs_id_seq",
]


def assert_whole(client):
    first, second = client.sweep("kept")
    assert first.solution().cost == first.cost == pytest.approx(1 + 2 * 2**0.5, rel=1e-4)
    assert first.solution().problem.labels == ("a", "é", 3)
    assert first.solution().flux.shape == (3, 2)
    rebuilt = second.solution()
    assert rebuilt.problem.lengths @ (rebuilt.flux**2).sum(axis=1) ** (1 / 3) == pytest.approx(
        second.cost
    )
    assert list(first.solution().trim(0).to_pandas().edge_id) == [1, 2, 3]
    assert (first.stranded, first.closed, first.cost_change) == (0, None, None)
    assert client.sweep("kept").where("beta=1").best().id == first.id
    assert first.notes == first.solution().problem.notes == ()


@pytest.mark.parametrize("name", ["format-1.sqlite", "format-2.sqlite", "format-3.sqlite"])
def test_a_stored_sqlite_file_opens_whole(name, tmp_path):
    shutil.copy(STORED / name, tmp_path / "store.sqlite")
    client = Client(home=tmp_path)
    assert_whole(client)
    if name != "format-1.sqlite":
        assert client.sweep("noted").only().solution().problem.notes == NOTES
        roads = client.sweep("mapped").only().solution().trim().to_geopandas()
        assert (roads.crs, list(roads.edge_id), list(roads.name)) == (27700, [7, 9], ["é", "b"])
        assert list(roads.count_coordinates()) == [3, 2]
    if name == "format-3.sqlite":
        intact, cut = client.sweep("closed")
        assert (cut.closed, cut.stranded, cut.cost_change) == (
            "works",
            0.25,
            cut.cost - intact.cost,
        )
        assert cut.solution().problem.closed.tolist() == [False, True]
        assert client.sweep("sinks").only().solution().problem.sigma == 3
        assert client.sweep("hours").only().solution().problem.stranded == pytest.approx(0.1)


@pytest.fixture(params=[1, 2])
def earlier_member(request, postgres_lab, postgres, tmp_path):
    """The URL of a member of a PostgreSQL store in an earlier format, with the stored rows."""
    stored = STORED / f"format-{request.param}.sqlite"
    database, member = postgres_lab.database, f"m{uuid4().hex[:8]}"
    source = create_engine(f"sqlite:///{shutil.copy(stored, tmp_path)}")
    tables = MetaData()
    with source.connect() as old, database.writing() as new:
        config = Config(attributes={"connection": new})
        config.set_main_option("script_location", "venation_service.store:migrations")
        command.upgrade(config, f"{request.param:04}")
        tables.reflect(old, only=lambda name, _: name != "alembic_version")
        for table in tables.sorted_tables:
            for row in old.execute(select(table)).mappings():
                new.execute(insert(table), dict(row))
        for name in ("sweeps", "jobs", "results"):
            new.exec_driver_sql(f"SELECT setval('{name}_id_seq', max(id)) FROM {name}")
        group = f"venation_{database.url.database}_members"
        new.exec_driver_sql(f"CREATE ROLE {group} NOLOGIN")
        new.exec_driver_sql(f"CREATE ROLE {member} LOGIN PASSWORD '{PASSWORD}' IN ROLE {group}")
        for grant in GRANTS + ["SELECT, INSERT ON input_notes"] * (request.param > 1):
            new.exec_driver_sql(f"GRANT {grant} TO {group}")
    source.dispose()
    return postgres.url(database.url.database, member)


def test_postgresql_is_upgraded_with_its_members_rights(earlier_member, postgres_lab):
    member = Client(database_url=earlier_member, broker_url=postgres_lab.broker.url)
    with pytest.raises(ServiceError, match="ask its owner"):
        member.sweep("kept")
    assert postgres_lab.client.upgrade()
    assert_whole(member)

    notes = postgres_lab.count("input_notes")
    sweep = member.submit(replace(triangle(), notes=NOTES))
    assert sweep.only().notes == NOTES
    with psycopg.connect(earlier_member) as connection:
        assert connection.execute("DELETE FROM jobs WHERE id < 3").rowcount == 0
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            connection.execute("INSERT INTO input_notes VALUES (1, 'problem', '[]')")
    assert (sweep.delete(), postgres_lab.count("input_notes")) == (1, notes)
    assert [job.closed for job in member.submit(triangle(), close="1-2")] == [None, "1-2"]
    with (
        psycopg.connect(earlier_member) as connection,
        pytest.raises(psycopg.errors.InsufficientPrivilege),
    ):
        connection.execute("UPDATE jobs SET closed = 'x', comparison = 1")
