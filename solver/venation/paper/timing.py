"""Running time on Waxman graphs, against N and against M/N."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from venation.errors import ConvergenceWarning
from venation.generate import waxman
from venation.paper.findings import Finding
from venation.plotting.canvas import PALETTE, new_figure, save_figure, tidy
from venation.solving import solve
from venation.support.spreadsheet import write_table

# The paper's thresholds. It shows gradient descent at β = 0.5 only, as it fails elsewhere.
_THRESHOLDS = {"dynamics": 1e-3, "fixed-point": 1e-5, "gradient-descent": 1e-2}
_STYLES = {0.5: "-", 1.0: "--", 1.5: ":"}
_CURVES = [
    (m, beta) for m in _THRESHOLDS for beta in _STYLES if m != "gradient-descent" or beta == 0.5
]
_MOST_STEPS = 3000


def running_times(folder: Path, quick: bool) -> list[Finding]:
    sizes, fixed = ((20, 40), 30) if quick else ((32, 64, 128, 256), 100)
    panels: dict[str, dict[float, tuple[int, int]]] = {
        "N, with M = N": {n: (n, n) for n in sizes},
        f"M/N, with N = {fixed}": {r: (fixed, round(r * fixed)) for r in (0.1, 0.25, 0.5, 1.0)},
    }
    figure = new_figure((9.6, 3.6), folder / "running-time.png")
    rows: list[tuple[Any, ...]] = []
    for ax, (label, cases) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        problems = [waxman(*case) for case in cases.values()]
        for method, beta in _CURVES:
            options: dict[str, Any] = {
                "method": method,
                "abs_tol": _THRESHOLDS[method],
                "max_iter": _MOST_STEPS,
            }
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                solved = [solve(problem, beta=beta, threads=1, **options) for problem in problems]
            colour, times = PALETTE[list(_THRESHOLDS).index(method)], [s.runtime for s in solved]
            ax.plot(
                list(cases), times, _STYLES[beta], color=colour, label=f"{method}, β = {beta:g}"
            )
            faces = [colour if solution.converged else "white" for solution in solved]
            ax.scatter(list(cases), times, 18, faces, edgecolors=colour, zorder=3)
            rows += [
                (
                    method,
                    beta,
                    *s.problem.sizes.values(),
                    s.iterations,
                    s.converged,
                    s.runtime,
                    s.cost,
                )
                for s in solved
            ]
        ax.set(xlabel=label, ylabel="seconds", xscale="log", yscale="log")
        ax.set_xticks(list(cases), [f"{x:g}" for x in cases])
        ax.set_xticks([], minor=True)
        tidy(ax)
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside right upper", frameon=False, fontsize=8
    )
    figure.supxlabel(f"Hollow: not converged in {_MOST_STEPS:,} steps.", fontsize=8, color="0.4")
    save_figure(figure, folder / "running-time.png")
    header = (
        "method",
        "beta",
        "nodes",
        "edges",
        "commodities",
        "steps",
        "converged",
        "seconds",
        "cost",
    )
    write_table(folder / "running-time.csv", header, rows)

    def seconds(method: str) -> list[float]:
        return [row[7] for row in rows if row[:2] == (method, 0.5)][: len(sizes)]

    slowest = max(_THRESHOLDS, key=lambda method: seconds(method)[-1])
    growth = np.polyfit(np.log(sizes), np.log(seconds("fixed-point")), 1)[0]
    return [
        Finding("slowest method at beta 0.5", "gradient-descent", slowest),
        Finding("power of N in the time, with M = N", 3.0, round(float(growth), 1)),
    ]
