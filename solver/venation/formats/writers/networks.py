"""Writing a network as CSV, JSON, GeoJSON, GraphML or .npz."""

import csv
import io
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO
from xml.sax.saxutils import XMLGenerator
from xml.sax.xmlreader import AttributesImpl

import numpy as np

from venation.errors import InputError
from venation.formats import archive
from venation.formats.writers.values import axis_names, edge_values, has_parallel_edges, point_of
from venation.model.forcing import InfluenceForcing, MatrixForcing
from venation.model.instance import Instance
from venation.network import Network
from venation.problem import Problem, instance_of, with_instance
from venation.support import spreadsheet
from venation.support.atomic import check_destination, replacing

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write(network: Network, path: Path, *, commodities: bool) -> None:
    check_export(network.solution.problem, path)
    with replacing(path) as file:
        _WRITERS[path.suffix.lower()](network, commodities, file)


def check_export(problem: Problem, path: Path) -> None:
    """Refuse an export that is bound to fail, so that no solve is wasted on it."""
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(_WRITERS)}")
    if suffix == ".geojson" and problem.coordinates is None:
        raise InputError(f"cannot write {path}: GeoJSON needs coordinates, and the nodes have none")
    if suffix == ".graphml":
        for label in (*problem.labels, *problem.commodity_labels):
            if isinstance(label, str) and _NOT_XML.search(label):
                raise InputError(f"cannot write {path}: XML cannot hold the label {label!r}")
    check_destination(path)


def _edges(network: Network, commodities: bool) -> Iterator[tuple[int, int, dict[str, Any]]]:
    """Each edge's nodes and values. A commodity's flux runs from the first to the second."""
    values = edge_values(network)
    names = _value_names(network, commodities)
    for row, (u, v) in enumerate(network.edges.tolist()):
        numbers = [column[row] for column in values.values()]
        if commodities:
            numbers += network.solution.flux[network.kept[row]].tolist()
        yield u, v, dict(zip(names, numbers, strict=True))


def _value_names(network: Network, commodities: bool) -> list[str]:
    labels = network.solution.problem.commodity_labels if commodities else ()
    return [*edge_values(network), *(f"flux:{label}" for label in labels)]


def _about(network: Network) -> dict[str, Any]:
    solution = network.solution
    return solution.options.to_dict() | solution.summary() | network.summary()


def _csv(network: Network, commodities: bool, file: BinaryIO) -> None:
    problem, values = network.solution.problem, edge_values(network)
    ends = [f"{end}_{axis}" for end in ("source", "target") for axis in axis_names(problem)]
    # Each node is spelt once, not once for each of its edges.
    labels = [spreadsheet.escaped(str(label)) for label in problem.labels]
    axes = [] if problem.coordinates is None else problem.coordinates.T.tolist()
    spelt, sides = [list(map(repr, axis)) for axis in axes], network.edges.T.tolist()
    columns = [
        *(map(labels.__getitem__, side) for side in sides),
        *values.values(),
        *(network.flux.T if commodities else ()),
        *(map(axis.__getitem__, side) for side in sides for axis in spelt),
    ]
    text = io.TextIOWrapper(file, encoding="utf-8", newline="")
    writer = csv.writer(text)
    writer.writerow(["source", "target", *_value_names(network, commodities), *ends])
    writer.writerows(zip(*columns, strict=True))
    text.detach()


def _json(network: Network, commodities: bool, file: BinaryIO) -> None:
    problem = network.solution.problem
    nodes = [
        {
            "id": problem.labels[node],
            **dict(zip(axis_names(problem), point_of(problem, node), strict=True)),
        }
        for node in network.nodes.tolist()
    ]
    edges = [
        {"source": problem.labels[u], "target": problem.labels[v], **values}
        for u, v, values in _edges(network, commodities)
    ]
    kind = {"directed": False, "multigraph": has_parallel_edges(network)}
    _dump(kind | {"graph": _about(network), "nodes": nodes, "edges": edges}, file)


