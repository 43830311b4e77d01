"""Coordinates of nodes, and lengths from them."""

import numpy as np

from venation.errors import InputError
from venation.formats.records import Context, Links, Nodes
from venation.formats.rules.labels import NodeIndex
from venation.support.arrays import Floats, Indices

_EARTH_RADIUS = 6_371_008.8  # The mean, in metres.


def node_points(nodes: Nodes | None, index: NodeIndex) -> Floats | None:
    """A point for each node of ``index``, NaN where none is given."""
    if nodes is None or nodes.points is None:
        return None
    given = np.flatnonzero(~np.isnan(nodes.points).any(axis=1))
    numbers, listed = index.numbers(nodes.labels)[given], nodes.points[given]
    points = np.full((len(index), 2), np.nan)
    points[numbers[::-1]] = listed[::-1]
    for row in given[~np.isclose(points[numbers], listed, rtol=1e-7, atol=0).all(axis=1)][:1]:
        label = nodes.labels[row]
        raise InputError(f"{nodes.where(row)}: node {label!r} is listed before, at another place")
    return points


def link_lengths(
    links: Links, ends: Indices, points: Floats | None, index: NodeIndex, context: Context
) -> Floats:
    """The lengths in the file, or else those computed as the user chose or the nodes allow."""
    chosen = context.reading.length
    if links.lengths is not None:
        return links.lengths
    if chosen == "unit":
        context.understood["lengths"] = "1 for every edge"
        return np.ones(len(ends))
    if points is None or links.nodes is None:
        hint = links.no_length_hint or f"{links.file}: there are no coordinates; "
        raise InputError(
            f"{hint}name a column with --length, give coordinates with --nodes, or --length unit"
        )
    for link, end in np.argwhere(np.isnan(points[ends, 0]))[:1]:
        label = index.labels[ends[link, end]]
        raise InputError(f"{links.where(link)}: node {label!r} has no coordinates to give a length")
    if chosen == "great-circle" or (links.nodes.geographic and chosen != "euclidean"):
        context.understood["lengths"] = "great-circle distance, in metres"
        _check_degrees(links.nodes)
        links.nodes.geographic = True
        return _great_circle(points[ends[:, 0]], points[ends[:, 1]])
    context.understood["lengths"] = "Euclidean distance"
    return np.asarray(np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T))


def are_degrees(points: Floats) -> bool:
    return not (abs(points) > (360, 90)).any()


def _check_degrees(nodes: Nodes) -> None:
    if nodes.points is not None and not are_degrees(nodes.points):
        row, (x, y) = next((i, p) for i, p in enumerate(nodes.points) if not are_degrees(p))
        raise InputError(
            f"{nodes.where(row)}: ({x:g}, {y:g}) is not a longitude and latitude; "
            "for plane coordinates, give --length euclidean"
        )


def _great_circle(start: Floats, end: Floats) -> Floats:
    """The haversine formula, which stays accurate over short distances."""
    (lon_1, lat_1), (lon_2, lat_2) = np.radians(start).T, np.radians(end).T
    across = np.cos(lat_1) * np.cos(lat_2) * np.sin((lon_2 - lon_1) / 2) ** 2
    haversine = np.minimum(np.sin((lat_2 - lat_1) / 2) ** 2 + across, 1.0)
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))
