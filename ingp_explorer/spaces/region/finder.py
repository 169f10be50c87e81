"""Which triangle of a flat mesh holds a place."""

import math

import numpy as np

from ..._internal.arrays import Indices, Matrix
from ..._internal.jit import compiled, piece
from ..base import Mesh


class TriangleFinder:
    """Triangles, listed by the square bins that their boxes reach."""

    def __init__(self, mesh: Mesh) -> None:
        self._low, size = mesh.vertices.min(axis=0), np.ptp(mesh.vertices, axis=0)
        self._side = max(np.sqrt(size.prod() / (4 * len(mesh.triangles))), size.max() / 4096)
        self._shape = (size / self._side).astype(int) + 1
        self._corners = (mesh.vertices[mesh.triangles] - self._low) / self._side
        first, last = self._corners.min(axis=1).astype(int), self._corners.max(axis=1).astype(int)
        spans = np.minimum(last, self._shape - 1) - first + 1
        counts = spans.prod(axis=1)
        owner = np.repeat(np.arange(len(counts)), counts)
        within = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
        cells = first[owner] + np.column_stack(np.divmod(within, spans[owner, 1]))
        bins = cells[:, 0] * self._shape[1] + cells[:, 1]
        self._offsets = np.concatenate(
            [[0], np.cumsum(np.bincount(bins, None, self._shape.prod()))]
        )
        self._members = owner[np.argsort(bins, kind="stable")]

    def locate(self, places: Matrix) -> tuple[Indices, Matrix]:
        """Each place's triangle and barycentric coordinates.

        A place that is off the mesh gets the nearest triangle.
        """
        scaled = (places - self._low) / self._side
        holders, barycentric = _locate(
            self._corners, self._shape, self._offsets, self._members, scaled
        )
        barycentric = np.maximum(barycentric, 0)
        return holders, barycentric / barycentric.sum(axis=1, keepdims=True)


@piece
def _barycentric(corners: Matrix, x: float, y: float) -> tuple[float, float, float, float]:
    """Three barycentric coordinates, and how far (x, y) is beyond the triangle's sides or box."""
    ax, ay = corners[0, 0] - x, corners[0, 1] - y
    bx, by = corners[1, 0] - x, corners[1, 1] - y
    cx, cy = corners[2, 0] - x, corners[2, 1] - y
    a, b, c = bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx
    total = a + b + c
    sign = -1.0 if total > 0 else 1.0
    beyond = max(sign * a / math.hypot(bx - cx, by - cy), sign * b / math.hypot(cx - ax, cy - ay))
    beyond = max(beyond, sign * c / math.hypot(ax - bx, ay - by))
    for p, q, r in ((ax, bx, cx), (ay, by, cy)):
        beyond = max(beyond, max(min(p, min(q, r)), -max(p, max(q, r))))
    # Rounding can leave a sliver without area, which holds nothing.
    return a / total, b / total, c / total, beyond if total else np.inf


@compiled
def _locate(
    corners: Matrix, shape: Indices, offsets: Indices, members: Indices, places: Matrix
) -> tuple[Indices, Matrix]:
    """Search ever larger squares of bins for the triangle that each place is least outside."""
    holders, barycentric = np.empty(len(places), dtype=np.int64), np.empty((len(places), 3))
    for i in range(len(places)):
        x, y = places[i, 0], places[i, 1]
        column, row = min(max(int(x), 0), shape[0] - 1), min(max(int(y), 0), shape[1] - 1)
        least, search_radius = np.inf, 0
        holders[i], barycentric[i] = 0, 1.0
        while search_radius <= 2 * (shape[0] + shape[1]):
            for u in range(
                max(column - search_radius, 0), min(column + search_radius + 1, shape[0])
            ):
                first, last = max(row - search_radius, 0), min(row + search_radius + 1, shape[1])
                for k in members[offsets[u * shape[1] + first] : offsets[u * shape[1] + last]]:
                    a, b, c, beyond = _barycentric(corners[k], x, y)
                    if beyond < least:
                        least, holders[i] = beyond, k
                        barycentric[i, 0], barycentric[i, 1], barycentric[i, 2] = a, b, c
            if least <= max(search_radius, 1e-9):
                break
            search_radius = 2 * search_radius + 1
    return holders, barycentric
