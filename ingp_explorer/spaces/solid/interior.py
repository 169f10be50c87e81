"""Moving points to the inside of a solid, far enough from its faces to be safe from rounding."""

import numpy as np

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..nearest import BoxTree, nearest_faces
from .hull import Hull, clearances, in_solid


def nearest_inside(
    hull: Hull, tree: BoxTree, points: Matrix, max_distance: float
) -> tuple[States, Vector]:
    """The nearest state that is safely inside, and each point's distance to the solid.

    `tree` holds the hull's faces, in the same order. A point that is farther than `max_distance`
    stays where it is, and its distance is infinite.
    """
    states, distances = points.copy(), np.full(len(points), np.inf)
    inside, least_distances = in_solid(hull, points), clearances(hull, points)
    for is_chosen, limit in ((inside, hull.margin), (~inside, max_distance)):
        rows = np.flatnonzero(is_chosen & (least_distances <= limit))
        faces, barycentric, distances[rows] = nearest_faces(tree, points[rows], float(limit))
        is_near = np.isfinite(distances[rows])
        states[rows[is_near]] = _just_inside(hull, tree, faces[is_near], barycentric[is_near])
    distances[inside] = 0
    return states, distances


def _just_inside(hull: Hull, tree: BoxTree, faces: Indices, barycentric: Matrix) -> States:
    """States beside points of the given faces, at least the hull's margin from every face."""
    corners, first_sides, second_sides, normals, centres = hull.faces[faces].swapaxes(0, 1)
    feet = corners + barycentric[:, 1:2] * first_sides + barycentric[:, 2:] * second_sides
    states, pending, inset = np.empty_like(feet), np.arange(len(feet)), 1e-9
    # At a sharp edge the solid is thick enough only some way towards the face's centre.
    while len(pending):
        on_faces = feet[pending] + inset * (centres[pending] - feet[pending])
        states[pending] = candidates = on_faces - 2 * hull.margin * normals[pending]
        if inset > 0.25:
            break
        is_clear = np.isinf(nearest_faces(tree, candidates, hull.margin)[2])
        pending = pending[~(is_clear & in_solid(hull, candidates))]
        inset *= 4
    return states
