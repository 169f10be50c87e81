"""Triangles that fill a sea on the globe.

They are made in a stereographic projection, which keeps angles, and so well-shaped triangles. Its
one missing point is put far from the shore. If that is in the water, a fan of triangles covers it.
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
    """Directions that are evenly spread over a cap."""
    rises, turns = fibonacci(n, 0.5, 0).T
    heights, around = 1 - rises * (1 - math.cos(angle)), np.exp(2j * np.pi * turns)
    around *= np.sqrt(1 - heights**2)
    return np.column_stack([around.real, around.imag, heights]) @ _frame(centre)


def sea_mesh(
    shore: Matrix, pairs: Indices, inner: Matrix, is_wet: Callable[[Matrix], Mask], size: float
) -> Triangles:
    """From the shore's chords, and some directions into the water that are about `size` apart."""
    step, tried = size / RADIUS, lattice(np.array([0, 0, 1.0]), np.pi, 500)
    tree = KDTree(unit(shore) if len(shore) else [[9, 9, 9]])
    room = tree.query(tried)[0]
    frame, radius = _frame(pole := tried[room.argmax()]), min(step, room.max() / 2)

    def flat(ways: Matrix) -> Matrix:
        turned = unit(ways) @ frame.T
        return turned[:, :2] / (1 - turned[:, 2:])

    is_clear = tree.query(inner, distance_upper_bound=step)[0] > 0.7 * step
    inner = inner[is_clear & (np.linalg.norm(inner - pole, axis=1) > radius + 0.7 * step)]
    edges = flat(shore)[pairs].reshape(-1, 4)
    if has_fan := bool(is_wet(pole[None])[0]):
        ring = np.exp(1j * np.pi / 3 * np.arange(6)) / math.tan(radius / 2)
        edges = np.vstack([edges, np.column_stack([ring, np.roll(ring, 1)]).view(float)])
    spots, faces = mesh_within(edges, flat(inner), _FINEST * step / 2)[:2]
    squares = np.sum(spots**2, axis=1, keepdims=True)
    vertices = on_surface(np.hstack([2 * spots, squares - 1]) @ frame)

    starts, ends = np.array(ends_of(faces))[:, Edges.of(faces).rim]
    # A straight edge of the projection is no chord, so vertices added to one go onto the chord.
    segments = np.pad(edges.reshape(-1, 2, 2)[:, [0, 1, 1]], [(0, 0), (0, 0), (0, 1)])
    edge, shares, _ = nearest_faces(
        box_tree(segments), np.pad(spots[starts], [(0, 0), (0, 1)]), np.inf
    )
    is_shore = edge < len(pairs)
    corners = shore[pairs[edge[is_shore]][:, [0, 1, 1]]]
    vertices[starts[is_shore]] = on_surface(np.einsum("nk,nkd->nd", shares[is_shore], corners))
    if has_fan:
        fan = np.column_stack([ends, starts, np.full(len(ends), len(vertices))])[~is_shore]
        vertices, faces = np.vstack([vertices, on_surface(pole[None])]), np.vstack([faces, fan])
    return Triangles(vertices, faces.astype(int))


def _frame(last: Matrix) -> Matrix:
    """Three perpendicular directions."""
    first = unit(np.cross(last, np.eye(3)[np.abs(last).argmin()]))
    return np.array([first, np.cross(first, last), last])
