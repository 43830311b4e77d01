"""A network drawn as a map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from venation.network import Network
from venation.plotting.canvas import INK, PALETTE, literal
from venation.plotting.key import add_key
from venation.plotting.layout import drawing_of, legend_values, scale_bar
from venation.solution import Solution, flux_in_blocks
from venation.support.arrays import Indices
from venation.support.polylines import Polylines

# Edges of one width and colour are drawn as one line, which keeps a city quick and its file small.
_WIDTHS = 48
_THINNEST = 0.05


def draw_network(ax: Axes, network: Network, by_commodity: bool) -> None:
    solution, problem = network.solution, network.solution.problem
    drawing = drawing_of(problem)
    widest = float(np.clip(170 / np.sqrt(problem.n_edges), 2.5, 7))
    _draw_edges(ax, drawing.chart.lines(np.arange(problem.n_edges)), "0.86", widest / 12)

    if len(network.kept):
        levels = np.rint(_WIDTHS * network.flux_norm / (network.flux_norm.max() or 1.0))
        colours = _commodity_colours(ax, network) if by_commodity else np.zeros(len(levels), int)
        for level, colour in np.unique(np.column_stack([levels, colours]), axis=0):
            chosen = drawing.chart.lines(network.kept[(levels == level) & (colours == colour)])
            width = _width(widest, level / _WIDTHS)
            _draw_edges(ax, chosen, PALETTE[int(colour)] if by_commodity else INK, width)
    most = float(network.flux_norm.max(initial=0))
    widths = {flux: _width(widest, flux / most) for flux in legend_values(most)}
    add_key(ax, widths, "0.35" if by_commodity else INK, scale_bar(drawing))
    ax.set_aspect("equal")
    ax.margins(0.02)
    ax.set_axis_off()
    ax.set_title(
        f"β = {solution.options.beta:g}    cost {solution.cost:.6g}    "
        f"edges {len(network.kept):,} of {problem.n_edges:,}    loops {network.loops:,}",
        fontsize=10,
    )


def _width(widest: float, share: float) -> float:
    return widest * (_THINNEST + (1 - _THINNEST) * share)


def _draw_edges(ax: Axes, lines: Polylines, colour: str, width: float) -> None:
    x, y = np.insert(lines.points, lines.starts[1:], np.nan, axis=0).T
    ax.plot(x, y, color=colour, linewidth=width, solid_capstyle="round", snap=False)


def _commodity_colours(ax: Axes, network: Network) -> Indices:
    """A palette entry for each kept edge. Past the palette's end they repeat, unexplained."""
    shown, colours = np.unique(
        _largest_commodity(network.solution)[network.kept], return_inverse=True
    )
    if len(shown) <= len(PALETTE):
        labels = [literal(network.solution.problem.commodity_labels[i]) for i in shown]
        keys = [Line2D([], [], color=colour, linewidth=3) for colour in PALETTE[: len(shown)]]
        ax.legend(
            keys,
            labels,
            title="commodity",
            frameon=False,
            loc="center left",
            bbox_to_anchor=(1, 0.5),
        )
    return colours % len(PALETTE)


def _largest_commodity(solution: Solution) -> Indices:
    count = solution.problem.n_edges
    most, largest = np.zeros(count), np.zeros(count, dtype=np.int64)
    for start, block in flux_in_blocks(solution):
        sizes = abs(block)
        larger = sizes.max(axis=1) > most
        most[larger], largest[larger] = (
            sizes.max(axis=1)[larger],
            start + sizes.argmax(axis=1)[larger],
        )
    return largest
