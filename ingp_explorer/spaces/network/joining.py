"""From lines to segments that share a vertex wherever the lines are joined.

Lines are joined where an end of one touches another, and all along a stretch that both cover. Lines
that merely cross are not, even if both have a vertex there.
"""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._internal.arrays import Indices, Mask, Matrix, Points, Vector
from ..._internal.tasks import checkpoint, chunks

#: So many segments are joined at a time, which keeps their pairs in the processor's cache.
_BLOCK = 4096


def joined(lines: shapely.Geometry, tolerance: float) -> tuple[Points, Indices]:
    """The vertices, and the two vertices of each segment. No stretch is covered twice.

    Points within the `tolerance` of each other touch.
    """
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    starts = np.flatnonzero(np.diff(line) == 0)
    is_end = np.diff(line, prepend=-1).astype(bool) | np.diff(line, append=-1).astype(bool)
    shapes = shapely.linestrings(points[np.column_stack([starts, starts + 1])])
    tree, contacts = shapely.STRtree(shapes), []
    for block in chunks(len(starts), _BLOCK):
        checkpoint()
        these, those = tree.query(shapes[block], "dwithin", tolerance)
        contacts.append(_contacts(points, starts[block][these], starts[those], is_end, tolerance))
    toucher, touched, share = map(np.concatenate, zip(*contacts, strict=True))

    # List each segment's own two vertices and those that touch it, in their order along it.
    segment = np.concatenate([starts, touched, starts])
    vertex = np.concatenate([starts, toucher, starts + 1])
    share = np.concatenate([np.zeros(len(starts)), share, np.ones(len(starts))])
    order = np.lexsort([share, segment])
    segment, vertex, share = segment[order], vertex[order], share[order]
    steps = np.diff(share) * np.hypot(*(points[segment + 1] - points[segment])[1:].T)
    is_step = np.diff(segment) == 0
    pairs, is_short = (
        np.column_stack([vertex[:-1], vertex[1:]])[is_step],
        steps[is_step] <= tolerance,
    )

    same = sparse.coo_array((np.ones(is_short.sum()), tuple(pairs[is_short].T)), (len(points),) * 2)
    merged = connected_components(same, directed=False)[1].astype(int)
    segments = merged[pairs]
    segments = segments[segments[:, 0] != segments[:, 1]]
    keys = segments.min(axis=1) * len(points) + segments.max(axis=1)
    distinct = np.sort(np.unique(keys, return_index=True)[1])
    return points[np.unique(merged, return_index=True)[1]], segments[distinct]


def _contacts(
    points: Points, these: Indices, those: Indices, is_end: Mask, tolerance: float
) -> tuple[Indices, Indices, Vector]:
    """Each vertex that is joined to a segment, that segment, and the share of the way along it.

    `these` and `those` are the pairs of segments that meet, each named by its first vertex.
    """
    these, those = these[these < those], those[these < those]
    # Each of the four vertices of a pair of segments is tried against the other segment.
    vertex = np.stack([these, these + 1, those, those + 1])
    segment = np.stack([those, those, these, these])
    shares, distances = feet(points[vertex], points[segment], points[segment + 1])
    touches = distances <= tolerance
    first = points[vertex[touches.argmax(axis=0), np.arange(len(these))]]
    is_apart = np.linalg.norm(points[vertex] - first, axis=2) > 2 * tolerance
    overlaps = (touches & is_apart).any(axis=0)
    joins = touches & (is_end[vertex] | overlaps)
    return vertex[joins], segment[joins], shares[joins]


def feet(points: Matrix, starts: Matrix, ends: Matrix) -> tuple[Vector, Vector]:
    """How far along its segment, from 0 to 1, each point is nearest to it, and its distance."""
    along, offsets = ends - starts, points - starts
    squares = np.maximum(np.sum(along**2, axis=-1), 1e-300)
    shares = np.clip(np.sum(offsets * along, axis=-1) / squares, 0, 1)
    return shares, np.linalg.norm(offsets - shares[..., None] * along, axis=-1)
