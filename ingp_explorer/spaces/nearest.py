"""The nearest point on a set of triangles, found through a tree of bounding boxes."""

import math
from typing import NamedTuple

import numpy as np

from .._internal.arrays import Indices, Matrix, Vector
from .._internal.jit import compiled, piece
from .triples import Triple, dot, moved, row_of

#: The number of faces in each of the smallest boxes.
_LEAF = 4


class BoxTree(NamedTuple):
    """A binary tree of bounding boxes.

    Box 1 holds all the faces, and box i holds the boxes 2i and 2i + 1. The second half of the boxes
    are the leaves, which hold `_LEAF` faces each.
    """

    #: Each row has a box's lowest corner, and then its highest corner negated.
    boxes: Matrix
    #: The faces' indices along a space-filling (Morton) curve, and their corners in that order.
    order: Indices
    corners: Matrix
    #: Whether the faces are chords of a globe around the origin, on which the points lie.
    is_radial: bool


def box_tree(corners: Matrix, is_radial: bool = False) -> BoxTree:
    """Index triangles with shape (n, 3, 3).

    Give a segment as a face with a repeated last corner.
    """
    middles = corners.mean(axis=1)
    cells = (middles - middles.min(axis=0)) / (np.ptp(middles, axis=0).max() + 1e-300) * 65535
    bits, keys = cells.astype(np.int64), np.zeros(len(corners), dtype=np.int64)
    for bit in range(16):
        keys |= (bits >> bit & 1) @ np.array([1, 2, 4]) << 3 * bit
    order = np.argsort(keys, kind="stable")
    corners = corners[order]
    low, high = corners.min(axis=1), corners.max(axis=1)
    if is_radial:  # The boxes must also hold the globe's bulge above each face.
        sag = np.sum((high - low) ** 2, axis=1) / np.linalg.norm(corners[:, 0], axis=1) / 4
        low, high = low - sag[:, None], high + sag[:, None]
    n_leaves = 2 ** math.ceil(math.log2(max(len(corners) / _LEAF, 1)))
    level = np.full((_LEAF * n_leaves, 6), np.inf)
    level[: len(corners)] = np.hstack([low, -high])
    levels = [level.reshape(-1, _LEAF, 6).min(axis=1)]
    while len(levels[0]) > 1:
        levels.insert(0, levels[0].reshape(-1, 2, 6).min(axis=1))
    return BoxTree(np.vstack([levels[0], *levels]), order, corners.reshape(-1, 3), is_radial)


@piece
def _squared_gap(boxes: Matrix, box: int, p: Triple) -> float:
    """The squared distance from p to a box."""
    total = 0.0
    for k in range(3):
        total += max(boxes[box, k] - p[k], boxes[box, k + 3] + p[k], 0.0) ** 2
    return total


@piece
def _share(offset: Triple, side: Triple) -> float:
    """How far along a side its nearest point to `offset` is, from 0 to 1."""
    return min(max(dot(offset, side) / (dot(side, side) + 1e-300), 0.0), 1.0)


@piece
def _foot(tree: BoxTree, i: int, p: Triple) -> tuple[float, float, float]:
    """The squared distance from p to face i, and two barycentric coordinates of the nearest point.

    The coordinates belong to the second and third corners. The candidates are the projection of p
    onto the face's plane, and the nearest point of each of the three sides.
    """
    a = row_of(tree.corners, 3 * i)
    u = moved(row_of(tree.corners, 3 * i + 1), -1.0, a)
    v = moved(row_of(tree.corners, 3 * i + 2), -1.0, a)
    normal = u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]
    uu, uv, vv, area = dot(u, u), dot(u, v), dot(v, v), dot(normal, normal)
    if tree.is_radial and area > 1e-12 * uu * vv:
        rise = dot(normal, a) / (dot(normal, p) + 1e-300) - 1
        p = moved(p, rise if abs(rise) < 0.01 else 0.0, p)
    w = moved(p, -1.0, a)
    best = np.inf, 0.0, 0.0
    for candidate in range(4):
        if candidate == 0:
            b, c = (
                (vv * dot(w, u) - uv * dot(w, v)) / area,
                (uu * dot(w, v) - uv * dot(w, u)) / area,
            )
            if not (b >= 0 and c >= 0 and b + c <= 1):
                continue
        elif candidate == 3:
            c = _share(moved(w, -1.0, u), moved(v, -1.0, u))
            b = 1 - c
        else:
            b, c = (_share(w, u), 0.0) if candidate == 1 else (0.0, _share(w, v))
        residual = moved(moved(w, -b, u), -c, v)
        if dot(residual, residual) < best[0]:
            best = dot(residual, residual), b, c
    return best


@compiled
def nearest_faces(
    tree: BoxTree, points: Matrix, max_distance: float
) -> tuple[Indices, Matrix, Vector]:
    """Each point's nearest face, the barycentric coordinates in that face, and the distance.

    The distance is infinite if no face is within `max_distance`.
    """
    faces, barycentric = np.zeros(len(points), np.int64), np.full((len(points), 3), 1 / 3)
    distances, stack = np.full(len(points), np.inf), np.empty(64, np.int64)
    n_leaves = len(tree.boxes) // 2
    for i in range(len(points)):
        p = row_of(points, i)
        best = min(max_distance, 1e150) ** 2
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            box = stack[depth]
            if not _squared_gap(tree.boxes, box, p) <= best:
                continue
            if box < n_leaves:
                left, right = 2 * box, 2 * box + 1
                if _squared_gap(tree.boxes, left, p) < _squared_gap(tree.boxes, right, p):
                    left, right = right, left
                stack[depth], stack[depth + 1] = left, right  # The nearer box is searched first.
                depth += 2
                continue
            first = _LEAF * (box - n_leaves)
            for k in range(first, min(first + _LEAF, len(tree.order))):
                square, b, c = _foot(tree, k, p)
                if square <= best:
                    best, faces[i], distances[i] = square, tree.order[k], math.sqrt(square)
                    barycentric[i, 0], barycentric[i, 1], barycentric[i, 2] = 1 - b - c, b, c
    return faces, barycentric, distances
