"""The triangle: its trees and its loop, how its commodities interact, and cutting its loop."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import brentq

from venation.analysis import compare_alone, critical_gamma
from venation.generate import triangle
from venation.model.graph import incidence
from venation.paper.findings import Finding, rounded
from venation.plotting.canvas import ACCENT, INK, PALETTE, new_figure, save_figure, tidy
from venation.problem import Problem
from venation.solving import solve
from venation.support.arrays import Floats

# The loop that the paper proposes, F_a = (0, −1), on edges a, b and c.
PROPOSED = np.array([[0.0, -1.0], [0.0, 1.0], [1.0, 0.0]])
_DOUBLED = (-2, 4, -2)
_COLOURS = (PALETTE[2], "#7b4ea3")


def _cost(flux: Floats, gamma: float) -> float:
    return float(triangle().lengths @ np.linalg.norm(flux, axis=1) ** gamma)


def _tree_flux(without: int) -> Floats:
    whole = triangle()
    edges, lengths = (np.delete(array, without, axis=0) for array in (whole.edges, whole.lengths))
    flux = solve(Problem.from_arrays(edges, lengths, whole.forcing)).flux
    return np.insert(flux, without, 0.0, axis=0)


def costs(folder: Path) -> list[Finding]:
    trees = [_tree_flux(without) for without in range(3)]

    def excess(gamma: float) -> float:
        return min(_cost(tree, gamma) for tree in trees) - _cost(PROPOSED, gamma)

    crossing = brentq(excess, 0.1, 1)
    critical, misprinted = (
        critical_gamma(problem, precision=1e-6).above or np.nan
        for problem in (triangle(), triangle(first=(1, -1, 0)))
    )
    gammas = np.linspace(0.6, 1, 41)
    figure = new_figure((5.2, 3.6), folder / "triangle.png")
    ax = figure.add_subplot()
    for flux, label, colour in (
        (trees[0], "tree without a or b", PALETTE[3]),
        (trees[2], "tree without c", PALETTE[2]),
        (PROPOSED, "proposed loop", ACCENT),
    ):
        ax.plot(gammas, [_cost(flux, gamma) for gamma in gammas], color=colour, label=label)
    found = [solve(triangle(), gamma=gamma).cost for gamma in gammas]
    ax.plot(gammas, found, ".", color=INK, label="optimum found")
    for gamma, name in ((critical, r"$\Gamma_{crit}$"), (crossing, r"$\Gamma^*$")):
        ax.axvline(gamma, color="0.6", linewidth=0.8)
        ax.annotate(
            f" {name} = {gamma:.3f} ",
            (gamma, 0.03),
            ha="right" if gamma == critical else "left",
            xycoords=("data", "axes fraction"),
        )
    ax.set(xlabel="Γ", ylabel="cost")
    ax.legend(frameon=False)
    tidy(ax)
    save_figure(figure, folder / "triangle.png")
    return [
        Finding(
            "tree without a or b: cost at gamma 0.8",
            rounded(1.5 * 2**0.8 + 2**0.4),
            rounded(_cost(trees[0], 0.8)),
        ),
        Finding(
            "tree without c: cost at gamma 0.8", rounded(3 * 2**0.4), rounded(_cost(trees[2], 0.8))
        ),
        Finding("proposed loop: cost", 4.0, rounded(_cost(PROPOSED, 0.8))),
        Finding("gamma* of the proposed loop", 0.83, rounded(crossing)),
        Finding("critical gamma", 0.77, rounded(critical)),
        Finding("critical gamma, forcing as printed", None, rounded(misprinted)),
    ]


def interaction(folder: Path) -> list[Finding]:
    figure = new_figure((7.2, 5.6), folder / "interaction.png")
    findings, first_routes = [], []
    for axes, name, problem in zip(
        figure.subplots(2, 3),
        ("as given", "doubled"),
        (triangle(), triangle(second=_DOUBLED)),
        strict=True,
    ):
        for ax, gamma in zip(axes, (0.6, 0.8), strict=False):
            compared = compare_alone(problem, gamma=gamma)
            shape = "loop" if compared.joint.loops else "tree"
            _draw(
                ax,
                compared.joint.flux,
                f"purple {name}, Γ = {gamma}\n{shape}, cost {compared.joint.cost:.4f}",
            )
            stated = {0.6: "tree", 0.8: "loop"}[gamma] if name == "as given" else None
            findings.append(Finding(f"forcing {name}: shape at gamma {gamma}", stated, shape))
        _draw(axes[2], compared.flux, f"each alone, Γ = 0.8\ncost {compared.cost:.4f}")
        first_routes.append((compared.joint.flux[:, 0], compared.flux[:, 0]))
    save_figure(figure, folder / "interaction.png")
    for index, (setting, stated) in enumerate((("jointly", "yes"), ("alone", "no"))):
        moved = not np.allclose(first_routes[0][index], first_routes[1][index], atol=1e-3)
        findings.append(
            Finding(f"doubling reroutes the other, {setting}", stated, "yes" if moved else "no")
        )
    return findings


def loop_cutting(folder: Path, gamma: float = 0.9) -> list[Finding]:
    """Take the flux of edge a from every edge of the loop: as a vector, and as its sum."""
    problem, way_round = triangle(), np.array([[1.0], [1.0], [-1.0]])
    summed = PROPOSED.sum(axis=1, keepdims=True)
    coloured, colourless = (flux - way_round * flux[0] for flux in (PROPOSED, summed))
    figure = new_figure((7.2, 2.9), folder / "loop-cutting.png")
    panels = {"the loop": PROPOSED, "cut with colours": coloured, "cut without": colourless}
    for ax, (name, flux) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        _draw(ax, flux, f"{name}\ncost {_cost(flux, gamma):.4f} at Γ = {gamma}")
    save_figure(figure, folder / "loop-cutting.png")

    findings = []
    for name, flux, stated in (
        ("coloured", coloured, ("dearer", "yes")),
        ("colourless", colourless, ("cheaper", "no")),
    ):
        # A split into colours can obey the law only if the remaining edges carry the forcing.
        matrix = incidence(3, problem.edges[flux.any(axis=1)]).toarray()
        lawful = np.allclose(matrix @ np.linalg.lstsq(matrix, problem.forcing)[0], problem.forcing)
        cheaper = _cost(flux, gamma) < _cost(PROPOSED, gamma)
        findings.append(
            Finding(f"{name} cut, beside the loop", stated[0], "cheaper" if cheaper else "dearer")
        )
        findings.append(
            Finding(f"{name} cut obeys Kirchhoff's law", stated[1], "yes" if lawful else "no")
        )
    return findings


def _draw(ax: Axes, flux: Floats, title: str) -> None:
    """One strand for each commodity on each edge, as wide as its flux."""
    points = np.array([[0, 0], [0.5, 0.95], [1, 0]])
    colours = _COLOURS if flux.shape[1] == 2 else ("0.35",)
    for (u, v), strands in zip(triangle().edges, flux, strict=True):
        along = points[v] - points[u]
        aside = 0.05 * np.array([-along[1], along[0]]) * (len(colours) - 1)
        ax.plot(*points[[u, v]].T, color="0.85", linewidth=0.8, zorder=0)
        for side, colour, amount in zip((1, -1), colours, strands, strict=False):
            if abs(amount) > 1e-3:
                start, end = (points[[u, v]] + side * aside + [0.13 * along, -0.13 * along])[
                    :: int(np.sign(amount))
                ]
                ax.arrow(
                    *start,
                    *(end - start),
                    width=0.017 * abs(amount),
                    head_width=0.05 + 0.02 * abs(amount),
                    head_length=0.08,
                    length_includes_head=True,
                    color=colour,
                    linewidth=0,
                )
    for number, (x, y) in enumerate(points, start=1):
        ax.text(
            x,
            y,
            str(number),
            ha="center",
            va="center",
            bbox={"boxstyle": "circle", "fc": "white", "ec": "0.4"},
        )
    ax.set(xlim=(-0.15, 1.15), ylim=(-0.15, 1.08), aspect="equal")
    ax.set_title(title, fontsize=9)
    ax.set_axis_off()
