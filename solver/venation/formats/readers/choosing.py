"""Choosing the readers for what the user gave."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from venation.errors import InputError
from venation.formats import archive
from venation.formats.files import File
from venation.formats.readers import (
    dimacs,
    folders,
    mcopt,
    networkx_files,
    node_tables,
    omx,
    recognising,
    tntp,
)
from venation.formats.readers.demand_layout import read_demand_table
from venation.formats.readers.graphml import read_graphml
from venation.formats.readers.json_graph import read_json
from venation.formats.readers.network_tables import read_edge_list
from venation.formats.readers.objects import read_demand_object, read_networkx
from venation.formats.records import Context, Demand, Labels, Links, Nodes
from venation.formats.rules.assembly import Assembly
from venation.formats.rules.demand import with_demand, with_uniform_inflows
from venation.formats.rules.labels import NodeIndex
from venation.formats.tables.frames import frame_grid, is_frame
from venation.formats.tables.grid import Grid
from venation.formats.tables.splitting import text_grid
from venation.formats.tables.workbook import Workbook, is_workbook
from venation.problem import Problem

_READERS = {
    "mcopt": mcopt.read_adjacency,
    "tntp": tntp.read_net,
    "graphml": read_graphml,
    "json": read_json,
    "networkx": networkx_files.read_edges_with_data,
    "gml": networkx_files.read_gml,
    "pajek": networkx_files.read_pajek,
    "dimacs": dimacs.read_dimacs,
    "steiner": dimacs.read_steiner,
}
_DEMAND_READERS: dict[str, Callable[[File], Demand]] = {
    "omx": omx.read_omx,
    "tntp": tntp.read_trips,
    "mcopt": mcopt.read_inflows,
}


def read(network: Any, demand: Any, nodes: Any, context: Context) -> Problem:
    """Each of the three is a path or a Python object; ``demand`` and ``nodes`` may be None."""
    if is_frame(network):
        context.understood["network"] = "the edges (edge-list)"
        links = read_edge_list(frame_grid(network, "the edges"), context)
        links.geographic = node_tables.says_geographic(str(getattr(network, "crs", "")))
        return _assembled(links, nodes, demand, context)
    if not isinstance(network, str | PathLike):
        context.understood["network"] = "NetworkX graph"
        return _assembled(read_networkx(network, context), nodes, demand, context)

    path = Path(network).expanduser()
    whole_folder = _is_folder(path)
    file = File(folders.network_in(path) if whole_folder else path, context)
    kind = context.reading.format or recognising.network_format(file)
    context.understood["network"] = f"{file} ({kind})"
    if kind == "npz":
        return _from_archive(file, nodes, demand)
    source = _opened(file)
    links = (
        _READERS[kind](file)
        if kind in _READERS
        else read_edge_list(_grid(source, "network"), context)
    )

    def companion(part: str) -> Workbook | Path | None:
        if isinstance(source, Workbook) and source.sheet_for(part):
            return source
        if part == "nodes" and "from_stop_I" in context.understood.get("edge ends", ""):
            return folders.stop_table(file.path)
        return folders.companion(file.path, part, kind, whole_folder)

    nodes = companion("nodes") if nodes is None else nodes
    return _assembled(links, nodes, companion("demand") if demand is None else demand, context)


def _assembled(links: Links, nodes: Any, demand: Any, context: Context) -> Problem:
    if nodes is not None:
        _add_nodes(links, _source(nodes, context), context)
    assembly = Assembly(links, context)
    if isinstance(demand, str) and demand == "uniform":
        context.understood["demand"] = "uniform inflows"
        return with_uniform_inflows(assembly)
    if demand is not None:
        return with_demand(assembly, _demand(_source(demand, context), assembly))
    if links.demand:
        context.understood["demand"] = (
            f"{links.file} (one unit from the first terminal to each other)"
        )
        return with_demand(assembly, links.demand)
    if context.needs_demand:
        raise InputError(
            f"{links.file} holds no demand; give a demand file after it, or --demand uniform"
        )
    context.understood["demand"] = "none"
    return assembly.without_demand()


def _source(given: Any, context: Context) -> Any:
    """A path as a file or a workbook; anything else as it is."""
    if isinstance(given, str | PathLike):
        return _opened(File(Path(given).expanduser(), context))
    return given


def _opened(file: File) -> File | Workbook:
    return Workbook(file) if is_workbook(file) else file


def _grid(source: Any, part: str) -> Grid:
    if isinstance(source, Workbook):
        return source.grid(part)
    return text_grid(source) if isinstance(source, File) else frame_grid(source, f"the {part}")


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except (OSError, ValueError):
        return False  # Reading it as a file will say why.


def _add_nodes(links: Links, source: Any, context: Context) -> None:
    name = source.name if isinstance(source, File) else ""
    if name == "coord.dat":
        links.nodes = mcopt.read_coordinates(source)
    elif name.endswith(".tntp"):
        links.nodes = tntp.read_nodes(source)
    else:
        # Counted apart: what this index joins is noted when the network's own is made.
        ends = NodeIndex(links.ends.values, Context(context.reading))
        node_tables.read_node_table(_grid(source, "nodes"), links, ends.__contains__, context)
    if name == "node.csv":
        if config := folders.named(source.path.parent, "config.csv"):
            links.geographic |= node_tables.gmns_is_geographic(text_grid(File(config, context)))
        if zones := folders.named(source.path.parent, "zone.csv"):
            node_tables.add_zone_table(text_grid(File(zones, context)), links, context)


def _demand(source: Any, assembly: Assembly) -> Demand:
    context = assembly.context
    if not (isinstance(source, File | Workbook) or is_frame(source)):
        return read_demand_object(source, set(assembly.index.labels), context)
    kind = isinstance(source, File) and (
        context.reading.demand_format or recognising.demand_format(source)
    )
    if kind in _DEMAND_READERS:
        demand = _DEMAND_READERS[str(kind)](source)
    elif context.reading.demand_format in _DEMAND_READERS:
        raise InputError(f"--demand-format {context.reading.demand_format} is not a kind of table")
    else:
        kind, demand = read_demand_table(_grid(source, "demand"), assembly.knows, context)
    context.understood["demand"] = f"{demand.file} ({kind})"
    return demand


def _from_archive(file: File, nodes: Any, demand: Any) -> Problem:
    """The whole problem, or only its graph if the user gives other demand."""
    context = file.context
    if not file.members:
        raise InputError(f"{file}: this is not an .npz archive")
    try:
        problem = archive.read_problem(archive.unpack(file.data), with_demand=demand is None)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if demand is None:
        if context.reading.length or nodes is not None:
            raise InputError(f"{file} is a whole problem; --length and --nodes need other demand")
        context.understood["demand"] = f"{file} (npz)"
        return problem
    sources, targets = (Labels(problem.labels, ends) for ends in problem.edges.T)
    lengths = None if context.reading.length else problem.lengths
    links = Links(str(file), sources, targets, lengths, lambda i: f"{file}, edge {i + 1}")
    every = Labels(problem.labels, np.arange(problem.n_nodes))
    links.nodes = Nodes(
        every, lambda i: f"{file}, node {i + 1}", problem.coordinates, problem.geographic
    )
    return _assembled(links, nodes, demand, context)
