"""A shore with fewer vertices, in which no strait has closed and no spit has opened."""

import math

import numpy as np
import shapely

from ..._internal.arrays import Indices, Mask, Matrix, Vector
from ..._internal.jit import compiled
from .triangles import constrained, distinct, sides_of

#: A vertex may move by this share of its distance from another stretch of shore. Land then stays
#: thicker than either shore moves, so no place ends up nearest to the water on the wrong side.
_SHARE = 0.25


def simplified(water: shapely.Geometry, tolerance: float) -> shapely.Geometry:
    """Douglas and Peucker's method, with less tolerance wherever water or land is narrow."""
    rings, parts = shapely.get_rings(shapely.get_parts(water), return_index=True)
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    tolerances = np.minimum(_SHARE * _clearances(vertices, ring), tolerance)
    tolerances = np.minimum(
        tolerances, shapely.length(rings)[ring] / 40
    )  # An islet keeps its shape.
    ends = np.flatnonzero(np.diff(ring, prepend=-1, append=-1))
    for share in (1, 0.3, 0.1):
        kept = _kept(vertices, share * tolerances, ends)
        fewer = shapely.linearrings(vertices[kept], indices=ring[kept])
        if (simpler := shapely.multipolygons(shapely.polygons(fewer, indices=parts))).is_valid:
            return simpler
    return water


def bends_and_length(water: shapely.Geometry, tolerance: float) -> tuple[int, float]:
    """How many vertices and how much shore are left, without the detail below a tolerance."""
    rings = shapely.get_rings(shapely.get_parts(water))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    ends = np.flatnonzero(np.diff(ring, prepend=-1, append=-1))
    kept = _kept(vertices, np.full(len(ring), tolerance), ends)
    sides = np.linalg.norm(np.diff(vertices[kept], axis=0), axis=1)
    return int(kept.sum()), float(sides[np.diff(ring[kept]) == 0].sum())


def _clearances(vertices: Matrix, rings: Indices) -> Vector:
    """How near each vertex of some closed rings is to another stretch of shore, over water or land.

    The nearest stretch shares a triangle with the vertex, in a triangulation of water and land.
    """
    is_edge = rings[:-1] == rings[1:]
    edges = np.hstack([vertices[:-1], vertices[1:]])[is_edge]
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(vertices, axis=0), axis=1) * is_edge))
    perimeters = np.bincount(rings[1:], np.diff(along))
    first, distinct_index = distinct(vertices)
    triangulation = constrained(edges)
    triangulation.erase_super_triangle()
    triangles = triangulation.triangles_array()["vertices"]
    triangles = first[triangles[triangles.max(axis=1) < len(first)]]

    apex, (a, b) = np.roll(triangles, 1, axis=1).ravel(), sides_of(triangles).T
    side, offset = vertices[b] - vertices[a], vertices[apex] - vertices[a]
    share = np.clip(np.sum(side * offset, axis=1) / np.sum(side**2, axis=1), 0, 1)

    def shore_distance(starts: Indices, ends: Indices) -> Vector:
        apart = np.abs(along[starts] - along[ends])
        shorter = np.minimum(apart, perimeters[rings[starts]] - apart)
        return np.where(rings[starts] == rings[ends], shorter, np.inf)

    length = np.linalg.norm(side, axis=1)
    across = np.linalg.norm(offset - share[:, None] * side, axis=1)
    along_shore = np.minimum(
        shore_distance(apex, a) + share * length, shore_distance(apex, b) + (1 - share) * length
    )
    is_across = (shore_distance(a, b) < 1.001 * length) & (along_shore > 3 * across)
    is_chord = shore_distance(a, b) > 3 * length
    clearances = np.full(len(first), np.inf)
    for ends in (apex, a, b):
        np.minimum.at(clearances, distinct_index[ends[is_across]], across[is_across])
    for ends in (a, b):
        np.minimum.at(clearances, distinct_index[ends[is_chord]], length[is_chord])
    rings_touch = np.bincount(distinct_index[:-1][is_edge], minlength=len(clearances)) > 1
    clearances[rings_touch] = 0
    return clearances[distinct_index]


@compiled
def _kept(vertices: Matrix, tolerances: Vector, ends: Indices) -> Mask:
    """Which vertices Douglas and Peucker's method keeps, given a tolerance for each.

    Ring r holds the vertices from ends[r] up to ends[r + 1].
    """
    kept = np.zeros(len(vertices), dtype=np.bool_)
    stack = [(ends[r], ends[r + 1] - 1) for r in range(len(ends) - 1)]
    while stack:
        a, b = stack.pop()
        kept[a] = kept[b] = True
        dx, dy = vertices[b, 0] - vertices[a, 0], vertices[b, 1] - vertices[a, 1]
        farthest, worst, is_too_far = -1.0, a, False
        for i in range(a + 1, b):
            x, y = vertices[i, 0] - vertices[a, 0], vertices[i, 1] - vertices[a, 1]
            share = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-300), 0.0), 1.0)
            distance = math.hypot(x - share * dx, y - share * dy)
            is_too_far |= distance >= tolerances[i]
            if distance > farthest:
                farthest, worst = distance, i
        if is_too_far:
            stack.append((a, worst))
            stack.append((worst, b))
    return kept
