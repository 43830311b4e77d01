"""Coordinates of nodes, and lengths from them or along lines."""

from typing import NamedTuple

import numpy as np

from venation.errors import InputError
from venation.formats.records import Context, Lines, Links, Nodes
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


class Shape(NamedTuple):
    """Where a network lies."""

    points: Floats | None  # Of each node, and NaN where it has none.
    lines: Lines | None
    geographic: bool


def shape_of(links: Links, ends: Indices, index: NodeIndex, context: Context) -> Shape:
    points, lines, chosen = node_points(links.nodes, index), None, context.reading.length
    needed = links.lengths is None and chosen != "unit"
    if links.lines and (needed or points is None):
        try:
            lines = links.lines()
        except InputError as error:
            if needed:
                raise
            context.note(f"coordinates left out: {str(error).partition(';')[0]}")
    if lines and points is None and len(lines.points):
        points = _points_on_lines(lines, ends, len(index), context)
    said = (
        links.geographic or (links.nodes and links.nodes.geographic) or (lines and lines.geographic)
    )
    return Shape(points, lines, bool(said) or chosen == "great-circle")


def _points_on_lines(lines: Lines, ends: Indices, n_nodes: int, context: Context) -> Floats:
    """A node lies at that end of each of its lines which its other lines share.

    So a line may be drawn either way. Where nothing tells, it is taken as it was drawn.
    """
    drawn = np.flatnonzero(np.diff(lines.starts))
    tips = lines.points[np.column_stack([lines.starts[drawn], lines.starts[drawn + 1] - 1])]
    nodes = ends[drawn].ravel()
    order = np.argsort(nodes, kind="stable")
    first = np.searchsorted(nodes[order], nodes[order])
    count = np.bincount(nodes)[nodes[order]]
    # For each node of each line: how far each of the line's tips is from the node's other lines.
    apart = np.zeros((len(nodes), 2))
    for step in (1, -1):
        other = order.take(first + np.mod(np.arange(len(order)) - first + step, count)) // 2
        gaps = tips[order // 2][:, :, None] - tips[other][:, None]
        apart[order] += np.linalg.norm(gaps, axis=3).min(axis=2)
    source, target = apart[::2], apart[1::2]
    evidence = source[:, 0] + target[:, 1] - source[:, 1] - target[:, 0]
    tips[evidence > 0] = tips[evidence > 0, ::-1]

    tips, surest_last = (
        tips.reshape(-1, 2),
        np.argsort(np.repeat(evidence != 0, 2)[::-1], kind="stable"),
    )
    points = np.full((n_nodes, 2), np.nan)
    points[nodes[::-1][surest_last]] = tips[::-1][surest_last]
    stray = np.repeat(evidence != 0, 2) & ~np.isclose(points[nodes], tips, rtol=1e-7, atol=0).all(
        axis=1
    )
    context.count("nodes whose lines end at different places", len(np.unique(nodes[stray])))
    return points


def link_lengths(
    links: Links, ends: Indices, shape: Shape, index: NodeIndex, context: Context
) -> Floats:
    """The lengths in the file, or else those computed as the user chose or the shape allows."""
    chosen, (points, lines, geographic) = context.reading.length, shape
    if links.lengths is not None:
        return links.lengths
    if chosen == "unit":
        context.understood["lengths"] = "1 for every edge"
        return np.ones(len(ends))
    if points is None:
        hint = links.no_length_hint or f"{links.file}: there are no coordinates; "
        raise InputError(
            f"{hint}name a column with --length, give coordinates with --nodes, or --length unit"
        )
    straight = np.diff(lines.starts) == 0 if lines else np.ones(len(ends), dtype=bool)
    for link, end in np.argwhere(np.isnan(points[ends, 0]) & straight[:, None])[:1]:
        label = index.labels[ends[link, end]]
        raise InputError(
            f"{links.where(link)}: node {label!r} has no coordinates to give a length; add them, "
            "or name a column of lengths with --length"
        )

    every = np.vstack([points[~np.isnan(points[:, 0])], *([lines.points] if lines else [])])
    on_sphere = geographic and chosen != "euclidean"
    if on_sphere:
        _check_degrees(links, every)
    elif not chosen and _look_like_degrees(every):
        context.note(
            "the coordinates look like degrees, but were read as a plane; if they are longitude "
            "and latitude, give --length great-circle"
        )
    measure = _great_circle if on_sphere else _euclidean
    kind = "great-circle distance{}, in metres" if on_sphere else "Euclidean distance{}"
    context.understood["lengths"] = kind.format(" along each line" if lines else "")
    lengths = measure(points[ends[:, 0]], points[ends[:, 1]])
    if lines:
        link = np.repeat(np.arange(len(ends)), np.diff(lines.starts))
        pieces = measure(lines.points[:-1], lines.points[1:]) * (link[:-1] == link[1:])
        lengths = np.where(straight, lengths, np.bincount(link[1:], pieces, len(ends)))
        context.count("links with no line, measured straight", int(straight.sum()))
    return lengths


def _look_like_degrees(points: Floats) -> bool:
    """Made-up coordinates are whole numbers, or lie around the origin."""
    low, high = points.min(axis=0), points.max(axis=0)
    away = np.hypot(*np.clip(0, low, high)) > 2
    return bool(away and not (abs(points) > (180, 90)).any() and (points % 1).any())


def _euclidean(start: Floats, end: Floats) -> Floats:
    return np.asarray(np.hypot(*(start - end).T))


def are_degrees(points: Floats) -> bool:
    return not (abs(points) > (360, 90)).any()


def _check_degrees(links: Links, points: Floats) -> None:
    if are_degrees(points):
        return
    nodes = links.nodes
    in_table = nodes and nodes.points is not None and not are_degrees(nodes.points)
    listed = nodes.points if nodes and nodes.points is not None and in_table else points
    row = int(np.argmax((abs(listed) > (360, 90)).any(axis=1)))
    raise InputError(
        f"{nodes.where(row) if nodes and in_table else links.file}: ({listed[row, 0]:g}, "
        f"{listed[row, 1]:g}) is not a longitude and latitude; for plane coordinates, give "
        "--length euclidean"
    )


def _great_circle(start: Floats, end: Floats) -> Floats:
    """The haversine formula, which stays accurate over short distances."""
    (lon_1, lat_1), (lon_2, lat_2) = np.radians(start).T, np.radians(end).T
    across = np.cos(lat_1) * np.cos(lat_2) * np.sin((lon_2 - lon_1) / 2) ** 2
    haversine = np.minimum(np.sin((lat_2 - lat_1) / 2) ** 2 + across, 1.0)
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))
