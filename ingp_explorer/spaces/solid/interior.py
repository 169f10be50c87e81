"""The nearest place inside a solid."""

import math

import numpy as np

from ..._internal.arrays import Matrix, States, Vector
from ..._internal.jit import compiled, piece
from ..triples import Triple, dot, moved, row_of
from .hull import Hull, cell_of, corner_shares, face_part, index_along, is_inside


@piece
def _apart(p: Triple, q: Triple) -> float:
    offset = moved(p, -1.0, q)
    return math.sqrt(dot(offset, offset))


@piece
def _on_segment(p: Triple, start: Triple, side: Triple) -> Triple:
    return moved(
        start, min(max(dot(moved(p, -1.0, start), side) / dot(side, side), 0.0), 1.0), side
    )


@piece
def _foot(hull: Hull, f: int, p: Triple) -> Triple:
    """The point of face f that is nearest to p."""
    a, ab, ac = face_part(hull, f, 0), face_part(hull, f, 1), face_part(hull, f, 2)
    b, c = corner_shares(hull, f, moved(p, -1.0, a))
    if min(b, c, 1 - b - c) >= 0:
        return moved(moved(a, b, ab), c, ac)
    best = _on_segment(p, moved(a, 1.0, ab), moved(ac, -1.0, ab))
    for other in (_on_segment(p, a, ab), _on_segment(p, a, ac)):
        if _apart(p, other) < _apart(p, best):
            best = other
    return best


@piece
def _nearest_face(hull: Hull, p: Triple, reach: float) -> tuple[float, int]:
    """The distance to the nearest face within `reach`, and the face; else (infinity, −1)."""
    best, nearest = np.inf, -1
    if hull.clearance[cell_of(hull, p)] > reach:
        return best, nearest
    first, last = index_along(hull, 2, p[2] - reach), index_along(hull, 2, p[2] + reach)
    for i in range(index_along(hull, 0, p[0] - reach), index_along(hull, 0, p[0] + reach) + 1):
        for j in range(index_along(hull, 1, p[1] - reach), index_along(hull, 1, p[1] + reach) + 1):
            column = (i * hull.shape[1] + j) * hull.shape[2]
            for k in range(hull.offsets[column + first], hull.offsets[column + last + 1]):
                distance = _apart(p, _foot(hull, hull.members[k], p))
                if distance <= min(best, reach):
                    best, nearest = distance, hull.members[k]
    return best, nearest


@compiled
def _just_inside(hull: Hull, f: int, p: Triple) -> Triple:
    """A point of the solid beside the place on face f that is nearest to p."""
    foot, inset = _foot(hull, f, p), 1e-9
    while True:  # At a sharp edge the solid is thick enough only some way along the face.
        spot = moved(foot, inset, moved(face_part(hull, f, 4), -1.0, foot))
        spot = moved(spot, -2 * hull.margin, face_part(hull, f, 3))
        if inset > 0.25 or (
            is_inside(hull, spot) and _nearest_face(hull, spot, hull.margin)[1] < 0
        ):
            return spot
        inset *= 4


@compiled
def nearest_inside(hull: Hull, points: Matrix, reach: float) -> tuple[States, Vector]:
    """The nearest state that is safely inside, and the distance to the solid."""
    states, distances = points.copy(), np.zeros(len(points))
    for i in range(len(points)):
        p = row_of(points, i)
        inside = is_inside(hull, p)
        distance, f = _nearest_face(hull, p, hull.margin if inside else reach)
        if not inside:
            distances[i] = distance
        if f >= 0:
            states[i, 0], states[i, 1], states[i, 2] = _just_inside(hull, f, p)
    return states, distances