def _geojson(network: Network, commodities: bool, file: BinaryIO) -> None:
    problem = network.solution.problem
    features = [
        {
            "type": "Feature",
            "geometry": {
                "type": "LineString",
                "coordinates": [point_of(problem, u), point_of(problem, v)],
            },
            "properties": {"source": problem.labels[u], "target": problem.labels[v], **values},
        }
        for u, v, values in _edges(network, commodities)
    ]
    about = _about(network) | {"geographic": problem.geographic}
    _dump({"type": "FeatureCollection", "venation": about, "features": features}, file)


def _dump(document: dict[str, Any], file: BinaryIO) -> None:
    try:
        file.write(json.dumps(document, ensure_ascii=False, allow_nan=False).encode() + b"\n")
    except ValueError:
        raise InputError("this budget puts conductivities past what JSON can hold") from None


def _graphml(network: Network, commodities: bool, file: BinaryIO) -> None:
    """NetworkX's writer may turn an edge round, which would flip the sign of its fluxes."""
    problem = network.solution.problem
    xml = XMLGenerator(file, "utf-8", short_empty_elements=True)
    about = {name: getattr(network.solution.options, name) for name in ("beta", "gamma")}
    about |= {"cost": network.solution.cost, "threshold": network.threshold}
    keys = {"graph": about, "node": axis_names(problem), "edge": _value_names(network, commodities)}
    ids = {name: f"d{i}" for i, name in enumerate(n for names in keys.values() for n in names)}

    def element(
        tag: str, attributes: dict[str, str], data: dict[str, Any], end: bool = True
    ) -> None:
        xml.startElement(tag, AttributesImpl(attributes))
        for name, value in data.items():
            xml.startElement("data", AttributesImpl({"key": ids[name]}))
            xml.characters(repr(value))
            xml.endElement("data")
        if end:
            xml.endElement(tag)
        xml.ignorableWhitespace("\n")

    xml.startDocument()
    element("graphml", {"xmlns": "http://graphml.graphdrawing.org/xmlns"}, {}, end=False)
    for owner, names in keys.items():
        for name in names:
            key = {"id": ids[name], "for": owner, "attr.name": name, "attr.type": "double"}
            element("key", key, {})
    element("graph", {"edgedefault": "undirected"}, about, end=False)
    for node in network.nodes.tolist():
        point = dict(zip(axis_names(problem), point_of(problem, node), strict=True))
        element("node", {"id": str(problem.labels[node])}, point)
    for u, v, values in _edges(network, commodities):
        element(
            "edge", {"source": str(problem.labels[u]), "target": str(problem.labels[v])}, values
        )
    xml.endElement("graph")
    xml.endElement("graphml")
    xml.endDocument()


def _npz(network: Network, commodities: bool, file: BinaryIO) -> None:
    """The network with its demand, so that the file is a whole problem."""
    problem = _remaining_problem(network)
    arrays = archive.problem_arrays(problem) | {
        "labels": np.array([str(label) for label in problem.labels], dtype=str),
        "flux_norm": network.flux_norm,
        "conductivity": network.conductivity,
    }
    if commodities:
        arrays["flux"] = network.flux
    file.write(archive.pack(arrays, compress=True))


def _remaining_problem(network: Network) -> Problem:
    """The problem on the kept edges, less the nodes that have neither an edge nor demand."""
    problem = network.solution.problem
    forcing = instance_of(problem).forcing
    nodes = np.union1d(network.nodes, forcing.demand_nodes).astype(np.int64)
    if isinstance(forcing, InfluenceForcing):
        forcing = replace(forcing, n_nodes=len(nodes), nodes=np.searchsorted(nodes, forcing.nodes))
    else:
        forcing = MatrixForcing(forcing.matrix[nodes].sorted_indices())
    return with_instance(
        problem,
        Instance(np.searchsorted(nodes, network.edges), network.lengths, forcing),
        labels=[problem.labels[node] for node in nodes.tolist()],
        coordinates=None if problem.coordinates is None else problem.coordinates[nodes],
    )


_WRITERS = {
    ".csv": _csv,
    ".json": _json,
    ".graphml": _graphml,
    ".geojson": _geojson,
    ".npz": _npz,
}
