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
from venation_service.reporting.caveats import caveat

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


def assert_mcopts_fluxes(client):
    """As the release that stored them read them back: the first kept, and the second rebuilt."""
    small, large = client.sweep("counted")
    for job, cost, first, squares in (
        (small, 5.015529561779731, 0.3932844666057056, 2.677449081808592),
        (large, 20330.49213346621, 8.997168657100577, 464434.5282472613),
    ):
        flux = job.solution().flux
        assert (job.cost, job.gap, job.solution().gap) == (cost, None, None)
        assert (flux[0, 0], (flux**2).sum()) == pytest.approx((first, squares), rel=1e-10)
        assert "submit it again" in caveat(job.to_dict())
    assert not client.submit(small.solution().problem, **small.options.to_dict()).only().reused


def assert_routes(client):
    routed, warm = (client.sweep(name).only().solution() for name in ("routed", "warm"))
    assert abs(routed.flux).sum(axis=1) == pytest.approx([64 / 17, 4 / 17, 0], rel=1e-5)
    assert routed.flux[1] == pytest.approx([-0.13682541, 0.09846789])
    assert (warm.iterations, warm.flux[0] - warm.flux[1]) == (1, pytest.approx([3, -1]))


@pytest.mark.parametrize("name", ["1", "1-l1", "2", "3", "4"])
def test_a_stored_sqlite_file_opens_whole(name, tmp_path):
    shutil.copy(STORED / f"format-{name}.sqlite", tmp_path / "store.sqlite")
    client = Client(home=tmp_path)
    assert_whole(client)
    if name >= "2":
        assert client.sweep("noted").only().solution().problem.notes == NOTES
        roads = client.sweep("mapped").only().solution().trim().to_geopandas()
        assert (roads.crs, list(roads.edge_id), list(roads.name)) == (27700, [7, 9], ["é", "b"])
        assert list(roads.count_coordinates()) == [3, 2]
    if name >= "3":
        intact, cut = client.sweep("closed")
        assert (cut.closed, cut.stranded, cut.cost_change) == (
            "works",
            0.25,
            cut.cost - intact.cost,
        )
        assert cut.solution().problem.closed.tolist() == [False, True]
        assert client.sweep("sinks").only().solution().problem.sigma == 3
        assert client.sweep("hours").only().solution().problem.stranded == pytest.approx(0.1)
    if name >= "4":
        assert_routes(client)


def test_l1_results_of_format_1_keep_their_fluxes(sqlite_lab, tmp_path):
    store = shutil.copy(STORED / "format-1-l1.sqlite", tmp_path / "old.sqlite")
    client = Client(database_url=f"sqlite:///{store}", broker_url=sqlite_lab.broker.url)
    client.upgrade()
    assert_mcopts_fluxes(client)


@pytest.fixture(params=["1-l1", "2"])
def earlier_member(request, postgres_lab, postgres, tmp_path):
    """The URL of a member of a PostgreSQL store in an earlier format, with the stored rows."""
    stored = STORED / f"format-{request.param}.sqlite"
    database, member = postgres_lab.database, f"m{uuid4().hex[:8]}"
    source = create_engine(f"sqlite:///{shutil.copy(stored, tmp_path)}")
    tables = MetaData()
    with source.connect() as old, database.writing() as new:
        config = Config(attributes={"connection": new})
        config.set_main_option("script_location", "venation_service.store:migrations")
        command.upgrade(config, f"000{request.param[0]}")
        tables.reflect(old, only=lambda name, _: name != "alembic_version")
        for table in tables.sorted_tables:
            for row in old.execute(select(table)).mappings():
                new.execute(insert(table), dict(row))
        for name in ("sweeps", "jobs", "results"):
            new.exec_driver_sql(f"SELECT setval('{name}_id_seq', max(id)) FROM {name}")
        group = f"venation_{database.url.database}_members"
        new.exec_driver_sql(f"CREATE ROLE {group} NOLOGIN")
        new.exec_driver_sql(f"CREATE ROLE {member} LOGIN PASSWORD '{PASSWORD}' IN ROLE {group}")
        for grant in GRANTS + ["SELECT, INSERT ON input_notes"] * (request.param >= "2"):
            new.exec_driver_sql(f"GRANT {grant} TO {group}")
    source.dispose()
    return postgres.url(database.url.database, member)


def test_postgresql_is_upgraded_with_its_members_rights(earlier_member, postgres_lab, request):
    member = Client(database_url=earlier_member, broker_url=postgres_lab.broker.url)
    with pytest.raises(ServiceError, match="ask its owner"):
        member.sweep("kept")
    assert postgres_lab.client.upgrade()
    assert_whole(member)
    if request.node.callspec.params["earlier_member"] == "1-l1":
        assert_mcopts_fluxes(member)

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
