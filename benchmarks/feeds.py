"""Reading a GTFS feed with five million calls, in a process of its own."""

import io
import tempfile
import zipfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.measuring import duration, table, timed
from venation import load
from venation_worker.slot.memory import peak

_ROUTES, _TRIPS, _CALLS, _STOPS = 500, 250, 40, 12_000
_COLUMNS = "trip_id arrival_time departure_time stop_id stop_sequence pickup_type drop_off_type"


def main() -> None:
    header = ("`stop_times.txt`", "lengths", "`load`", "peak memory", "`read_csv`", "ratio")
    with tempfile.TemporaryDirectory() as name:
        table("A large feed", header, _rows(Path(name) / "feed.zip"))


def _rows(path: Path) -> Iterator[tuple]:
    for kind, quote in (("Plain", ""), ("Every cell in quotes", '"')):
        _write(path, quote)
        yield from (_row(path, kind, length) for length in ("great-circle", "time"))


def _row(path: Path, kind: str, length: str) -> tuple:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        ours, memory, theirs = pool.submit(_measure, path, length).result()
    ratio = f"{ours / theirs:.1f}×"
    return kind, length, duration(ours), f"{memory / 1e6:.0f} MB", duration(theirs), ratio


def _measure(path: Path, length: str) -> tuple[float, int, float]:
    seconds, problem = timed(lambda: load(path, "uniform", length=length, modes="bus"))
    assert problem.n_nodes > _STOPS / 2
    memory = peak()
    import pandas

    with zipfile.ZipFile(path) as feed, feed.open("stop_times.txt") as calls:
        return seconds, memory, timed(lambda: pandas.read_csv(calls))[0]


def _write(path: Path, quote: str) -> None:
    random = np.random.default_rng(0)
    clock = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(30 * 3600)]
    places = enumerate(random.uniform((48, 2), (49, 3), (_STOPS, 2)).round(6).tolist())
    stops = "".join(f"stop:{stop},Stop {stop},{lat},{lon}\n" for stop, (lat, lon) in places)
    trips = [(route, f"weekday-{route}-{n}") for route in range(_ROUTES) for n in range(_TRIPS)]
    courses = random.integers(_STOPS, size=(_ROUTES, _CALLS)).tolist()
    row = ",".join([f"{quote}{{}}{quote}"] * 7) + "\n"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as feed:
        feed.writestr("stops.txt", "stop_id,stop_name,stop_lat,stop_lon\n" + stops)
        feed.writestr(
            "routes.txt", "route_id,route_type\n" + "".join(f"{r},3\n" for r in range(_ROUTES))
        )
        feed.writestr("trips.txt", "route_id,trip_id\n" + "".join(f"{r},{t}\n" for r, t in trips))
        with io.TextIOWrapper(feed.open("stop_times.txt", "w"), "utf-8") as calls:
            calls.write(row.format(*_COLUMNS.split()))
            for route, trip in trips:
                times = (
                    random.integers(80_000) + random.integers(40, 200, _CALLS).cumsum()
                ).tolist()
                calls.writelines(
                    row.format(trip, clock[at], clock[at + 20], f"stop:{stop}", number, 0, 0)
                    for number, (stop, at) in enumerate(zip(courses[route], times, strict=True))
                )
