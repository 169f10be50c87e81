"""A triangulation of the unit square that is kept Delaunay in a metric while its sides are halved.

A *half-edge* is a side of one triangle, which it runs around anticlockwise. It keeps its number
when other sides are flipped or halved.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from ..._internal.arrays import Indices, Mask, Matrix, Vector
from ..._internal.jit import compiled, piece
from ..region.triangles import shared_sides

#: A side is not halved if its middle is nearer to an opposite corner than this share of its length.
_CLEARANCE = 0.2


class HalfEdges(NamedTuple):
    """The arrays of a triangulation."""

    vertices: Matrix
    #: The entries g₁₁, g₁₂ and g₂₂ of the metric near each vertex.
    metrics: Matrix
    #: For each half-edge: the vertex that it starts from, the next half-edge of its triangle, and
    #: the half-edge that runs against it in the neighbouring triangle, or −1 on the boundary.
    origins: Indices
    following: Indices
    twins: Indices
    #: Marks at least one half-edge of each triangle that has changed.
    is_stale: Mask
    #: No flip makes a side that spans more than this along u or along v.
    widest: Vector

    @classmethod
    def of(cls, vertices: Matrix, triangles: Indices, metrics: Matrix, widest: Vector) -> Self:
        """The Delaunay triangulation with the vertices and the boundary of these triangles."""
        size = triangles.size
        following = np.roll(np.arange(size).reshape(-1, 3), -1, axis=1).ravel()
        twins, pairs = np.full(size, -1), shared_sides(triangles)
        twins[pairs] = pairs[:, ::-1]
        origins, is_stale = triangles.ravel().astype(np.int64), np.ones(size, dtype=bool)
        mesh = cls(vertices, _entries(metrics), origins, following, twins, is_stale, widest)
        _restore_delaunay(mesh, np.concatenate([np.arange(size), np.zeros_like(origins)]), size)
        return mesh

    def triangles(self) -> Indices:
        """The three half-edges of each triangle."""
        second = self.following
        third, first = second[second], np.arange(len(second))
        return np.column_stack([first, second, third])[(first < second) & (first < third)]

    def ends(self, sides: Indices) -> Matrix:
        """Where some half-edges start, and where they end, with shape (2, n, 2)."""
        return self.vertices[self.origins[np.array([sides, self.following[sides]])]]

    def halved(self, sides: Indices, metrics: Matrix, is_forced: Mask) -> Self:
        """The triangulation after halving some sides in turn, given the metrics at their middles.

        A side is passed over if an earlier halving has flipped it, or unless it `is_forced`, if a
        sliver would result. The boundary's sides are always halved.
        """

        def resized(mesh: Self, n_vertices: int, n_sides: int) -> Self:
            """The arrays cut to these counts, or lengthened with ones."""
            arrays: list[Any] = []
            for array, count in zip(mesh, [n_vertices] * 2 + [n_sides] * 4 + [2], strict=True):
                room = np.ones((max(count - len(array), 0), *array.shape[1:]), array.dtype)
                arrays.append(np.concatenate([array[:count], room]))
            return type(self)(*arrays)

        n_vertices, n_sides = len(self.vertices), len(self.origins)
        mesh = resized(self, n_vertices + len(sides), n_sides + 6 * len(sides))
        ends = self.origins[np.column_stack([sides, self.following[sides]])]
        counts = _halve(mesh, n_vertices, n_sides, sides, ends, _entries(metrics), is_forced)
        return resized(mesh, *counts)


def _entries(metrics: Matrix) -> Matrix:
    return np.ascontiguousarray(metrics.reshape(-1, 4)[:, [0, 1, 3]])


@piece
def _dot(mesh: HalfEdges, at: int, corner: int, a: int, b: int) -> float:
    """(a − corner) · (b − corner), in the metric of the vertex `at`."""
    p, g = mesh.vertices, mesh.metrics
    ax, ay = p[a, 0] - p[corner, 0], p[a, 1] - p[corner, 1]
    bx, by = p[b, 0] - p[corner, 0], p[b, 1] - p[corner, 1]
    return g[at, 0] * ax * bx + g[at, 1] * (ax * by + ay * bx) + g[at, 2] * ay * by


@piece
def _cross(p: Matrix, a: int, b: int, c: int) -> float:
    """Twice the signed area of a triangle in the chart."""
    return (p[b, 0] - p[a, 0]) * (p[c, 1] - p[a, 1]) - (p[b, 1] - p[a, 1]) * (p[c, 0] - p[a, 0])


@piece
def _should_flip(mesh: HalfEdges, a: int, b: int, c: int, d: int) -> bool:
    """Whether the diagonal cd is better than ab, for the triangles abc and bad.

    It is if the angles at c and d add up to over π, in the mean of the four vertices' metrics. Each
    of those is scaled to give the diagonals the same size, so that the largest does not decide.
    """
    p = mesh.vertices
    left, right = _cross(p, a, b, c), _cross(p, b, a, d)
    if min(_cross(p, c, a, d), _cross(p, d, b, c)) <= 1e-9 * (left + right):
        return False
    for axis in range(2):
        if abs(p[c, axis] - p[d, axis]) > max(mesh.widest[axis], abs(p[a, axis] - p[b, axis])):
            return False
    cotangents = 0.0
    for at in (a, b, c, d):
        size = _dot(mesh, at, a, b, b) + _dot(mesh, at, c, d, d)
        cotangents += (_dot(mesh, at, c, a, b) * right + _dot(mesh, at, d, a, b) * left) / size
    return cotangents < -1e-9 * (left + right)


@compiled
def _restore_delaunay(mesh: HalfEdges, stack: Indices, depth: int) -> None:
    """Flip the first `depth` half-edges of the stack where that is better, and those around them.

    In a varying metric flips could go in a circle, so their number is limited.
    """
    origins, following = mesh.origins, mesh.following
    for _ in range(200 * depth):
        if not depth:
            break
        depth -= 1
        ab = stack[depth]
        ba = mesh.twins[ab]
        if ba < 0:
            continue
        bc, ad = following[ab], following[ba]
        ca, db = following[bc], following[ad]
        if not _should_flip(mesh, origins[ab], origins[ba], origins[ca], origins[db]):
            continue
        origins[ab], origins[ba] = origins[db], origins[ca]
        following[ab], following[ca], following[ad] = ca, ad, ab
        following[ba], following[db], following[bc] = db, bc, ba
        mesh.is_stale[ab] = mesh.is_stale[ba] = True
        for side in (bc, ca, ad, db):
            if depth < len(stack):
                stack[depth], depth = side, depth + 1


@piece
def _cut(mesh: HalfEdges, ab: int, middle: int, new: int) -> None:
    """Cut the triangle abc into amc and mbc, adding the half-edges mb, mc and cm in that order."""
    origins, following = mesh.origins, mesh.following
    bc = following[ab]
    ca, mb, mc, cm = following[bc], new, new + 1, new + 2
    origins[mb], origins[mc], origins[cm] = middle, middle, origins[ca]
    following[ab], following[mc] = mc, ca
    following[mb], following[bc], following[cm] = bc, cm, mb
    mesh.twins[mb], mesh.twins[mc], mesh.twins[cm] = -1, cm, mc


@compiled
def _halve(
    mesh: HalfEdges,
    n_vertices: int,
    n_sides: int,
    sides: Indices,
    ends: Indices,
    metrics: Matrix,
    is_forced: Mask,
) -> tuple[int, int]:
    """Do the work of `HalfEdges.halved` in arrays with room, and return the new counts."""
    origins, following, twins = mesh.origins, mesh.following, mesh.twins
    stack = np.empty(1024, np.int64)
    for i in range(len(sides)):
        ab, a, b, middle = sides[i], ends[i, 0], ends[i, 1], n_vertices
        if origins[ab] != a or origins[following[ab]] != b:
            continue
        for k in range(2):
            mesh.vertices[middle, k] = (mesh.vertices[a, k] + mesh.vertices[b, k]) / 2
        for k in range(3):
            mesh.metrics[middle, k] = metrics[i, k]
        ba = twins[ab]
        if ba >= 0 and not is_forced[i]:
            c, d = origins[following[following[ab]]], origins[following[following[ba]]]
            nearest = min(_dot(mesh, middle, middle, c, c), _dot(mesh, middle, middle, d, d))
            if nearest < _CLEARANCE**2 * _dot(mesh, middle, a, b, b):
                continue
        depth, first_new = 0, n_sides
        for side in (ab, ba):
            if side >= 0:
                stack[depth], stack[depth + 1] = following[side], following[following[side]]
                _cut(mesh, side, middle, n_sides)
                depth, n_sides = depth + 2, n_sides + 3
        if ba >= 0:
            twins[ab], twins[first_new + 3] = first_new + 3, ab
            twins[ba], twins[first_new] = first_new, ba
        n_vertices += 1
        _restore_delaunay(mesh, stack, depth)
    return n_vertices, n_sides
