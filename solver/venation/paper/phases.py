"""Where loops appear on the triangle, over its lengths and over its forcing."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from venation.analysis import critical_gamma
from venation.generate import triangle
from venation.paper.findings import Finding
from venation.plotting.canvas import new_figure, save_figure
from venation.problem import Problem
from venation.support.spreadsheet import write_table

_LOWEST = 0.7


class _Diagram(NamedTuple):
    name: str
    labels: tuple[str, str]
    ranges: tuple[tuple[float, float], tuple[float, float]]
    problem: Callable[[float, float], Problem | None]
    marks: dict[str, tuple[float, float]]


def _of_lengths(a: float, b: float) -> Problem | None:
    return triangle((a, b, 1)) if abs(a - b) < 1 - 1e-9 and a + b > 1 + 1e-9 else None


_DIAGRAMS = (
    _Diagram(
        "lengths",
        (r"$\ell_a$", r"$\ell_b$"),
        ((0.25, 2.75), (0.25, 2.75)),
        _of_lengths,
        {"*": (1.5, 1.5)},
    ),
    _Diagram(
        "second commodity",
        ("$S^2_2$", "$S^2_3$"),
        ((0, 5), (-4, 1)),
        lambda at_2, at_3: triangle(second=(-at_2 - at_3, at_2, at_3)),
        {"*": (2, -1), "^": (4, -2)},
    ),
    _Diagram(
        "sinks",
        ("$S^1_3$", "$S^2_3$"),
        ((-1, 0), (-2, 0)),
        lambda one, two: triangle(first=(1, -1 - one, one), second=(-2 - two, 2, two)),
        {"*": (-1, -1), "X": (0, -1)},
    ),
)


def diagrams(folder: Path, cells: int) -> list[Finding]:
    figure = new_figure((10.5, 3.3), folder / "phases.png")
    rows, findings = [], []
    for ax, diagram in zip(figure.subplots(1, 3), _DIAGRAMS, strict=True):
        xs, ys = (np.linspace(*ends, cells) for ends in diagram.ranges)
        values = np.array([[_critical(diagram.problem(x, y)) for x in xs] for y in ys])
        mesh = ax.pcolormesh(xs, ys, values, vmin=_LOWEST, vmax=1, cmap="viridis")
        for marker, point in diagram.marks.items():
            ax.plot(
                *point, marker, color="white", markeredgecolor="black", markersize=11, clip_on=False
            )
        ax.set(xlabel=diagram.labels[0], ylabel=diagram.labels[1], title=diagram.name)
        rows += [(diagram.name, xs[j], ys[i], v) for (i, j), v in np.ndenumerate(values) if v > 0]
        least = round(float(np.nanmin(values)), 2)  # Each cell is bracketed to 0.01.
        findings.append(Finding(f"least critical gamma, {diagram.name}", None, least))
    figure.colorbar(mesh, ax=figure.axes, label=r"$\Gamma_{crit}$")
    save_figure(figure, folder / "phases.png")
    write_table(folder / "phases.csv", ("diagram", "x", "y", "critical_gamma"), rows)
    return findings


def _critical(problem: Problem | None) -> float:
    """As in the paper, 1 stands for no loop below Γ = 1."""
    if problem is None:
        return np.nan
    below, above = critical_gamma(problem, low=_LOWEST, high=0.999, precision=0.01)
    return 1.0 if above is None else (above + (below or above)) / 2
