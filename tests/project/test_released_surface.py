"""What was released keeps working: tests/stored/surface.txt lists it, and lines are only added.

The lines that a release adds are those that ``UPDATE_SURFACE=1 pytest`` of this file appends.
"""

import os

from support import surface
from support.lab import SLOW_PROBLEM, slow
from support.problems import ROOT

LIST = ROOT / "tests/stored/surface.txt"

COMMANDS = [
    "generate triangle --out triangle",
    "inspect triangle",
    "solve triangle --out network.json",
    "solve triangle --out network.geojson",
    "compare triangle",
    "critical-gamma triangle --precision 0.5",
    "submit triangle --dry-run",
    "submit triangle --beta 0.5,1 --name kept --wait",
    "wait kept",
    "results list kept",
    "results list kept --group-by beta",
    "results show 2",
    "results export 2 --out network.csv",
    "results export kept --out folder",
    "results plot 2 --out network.svg",
    "results report kept --out report.html",
    "status",
    "doctor",
    "db upgrade",
    "user add surface",
    "cancel 1",
    "retry 1",
    "delete 1",
]


def printed_and_written(lab):
    lab.worker(slots=2)
    lab.running(lab.client.submit(SLOW_PROBLEM, **slow()).only())  # For `status` to show.
    for command in COMMANDS:
        yield from surface.json_keys(command, lab.run(*command.split(), "--json").stdout)
    down = lab.run("down", "--json", VENATION_BROKER_URL="")
    yield from surface.json_keys("down", down.stdout)
    for name in ("network.json", "network.geojson"):
        yield from surface.json_keys(name, (lab.folder / name).read_text())
    for name in ("network.csv", "folder/index.csv"):
        header = (lab.folder / name).read_text().splitlines()[0]
        yield from (f"{name}: {column}" for column in header.split(","))


def test_nothing_that_was_released_is_gone(postgres_lab):
    today = [*surface.python_names(), *surface.commands(), *printed_and_written(postgres_lab)]
    released = LIST.read_text(encoding="utf-8").splitlines()
    assert sorted(set(released) - set(today)) == []
    if os.environ.get("UPDATE_SURFACE"):
        LIST.write_text("\n".join(dict.fromkeys([*released, *today])) + "\n", encoding="utf-8")
