"""Venation installed outside the checkout, with nothing but its own declared dependencies."""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

from support.problems import ROOT

pytestmark = [pytest.mark.packaging, pytest.mark.timeout(900)]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    call(sys.executable, "-m", "venv", folder / "venv")
    return folder / "venv/bin"


def assert_demo_runs(environment, folder):
    try:
        assert "7 of 7 finished" in call(environment / "venation", "demo", cwd=folder).stderr
    finally:
        call(environment / "venation", "down")
    assert (folder / "venation-demo/report.html").stat().st_size > 10_000


def test_from_a_wheel_and_with_wheels_only(environment, tmp_path):
    call(environment / "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as contents:
        tops = {name.split("/")[0] for name in contents.namelist() if "dist-info" not in name}
    assert tops == {"venation", "venation_service", "venation_worker"}
    call(environment / "pip", "install", "--no-compile", "--only-binary", ":all:", wheel)
    assert_demo_runs(environment, tmp_path)
    refusal = subprocess.run(
        [
            environment / "venation",
            "solve",
            "venation-demo/network.csv",
            "uniform",
            "--backend",
            "umfpack",
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (refusal.returncode, "venation[umfpack]" in refusal.stderr) == (2, True)


def test_from_a_git_url(environment, tmp_path):
    call(environment / "pip", "uninstall", "--yes", "venation")
    call(environment / "pip", "install", "--no-compile", f"git+{ROOT.as_uri()}")
    assert_demo_runs(environment, tmp_path)


def test_a_read_only_install_caches_its_kernels_for_the_user():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(
            ROOT / "solver/venation",
            folder / "site/venation",
            ignore=shutil.ignore_patterns("__pycache__"),
        )
        for package in (folder / "site").rglob("__init__.py"):
            # A file in the cache folder's place shuts out root too, whom permissions do not.
            package.with_name("__pycache__").touch()
        variables = os.environ | {
            "PYTHONPATH": str(folder / "site"),
            "XDG_CACHE_HOME": str(folder / "cache"),
            "HOME": name,
        }
        variables.pop("NUMBA_CACHE_DIR", None)
        script = (
            "import venation.laplacian.ordering as o\n"
            "o.neighbour_lists.load()\n"
            "print(o.__file__, int(o.neighbour_lists.was_cached))"
        )
        runs = [call(sys.executable, "-c", script, env=variables).stdout.split() for _ in range(2)]
        assert [hits for _, hits in runs] == ["0", "1"]
        assert runs[0][0].startswith(name)
