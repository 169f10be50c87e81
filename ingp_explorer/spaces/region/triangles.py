"""Triangles that fill the water."""

import math
from typing import Any, cast

import numpy as np
import pythoncdt as cdt
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._internal.arrays import Indices, Matrix, Vector
from ..base import Mesh
from .walls import edges_of

#: Headlands that turn the shore by more than this make the heat flow singular enough to matter.
_SHARP_TURN = math.radians(50)
#: Elements at such a headland shrink, by thirds, this many times.
_GRADES = 4
#: Shores that are nearer to each other than this, in the mesh's unit, may cross when the mesher
#: cuts them.
_LEAST_GAP = 1e-8


def triangulate(water: shapely.Geometry) -> Mesh:
    """Triangles with no vertices but the shore's."""
    return _finished(constrained(edges_of(water)))


def quality_mesh(water: shapely.Geometry, size: float, graded: bool = True) -> Mesh:
    """Well-shaped triangles up to `size`: smaller in straits and, if `graded`, at headlands."""
    edges = _graded_at_headlands(edges_of(water), size) if graded else edges_of(water)
    return _refined(constrained(edges), water.area, size, size / 500)


def centred(water: shapely.Geometry, unit: float) -> tuple[shapely.Geometry, Vector]:
    """The water, centred on 0 and divided by `unit`, with its land grown slightly; and its middle.

    The mesher's tolerances are absolute, and a map's coordinates are far from 0.
    """
    middle = np.reshape(water.bounds, (2, 2)).mean(axis=0)
    water = shapely.transform(water, lambda vertices: vertices - middle)
    water = shapely.buffer(water, -_LEAST_GAP * unit, join_style="mitre")
    return shapely.transform(water, lambda vertices: vertices / unit), middle


def mesh_through(water: shapely.Geometry, size: float, finest: float, inner: Matrix) -> Mesh:
    """Well-shaped triangles from about `finest` up to `size`, with some given inner vertices."""
    return _refined(constrained(edges_of(water), inner), water.area, size, finest)


def mesh_within(edges: Matrix, inner: Matrix, finest: float) -> Mesh:
    """Well-shaped triangles of any size, inside an odd number of some closed rings."""
    return _refined(constrained(edges, inner), 0.0, 1e9, finest)


def _refined(triangulation: cdt.Triangulation, area: float, size: float, finest: float) -> Mesh:
    """Refine the water's triangles to sides of about `size`, and to angles of at least 22°."""
    land = triangulation.collect_outer_triangles_and_holes()
    budget = int(20 * (triangulation.vertices_count() + area / size**2)) + 20_000
    for criterion, threshold in (
        (cdt.RefinementCriterion.LARGEST_AREA, size**2 / 2),
        (cdt.RefinementCriterion.SMALLEST_ANGLE, math.radians(22)),
    ):
        triangulation.refine_triangles(budget, criterion, threshold, land, finest)
    return _finished(triangulation)


def unpinched(mesh: Mesh) -> Mesh:
    """The mesh with a vertex split wherever waters only touch, so that no heat passes."""
    corners, size = mesh.triangles.ravel(), mesh.triangles.size
    following = np.roll(np.arange(size).reshape(-1, 3), -1, axis=1).ravel()
    sides, twins = shared_sides(mesh.triangles).T
    # All the triangles turn the same way, so they run through a shared side in opposite senses.
    pairs = np.append(sides, following[sides]), np.append(following[twins], twins)
    count, fan = connected_components(
        sparse.coo_array((np.ones(len(pairs[0])), pairs), (size, size)), directed=False
    )
    vertices = np.empty((count, 2))
    vertices[fan] = mesh.vertices[corners]
    return Mesh(vertices, fan.reshape(-1, 3))


def sides_of(triangles: Indices) -> Indices:
    """The two ends of each side. Side 3 t + k runs from corner k of triangle t to the next."""
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)


def shared_sides(triangles: Indices) -> Indices:
    """The pairs of sides along which two triangles meet."""
    ends = np.sort(sides_of(triangles)).astype(np.int64)
    keys = ends[:, 0] << 32 | ends[:, 1]
    order = np.argsort(keys, kind="stable")
    first = np.flatnonzero(np.diff(keys[order]) == 0)
    return np.column_stack([order[first], order[first + 1]])


def _graded_at_headlands(edges: Matrix, size: float) -> Matrix:
    """The shore's edges, cut ever shorter towards each sharp headland."""
    starts, ends = edges[:, 0] + 1j * edges[:, 1], edges[:, 2] + 1j * edges[:, 3]
    following = np.empty(len(edges), dtype=int)
    following[np.argsort(ends, kind="stable")] = np.argsort(starts, kind="stable")
    sharp_end = np.angle((ends - starts)[following] / (ends - starts)) < -_SHARP_TURN
    sharp_start = np.zeros(len(edges), dtype=bool)
    sharp_start[following] = sharp_end

    shares = size / 3.0 ** np.arange(1, _GRADES + 1) / np.abs(ends - starts)[:, None]
    cuts = np.hstack(
        [
            np.zeros((len(edges), 1)),
            np.where(sharp_start[:, None] & (shares < 0.4), shares, 0)[:, ::-1],
            np.where(sharp_end[:, None] & (shares < 0.4), 1 - shares, 1),
            np.ones((len(edges), 1)),
        ]
    )
    cuts = np.sort(cuts, axis=1)[..., None]
    places = (1 - cuts) * edges[:, None, :2] + cuts * edges[:, None, 2:]
    pieces = np.concatenate([places[:, :-1], places[:, 1:]], axis=2)
    return pieces[np.diff(cuts[..., 0], axis=1) > 0]


def constrained(edges: Matrix, inner: Matrix | None = None) -> cdt.Triangulation:
    """The Delaunay triangulation that keeps some edges, with the land still in it."""
    every = edges.reshape(-1, 2) if inner is None else np.vstack([edges.reshape(-1, 2), inner])
    firsts, ends = distinct(every)
    ends = ends[: 2 * len(edges)]
    triangulation = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.TRY_RESOLVE, 0.0
    )
    triangulation.insert_vertices(cast(Any, np.ascontiguousarray(every[firsts])))
    triangulation.insert_edges(cast(Any, ends.reshape(-1, 2).astype(np.uint32)))
    return triangulation


def distinct(points: Matrix) -> tuple[Indices, Indices]:
    """The first row of each distinct point, in sorted order, and each row's index among those."""
    return np.unique(points[:, 0] + 1j * points[:, 1], return_index=True, return_inverse=True)[1:]


def _finished(triangulation: cdt.Triangulation) -> Mesh:
    """The water's triangles as a `Mesh`, without the land and without unused vertices."""
    triangulation.erase_outer_triangles_and_holes()
    vertices = triangulation.vertices_array()
    used, triangles = np.unique(triangulation.triangles_array()["vertices"], return_inverse=True)
    return Mesh(np.column_stack([vertices["x"], vertices["y"]])[used], triangles.reshape(-1, 3))


def areas(mesh: Mesh) -> Matrix:
    """The area of each triangle."""
    corners = mesh.vertices[mesh.triangles]
    return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2
