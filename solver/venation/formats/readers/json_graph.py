"""Networks in JSON: NetworkX's node-link form, and GeoJSON lines."""

import json
from typing import Any

from venation.errors import InputError
from venation.formats.files import File
from venation.formats.readers.attributes import AttributedGraph, Items, with_position
from venation.formats.records import Links
from venation.formats.tables import names
from venation.model.validation import Label, plain_label


def read_json(file: File) -> Links:
    try:
        document = json.loads(file.text)
    except json.JSONDecodeError as error:
        raise InputError(f"{file}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"{file}: the JSON cannot be read ({error})") from None
    try:
        read = _features if "features" in document else _node_link
        graph = read(str(file), document)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, AttributeError, ValueError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{file}: neither a node-link graph nor GeoJSON lines ({cause})") from None
    return graph.links(file.context)


def _label(item: Any, key: str, where: str) -> Label:
    if item[key] in (None, ""):
        raise InputError(f"{where}: its {key} is blank")
    return plain_label(item[key])


def _node_link(name: str, document: Any) -> AttributedGraph:
    graph = AttributedGraph(name, Items("node"), Items("edge"))
    graph.crs = str(dict(document.get("graph") or {}).get("crs", ""))
    for number, node in enumerate(document.get("nodes", []), start=1):
        graph.labels.append(_label(node, "id", f"{name}, node {number}"))
        graph.nodes.add(with_position(node))
    for number, edge in enumerate(document["links" if "links" in document else "edges"], start=1):
        graph.sources.append(_label(edge, "source", f"{name}, edge {number}"))
        graph.targets.append(_label(edge, "target", f"{name}, edge {number}"))
        graph.edges.add(edge)
    return graph


def _features(name: str, document: Any) -> AttributedGraph:
    """Each line is an edge between its end points, which its properties must name."""
    graph = AttributedGraph(name, Items("feature"), Items("feature"))
    points = []
    for number, feature in enumerate(document["features"], start=1):
        geometry, properties = feature["geometry"], feature["properties"]
        if geometry["type"] == "Point":
            continue
        keys = list(properties)
        columns = [names.find(role, keys) for role in ("source", "target")]
        if geometry["type"] != "LineString" or None in columns:
            raise InputError(
                f"{name}, feature {number}: expected a LineString with properties source and target"
            )
        ends = [_label(properties, keys[c or 0], f"{name}, feature {number}") for c in columns]
        graph.sources.append(ends[0])
        graph.targets.append(ends[1])
        graph.edges.add(properties, number)
        line = geometry["coordinates"]
        for label, (x, y, *_) in zip(ends, (line[0], line[-1]), strict=True):
            graph.labels.append(label)
            graph.nodes.add({"x": x, "y": y}, number)
            points.append((x, y))
    # GeoJSON is in degrees by its standard, but plane coordinates are common all the same.
    degrees = all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)
    if degrees and document.get("venation", {}).get("geographic", True):
        graph.crs = "EPSG:4326"
    return graph
