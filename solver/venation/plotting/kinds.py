"""The kinds of picture, and the choice of one by name."""

from pathlib import Path

from matplotlib.axes import Axes

from venation.errors import InputError
from venation.network import Network
from venation.plotting.canvas import new_figure, save_figure
from venation.plotting.diagnostics import draw_convergence, draw_histogram
from venation.plotting.maps import draw_network

_SIZES = {"network": (6.0, 6.0), "convergence": (5.0, 4.6), "histogram": (5.0, 3.2)}


def plot(
    network: Network, kind: str, path: str | Path | None, ax: Axes | None, by_commodity: bool
) -> Axes:
    if kind not in _SIZES:
        raise InputError(f"kind must be one of {', '.join(_SIZES)}, not {kind!r}")
    if ax is None:
        ax = new_figure(_SIZES[kind], path).add_subplot()
    if kind == "network":
        draw_network(ax, network, by_commodity)
    elif kind == "convergence":
        draw_convergence(ax, network.solution)
    else:
        draw_histogram(ax, network)
    if path is not None and (figure := ax.get_figure(root=True)):
        save_figure(figure, Path(path))
    return ax
