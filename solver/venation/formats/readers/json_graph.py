"""Networks in JSON: NetworkX's node-link form, and GeoJSON lines."""

import json
from functools import partial
from typing import Any

from venation.errors import InputError
from venation.formats.files import File
from venation.formats.readers.attributes import AttributedGraph, Items, with_position
from venation.formats.readers.lines import geojson_lines
from venation.formats.readers.network_tables import links_of
from venation.formats.readers.node_tables import says_geographic
from venation.formats.records import Labels, Links
from venation.formats.tables import columns
from venation.formats.tables.columns import ENDS_OF_EDGES
from venation.model.validation import Label, plain_label


def read_json(file: File) -> Links:
    try:
        document = json.loads(file.text)
    except json.JSONDecodeError as error:
        raise InputError(f"{file}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"{file}: the JSON cannot be read ({error})") from None
    try:
        if "features" in document:
            return _features(file, document)
        graph = _node_link(str(file), document)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, AttributeError, ValueError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{file}: neither a node-link graph nor GeoJSON lines ({cause})") from None
    return graph.links(file.context)


def _label(item: Any, key: str, where: str) -> Label:
    if item.get(key) in (None, ""):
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


def _features(file: File, document: Any) -> Links:
    """Each line is an edge between two nodes, which its properties must name."""
    edges, geometries = Items("feature"), []
    for number, feature in enumerate(document["features"], start=1):
        if (feature.get("geometry") or {}).get("type") != "Point":
            edges.add(feature["properties"] or {}, number)
            geometries.append(feature.get("geometry"))
    if not geometries:
        raise InputError(f"{file}: there are no lines")
    table = edges.table(str(file), file.context)
    ends = columns.ends(table, ENDS_OF_EDGES).columns
    file.context.understood["edge ends"] = " and ".join(map(table.title, ends))
    sources, targets = (
        Labels.of(
            [
                _label(item, table.names.cells[c], table.where(i))
                for i, item in enumerate(edges.attributes)
            ]
        )
        for c in ends
    )
    links = links_of(table, sources, targets, ends)
    crs = (document.get("crs") or {}).get("properties", {}).get("name")
    geographic = document.get("venation", {}).get("geographic", not crs or says_geographic(crs))
    links.lines = partial(geojson_lines, geometries, table.where, geographic)
    return links
