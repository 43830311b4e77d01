"""A network drawn as a map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from venation.network import Network
from venation.plotting.canvas import INK, PALETTE, literal
from venation.plotting.layout import positions
from venation.solution import Solution, flux_in_blocks
from venation.support.arrays import Floats, Indices

# Edges of one width and colour are drawn as one line, which keeps a city quick and its file small.
_WIDTHS = 48
_THINNEST = 0.05


def draw_network(ax: Axes, network: Network, by_commodity: bool) -> None:
    solution, problem = network.solution, network.solution.problem
    points = positions(problem)
    widest = float(np.clip(170 / np.sqrt(problem.n_edges), 2.5, 7))
    _draw_edges(ax, points[problem.edges], "0.86", widest / 12)

    if len(network.kept):
        levels = np.rint(_WIDTHS * network.flux_norm / (network.flux_norm.max() or 1.0))
        colours = _commodity_colours(ax, network) if by_commodity else np.zeros(len(levels), int)
        for level, colour in np.unique(np.column_stack([levels, colours]), axis=0):
            chosen = network.edges[(levels == level) & (colours == colour)]
            width = widest * (_THINNEST + (1 - _THINNEST) * level / _WIDTHS)
            _draw_edges(ax, points[chosen], PALETTE[int(colour)] if by_commodity else INK, width)
    ax.set_aspect("equal")
    ax.margins(0.02)
    ax.set_axis_off()
    ax.set_title(
        f"β = {solution.options.beta:g}    cost {solution.cost:.6g}    "
        f"edges {len(network.kept):,} of {problem.n_edges:,}    loops {network.loops:,}",
        fontsize=10,
    )


def _draw_edges(ax: Axes, segments: Floats, colour: str, width: float) -> None:
    breaks = np.full((len(segments), 1, 2), np.nan)
    x, y = np.concatenate([segments, breaks], axis=1).reshape(-1, 2).T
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
