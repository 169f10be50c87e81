"""Triangles that fill a sea on the globe.

The triangles are made in a stereographic projection, which keeps angles and hence their shapes. The
one point that the projection lacks is put far from the shore. If that point is in the water, a fan
of triangles covers it.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Mask, Matrix
from ..earth import RADIUS, on_surface, unit
from ..lattices import fibonacci
from ..mesh.triangles import Edges, Triangles, ends_of
from ..nearest import box_tree, nearest_faces
from ..region.triangles import mesh_within

#: Triangles are not refined below this share of the lattice's spacing.
_FINEST = 1 / 40


def lattice(centre: Matrix, angle: float, n: int) -> Matrix:
    """n directions, evenly spread over the spherical cap within `angle` of `centre`."""
    rises, turns = fibonacci(n, 0.5, 0).T
    heights, around = 1 - rises * (1 - math.cos(angle)), np.exp(2j * np.pi * turns)
    around *= np.sqrt(1 - heights**2)
    return np.column_stack([around.real, around.imag, heights]) @ _frame(centre)


def sea_mesh(
    shore: Matrix, pairs: Indices, inner: Matrix, is_wet: Callable[[Matrix], Mask], size: float
) -> Triangles:
    """Triangulate a sea, from its shore's chords and `inner` directions about `size` apart.

    `shore` and `pairs` are as `coasts.chords` returns them.
    """
    step = size / RADIUS
    candidates = lattice(np.array([0, 0, 1.0]), np.pi, 500)
    tree = KDTree(unit(shore) if len(shore) else [[9, 9, 9]])
    to_shore = tree.query(candidates)[0]
    pole = candidates[to_shore.argmax()]
    frame = _frame(pole)
    radius = min(step, to_shore.max() / 2)

    def flat(directions: Matrix) -> Matrix:
        turned = unit(directions) @ frame.T
        return turned[:, :2] / (1 - turned[:, 2:])

    is_clear = tree.query(inner, distance_upper_bound=step)[0] > 0.7 * step
    inner = inner[is_clear & (np.linalg.norm(inner - pole, axis=1) > radius + 0.7 * step)]
    edges = flat(shore)[pairs].reshape(-1, 4)
    has_fan = bool(is_wet(pole[None])[0])
    if has_fan:
        ring = np.exp(1j * np.pi / 3 * np.arange(6)) / math.tan(radius / 2)
        edges = np.vstack([edges, np.column_stack([ring, np.roll(ring, 1)]).view(float)])
    projected, faces = mesh_within(edges, flat(inner), _FINEST * step / 2)[:2]
    squares = np.sum(projected**2, axis=1, keepdims=True)
    vertices = on_surface(np.hstack([2 * projected, squares - 1]) @ frame)

    starts, ends = np.array(ends_of(faces))[:, Edges.of(faces).rim]
    # A straight edge of the projection is no chord, so vertices added to one go onto the chord.
    segments = np.pad(edges.reshape(-1, 2, 2)[:, [0, 1, 1]], [(0, 0), (0, 0), (0, 1)])
    edge, barycentric, _ = nearest_faces(
        box_tree(segments), np.pad(projected[starts], [(0, 0), (0, 1)]), np.inf
    )
    is_shore = edge < len(pairs)
    corners = shore[pairs[edge[is_shore]][:, [0, 1, 1]]]
    on_chords = np.einsum("nk,nkd->nd", barycentric[is_shore], corners)
    vertices[starts[is_shore]] = on_surface(on_chords)
    if has_fan:
        fan = np.column_stack([ends, starts, np.full(len(ends), len(vertices))])[~is_shore]
        vertices, faces = np.vstack([vertices, on_surface(pole[None])]), np.vstack([faces, fan])
    return Triangles(vertices, faces.astype(int))


def _frame(last: Matrix) -> Matrix:
    """Three perpendicular unit vectors as rows, of which the third is `last`."""
    first = unit(np.cross(last, np.eye(3)[np.abs(last).argmin()]))
    return np.array([first, np.cross(first, last), last])
