"""Pictures of a network."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from venation.arrays import Floats
from venation.atomic import replacing
from venation.errors import InputError
from venation.layout import layout
from venation.network import Network

_PICTURES = (".png", ".svg", ".pdf")


def plot_network(network: Network, path: str | Path | None, ax: Axes | None) -> Axes:
    if ax is None:
        ax = new_figure(on_screen=path is None, size=(6, 6)).add_subplot()
    solution, problem = network.solution, network.solution.problem
    points = _points(network)
    widest = float(np.clip(110 / np.sqrt(problem.n_edges), 1.5, 7))

    original = list(points[problem.edges])
    ax.add_collection(LineCollection(original, colors="0.87", linewidths=widest / 10))
    if len(network.kept):
        order = np.argsort(network.flux_norm)
        widths = widest * (0.06 + 0.94 * network.flux_norm[order] / network.flux_norm.max())
        segments = list(points[network.edges[order]])
        ax.add_collection(
            LineCollection(segments, colors="#14636e", linewidths=widths, capstyle="round")
        )
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.set_axis_off()
    ax.set_title(
        f"β = {solution.options.beta:g}    cost {solution.cost:.6g}    "
        f"edges {len(network.kept):,} of {problem.n_edges:,}    loops {network.loops:,}",
        fontsize=10,
    )
    if path is not None:
        save_figure(ax.get_figure(root=True), Path(path))  # type: ignore[arg-type]
    return ax


def new_figure(*, on_screen: bool, size: tuple[float, float]) -> Figure:
    """A figure; one that is only saved stays out of pyplot, which needs a display and keeps it."""
    if on_screen:
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained")
    return Figure(figsize=size, layout="constrained")


def save_figure(figure: Figure, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix not in _PICTURES:
        raise InputError(f"cannot write {path}: a picture's name ends in {', '.join(_PICTURES)}")
    with replacing(path) as file:
        figure.savefig(file, format=suffix[1:], dpi=200, bbox_inches="tight")


def _points(network: Network) -> Floats:
    problem = network.solution.problem
    if problem.coordinates is None:
        return layout(problem.n_nodes, problem.edges, problem.lengths)
    if not problem.geographic:
        return problem.coordinates
    # A degree of longitude shrinks toward the poles.
    return problem.coordinates * np.array([np.cos(np.radians(problem.coordinates[:, 1].mean())), 1])
