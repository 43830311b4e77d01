"""One HTML page for a sweep, with everything inside it.

Users' text reaches the page only as JSON, and the script writes it only as text.
"""

import io
import json
from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from venation import __version__
from venation.errors import InputError
from venation.plotting.layout import drawing_of, legend_values, scale_bar
from venation.problem import Problem, features_of
from venation.support.atomic import check_destination, replacing
from venation_service.planning.grid import varying
from venation_service.reporting.curves import curves_size, draw_curves, with_stranded
from venation_service.reporting.series import Arrangement, shown, title
from venation_service.store.database import Database
from venation_service.store.rows import Row, flattened
from venation_service.store.solutions import SolutionReader

MOST_NETWORKS = 200

_MEASURES = ("cost", "loops", "edges_kept", "length_kept", "gini", "mean_trip_length")
_AFTER_MEASURES = ("gap", "iterations", "runtime")
_FULL_WIDTH = 255


def write_report(
    database: Database, name: str, jobs: Sequence[Row], path: Path, x: str | None
) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write {path}: a report's name ends in .html")
    check_destination(path)
    rows = [flattened(job) for job in jobs]
    arranged = Arrangement.of(rows, x)
    errors = ["error"] if any(row["error"] for row in rows) else []
    closures = ["stranded"] * any(row["stranded"] or row["closed"] for row in rows)
    closures += ["cost_change"] * any(row["closed"] for row in rows)
    columns = list(
        dict.fromkeys(
            [
                "id",
                "state",
                "beta",
                *varying(rows),
                "cost",
                *closures,
                *_MEASURES,
                *_AFTER_MEASURES,
                *errors,
            ]
        )
    )
    data = {
        "name": name,
        "version": __version__,
        "x": title(arranged.x),
        "columns": [{"name": column, "title": title(column)} for column in columns],
        "rows": [[row[column] for column in columns] for row in rows],
        "curves": _curves(arranged, with_stranded(rows, _MEASURES)),
        **_networks(arranged, {job["id"]: job for job in jobs}, SolutionReader(database)),
    }
    with replacing(path) as file:
        file.write(_page(data).encode())


def _curves(arranged: Arrangement, measures: Sequence[str]) -> str:
    figure = Figure(figsize=curves_size(measures), layout="constrained")
    draw_curves(figure, arranged, measures)
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{b64encode(picture.getvalue()).decode()}"


def _networks(
    arranged: Arrangement, jobs: dict[int, Row], solutions: SolutionReader
) -> dict[str, Any]:
    """The cheapest network at each point, thinned evenly if there are too many points."""
    graphs: dict[str, Any] = {}
    series = []
    labelled = list(arranged.series.items())[: MOST_NETWORKS // 2]
    for label, points in labelled:
        keys = list(points)
        picked = np.linspace(0, len(keys) - 1, min(len(keys), MOST_NETWORKS // len(labelled)))
        frames = []
        for key in (keys[round(i)] for i in picked):
            job = jobs[min(points[key], key=lambda row: (row["stranded"], row["cost"]))["id"]]
            network = solutions.read(job).trim(job["threshold"])
            digest, problem = job["input_digest"], network.solution.problem
            if digest not in graphs:
                graphs[digest] = _graph(problem)
            # Zero is an edge that was trimmed away.
            widths = np.zeros(problem.n_edges, dtype=np.uint8)
            most = float(network.flux_norm.max(initial=0))
            share = network.flux_norm / (most or 1.0)
            widths[network.kept] = 1 + np.rint((_FULL_WIDTH - 1) * share)
            frame = {
                "job": job["id"],
                "value": shown(key),
                "among": len(points[key]),
                "graph": digest,
                "legend": [[f"{flux:,.12g}", flux / most] for flux in legend_values(most)],
            }
            frames.append(frame | {"widths": _packed(widths)})
        series.append({"label": label, "frames": frames})
    return {"graphs": graphs, "series": series}


def _graph(problem: Problem) -> dict[str, Any]:
    """The nodes come first among the points. Each edge runs through its own run of the rest."""
    drawing = drawing_of(problem)
    chart, bar = drawing.chart, scale_bar(drawing)
    points, starts = chart.points, None
    if chart.bends is not None:
        points = np.vstack([points, chart.bends.points])
        starts = _packed((chart.bends.starts + problem.n_nodes).astype("<u4"))
    size = np.ptp(points, axis=0).max() or 1.0
    names = features_of(problem).node_columns.get("name", [None] * problem.n_nodes)
    return {
        "points": _packed(((points - points.min(axis=0)) / size).astype("<f4")),
        "edges": _packed(problem.edges.astype("<u4")),
        "starts": starts,
        "labels": [
            str(label) if name in (None, label) else f"{name} ({label})"
            for label, name in zip(problem.labels, names, strict=True)
        ],
        "bar": bar and {"length": bar[0] / size, "text": bar[1]},
    }


def _packed(array: NDArray[Any]) -> str:
    return b64encode(array.tobytes()).decode()


def _page(data: dict[str, Any]) -> str:
    page, style, script = (
        (files(__package__) / f"report.{kind}").read_text(encoding="utf-8")
        for kind in ("html", "css", "js")
    )
    return Template(page).substitute(
        style=style,
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        # With no "<" left, nothing in the data can close its element.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )
