from contextlib import closing

import pytest

from support.lab import Lab
from support.servers import Postgres, Redis


@pytest.fixture(scope="session")
def postgres():
    with closing(Postgres()) as server:
        yield server


def new_lab(kind, folder, request):
    url = request.getfixturevalue("postgres").new_database() if kind == "postgresql" else None
    return closing(Lab(folder, url, Redis(), forking=True))


@pytest.fixture(params=["sqlite", "postgresql"])
def lab(request, tmp_path):
    """A lab on each database, with no worker yet."""
    with new_lab(request.param, tmp_path, request) as made:
        yield made


@pytest.fixture
def sqlite_lab(request, tmp_path):
    with new_lab("sqlite", tmp_path, request) as made:
        yield made


@pytest.fixture
def postgres_lab(request, tmp_path):
    with new_lab("postgresql", tmp_path, request) as made:
        yield made


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def busy_lab(request, tmp_path_factory):
    """A lab with a worker, shared by the tests of one file."""
    with new_lab(request.param, tmp_path_factory.mktemp("lab"), request) as made:
        made.worker(slots=2)
        yield made


@pytest.fixture
def laptop(tmp_path):
    with closing(Lab(tmp_path, forking=True)) as made:
        yield made


@pytest.fixture
def files(tmp_path):
    """A folder with a small network and its demand."""
    folder = tmp_path / "town"
    folder.mkdir()
    (folder / "edges.csv").write_text("from,to,length\nA,B,1.5\nB,C,1.5\nA,C,1\nC,D,2\n")
    (folder / "demand.csv").write_text("origin,destination,trips\nA,C,1\nB,A,1\nB,C,1\n")
    return folder
