"""Choosing the readers for what the user gave."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from venation.errors import InputError
from venation.formats import archive
from venation.formats.files import File
from venation.formats.readers import folders, mcopt, omx, tntp
from venation.formats.readers.demand_tables import read_demand_table
from venation.formats.readers.graphml import read_graphml
from venation.formats.readers.json_graph import read_json
from venation.formats.readers.network_tables import (
    gmns_is_geographic,
    read_edge_list,
    read_node_table,
)
from venation.formats.readers.objects import frame_grid, read_demand_object, read_networkx
from venation.formats.records import Context, Demand, Links, Nodes
from venation.formats.rules.assembly import Assembly
from venation.formats.tables import names
from venation.formats.tables.grid import Grid, text_grid
from venation.formats.tables.workbook import holds_table, is_workbook, sheet_grid, sheet_names
from venation.problem import Problem

_READERS = {
    "mcopt": mcopt.read_adjacency,
    "tntp": tntp.read_net,
    "graphml": read_graphml,
    "json": read_json,
}


def read(network: Any, demand: Any, context: Context) -> Problem:
    if not isinstance(network, str | PathLike):
        context.understood["network"] = "NetworkX graph"
        links = read_networkx(network, context)
        return _with_demand(links, _node_file(context), demand, context)

    path = Path(network).expanduser()
    whole_folder = _is_folder(path)
    file = File(folders.network_in(path) if whole_folder else path, context)
    kind = context.reading.format or _network_format(file)
    context.understood["network"] = f"{file} ({kind})"
    if kind == "npz":
        if demand is not None:
            links = _links_of(_archived(file, with_demand=False), file)
            return _with_demand(links, _node_file(context), demand, context)
        if context.reading.length or context.reading.nodes:
            raise InputError(f"{file} is a whole problem; --length and --nodes need other demand")
        context.understood["demand"] = f"{file} (npz)"
        return _archived(file, with_demand=True)

    def companion(part: str) -> File | None:
        if is_workbook(file) and _sheet(file, part):
            return file
        found = folders.companion(file.path, part, kind, whole_folder)
        return File(found, context) if found else None

    links = (
        _READERS[kind](file)
        if kind in _READERS
        else read_edge_list(_grid(file, "network"), context)
    )
    nodes = _node_file(context) or companion("nodes")
    return _with_demand(links, nodes, companion("demand") if demand is None else demand, context)


def _with_demand(links: Links, nodes: File | None, demand: Any, context: Context) -> Problem:
    if nodes:
        links.nodes = _nodes(nodes)
    assembly = Assembly(links, context)
    if demand is None:
        if context.needs_demand:
            raise InputError(
                f"{links.file} holds no demand; give a demand file after it, or --demand uniform"
            )
        context.understood["demand"] = "none"
        return assembly.without_demand()
    if isinstance(demand, str) and demand == "uniform":
        context.understood["demand"] = "uniform inflows"
        return assembly.with_uniform_inflows()
    if isinstance(demand, str | PathLike):
        demand = File(Path(demand).expanduser(), context)
    if isinstance(demand, File):
        return assembly.with_demand(_demand(demand, assembly))
    if hasattr(demand, "columns"):
        return assembly.with_demand(
            read_demand_table(frame_grid(demand), assembly.is_node, context)[1]
        )
    labels = set(assembly.index.labels)
    return assembly.with_demand(read_demand_object(demand, labels, context))


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except (OSError, ValueError):
        return False  # Reading it as a file will say why.


def _network_format(file: File) -> str:
    if omx.is_hdf5(file):
        raise InputError(f"{file}: this is OMX demand, not a network; give the network first")
    if file.members:
        archived = any(member.endswith(".npy") for member in file.members)
        return "npz" if archived else "edge-list"
    start = file.text[:8192].lstrip()
    if (
        "<graphml" in start
        or start.startswith(("<?xml", "<!DOCTYPE"))
        or file.name.endswith("graphml")
    ):
        return "graphml"
    if re.match(r'[\[{]\s*["{]', start) or file.name.endswith("json"):
        return "json"
    if tntp.is_tntp(file) or tntp.is_trips(file) or file.name.endswith(".tntp"):
        return "tntp"
    return folders.set_of(file.path) or "edge-list"


def _node_file(context: Context) -> File | None:
    chosen = context.reading.nodes
    return File(Path(chosen).expanduser(), context) if chosen else None


def _nodes(file: File) -> Nodes:
    if file.name == "coord.dat":
        return mcopt.read_coordinates(file)
    if file.name.endswith(".tntp"):
        return tntp.read_nodes(file)
    nodes = read_node_table(_grid(file, "nodes"), file.context)
    config = folders.named(file.path.parent, "config.csv") if file.name == "node.csv" else None
    if config and gmns_is_geographic(text_grid(File(config, file.context))):
        return replace(nodes, geographic=True)
    return nodes


def _demand(file: File, assembly: Assembly) -> Demand:
    kind = file.context.reading.demand_format or _demand_format(file)
    demand: Demand
    if kind == "omx":
        demand = omx.read_omx(file)
    elif kind == "tntp":
        demand = tntp.read_trips(file)
    elif kind == "mcopt":
        demand = mcopt.read_inflows(file)
    else:
        kind, demand = read_demand_table(_grid(file, "demand"), assembly.is_node, file.context)
    file.context.understood["demand"] = f"{demand.file} ({kind})"
    return demand


def _demand_format(file: File) -> str | None:
    """The format, unless it is one of the tables."""
    if omx.is_hdf5(file):
        return "omx"
    if is_workbook(file):
        return None
    if tntp.is_tntp(file) or tntp.is_trips(file):
        return "tntp"
    if _network_format(file) in ("graphml", "json"):
        raise InputError(f"{file}: this looks like a network, not demand; give the network first")
    return "mcopt" if file.name == "rhs.dat" else None


def _grid(file: File, part: str) -> Grid:
    if not is_workbook(file):
        return text_grid(file)
    if title := _sheet(file, part):
        return sheet_grid(file, title)
    sheets = sheet_names(file)
    *earlier, last = [title for title in sheets if not names.part(title)] or sheets[:1] or [""]
    for title in earlier:
        if holds_table(file, title):
            return sheet_grid(file, title)
    return sheet_grid(file, last)


def _sheet(file: File, part: str) -> str | None:
    """The worksheet that the user chose for ``part``, or else the first whose name suggests it."""
    reading = file.context.reading
    chosen = {"network": reading.sheet, "demand": reading.demand_sheet}.get(part)
    return chosen or next((s for s in sheet_names(file) if names.part(s) == part), None)


def _archived(file: File, *, with_demand: bool) -> Problem:
    if not file.members:
        raise InputError(f"{file}: this is not an .npz archive")
    try:
        return archive.read_problem(archive.unpack(file.data), with_demand=with_demand)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _links_of(problem: Problem, file: File) -> Links:
    """The graph of an archived problem, to go with other demand."""
    sources, targets = ([problem.labels[n] for n in ends] for ends in problem.edges.T.tolist())
    nodes = Nodes(problem.labels, lambda i: f"{file}, node {i + 1}", problem.coordinates)
    nodes.geographic = problem.geographic
    lengths = None if file.context.reading.length else problem.lengths
    return Links(str(file), sources, targets, lengths, lambda i: f"{file}, edge {i + 1}", nodes)
