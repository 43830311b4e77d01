"""Closing small gaps between lines, as ``--snap`` asks.

A gap starts at a loose end, or at any node that is near another connected part. Other nodes stay
where they are, or a bridge would join the road beneath it.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from venation.formats.rules.junctions import Pieces, cut_at_junctions
from venation.model.graph import connected_parts
from venation.support.arrays import Floats, Indices, Mask
from venation.support.extras import gis
from venation.support.polylines import Polylines

Flatten = Callable[[Floats], Floats]
"""Into a plane whose unit is that of the reach."""

IsGap = Callable[[Indices, Indices], Mask]
"""Whether each node may be joined to what lies at the other."""


def snapped(pieces: Pieces, reach: float, flatten: Flatten) -> tuple[Pieces, int]:
    """The pieces with their gaps closed, and the number of nodes that moved."""
    loose = np.bincount(pieces.ends.ravel()) == 1
    parts = connected_parts(len(pieces.points), pieces.ends)

    def is_gap(node: Indices, other: Indices) -> Mask:
        return loose[node] | (parts[node] != parts[other])

    lines, feet, footed = _with_feet(pieces, reach, flatten, is_gap)
    points = np.vstack([pieces.points, feet])
    anchors = _anchors(pieces, flatten(points), footed, reach, is_gap)
    for tip, nodes in zip((lines.starts[:-1], lines.starts[1:] - 1), pieces.ends.T, strict=True):
        lines.points[tip] = points[anchors[nodes]]
    again = cut_at_junctions(lines)
    moved = int((anchors != np.arange(len(anchors))).sum())
    return again._replace(owners=pieces.owners[again.owners]), moved


def _with_feet(
    pieces: Pieces, reach: float, flatten: Flatten, is_gap: IsGap
) -> tuple[Polylines, Floats, Indices]:
    """Add a vertex where a node stops short of the side of a line, or runs just past it.

    Returns the lines, those vertices, and the node and the piece of each.
    """
    shapely = gis("shapely", "--snap")
    lines, owners = pieces.lines, pieces.lines.owners
    flat, nodes = flatten(lines.points), flatten(pieces.points)
    starts = np.flatnonzero(owners[:-1] == owners[1:])
    segments = shapely.linestrings(np.stack([flat[starts], flat[starts + 1]], axis=1))
    node, near = shapely.STRtree(segments).query(shapely.points(nodes), "dwithin", reach)
    start, piece = starts[near], owners[starts[near]]
    # Within reach of a piece's own node, it is that node which is joined.
    clear = (np.linalg.norm(nodes[pieces.ends[piece]] - nodes[node, None], axis=2) > reach).all(1)
    chosen = clear & is_gap(node, pieces.ends[piece, 0])
    node, start, piece = node[chosen], start[chosen], piece[chosen]

    step, offset = flat[start + 1] - flat[start], nodes[node] - flat[start]
    along = np.clip((step * offset).sum(axis=1) / (step**2).sum(axis=1).clip(1e-300), 0, 1)
    nearest = np.argsort(np.linalg.norm(offset - along[:, None] * step, axis=1), kind="stable")
    chosen = nearest[np.unique(node[nearest], return_index=True)[1]]
    chosen = chosen[np.lexsort((along[chosen], start[chosen]))]
    start, along = start[chosen], along[chosen, None]
    feet = lines.points[start] * (1 - along) + lines.points[start + 1] * along
    counts = lines.counts + np.bincount(piece[chosen], minlength=len(lines))
    widened = Polylines.of_counts(np.insert(lines.points, start + 1, feet, axis=0), counts)
    return widened, feet, np.column_stack([node[chosen], piece[chosen]])


def _anchors(
    pieces: Pieces,
    flat: Floats,
    footed: Indices,
    reach: float,
    is_gap: IsGap,
) -> Indices:
    """Where each node goes. None moves farther than ``reach``, and no line shrinks to a point."""
    from scipy.spatial import KDTree

    count = len(pieces.points)
    near = KDTree(flat[:count]).query_pairs(reach, output_type="ndarray")
    degree = np.bincount(pieces.ends.ravel())
    # The node with fewer lines moves, or of equals the later.
    near = np.where((degree[near[:, 0]] < degree[near[:, 1]])[:, None], near, near[:, ::-1])
    near = near[is_gap(near[:, 0], near[:, 1])]
    near = near[np.lexsort((*near.T, np.linalg.norm(flat[near[:, 0]] - flat[near[:, 1]], axis=1)))]

    anchors, held = np.arange(count), set[int]()
    lines_at = defaultdict[int, set[int]](set)
    for piece, side in np.argwhere(np.isin(pieces.ends, near)).tolist():
        lines_at[pieces.ends[piece, side]].add(piece)
    for foot, (node, piece) in enumerate(footed.tolist(), start=count):
        anchors[node], lines_at[foot] = foot, lines_at[node] | {piece}
    for pair in near.tolist():
        for node, other in (pair, pair[::-1]):
            anchor = anchors[other]
            free = anchors[node] == node and node not in held and anchor != node
            within = np.linalg.norm(flat[node] - flat[anchor]) <= reach
            if free and within and lines_at[node].isdisjoint(lines_at[anchor]):
                anchors[node] = anchor
                lines_at[anchor] |= lines_at[node]
                held.add(anchor)
                break
    return anchors
