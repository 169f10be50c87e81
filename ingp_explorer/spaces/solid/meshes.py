"""Checking the user's vertices and faces, and that they form a closed mesh."""

from collections.abc import Sized

import numpy as np
from numpy.typing import ArrayLike

from ..._internal.arrays import Indices, Matrix
from ..._internal.checks import as_points, numbers, require_finite
from ...errors import InputError, counted, place

MOST_FACES = 2_000_000


def require_few_faces(count: int) -> None:
    """Refuse a mesh that is known to have at least so many triangles, if that is too many."""
    if count > MOST_FACES:
        raise InputError(
            f"The mesh has {count:,} faces or more, and the limit is {MOST_FACES:,}. Simplify it."
        )


def checked_mesh(vertices: ArrayLike, faces: ArrayLike) -> tuple[Matrix, Indices]:
    """The vertices and faces as arrays. Refuses any that are not finite points and triangles."""
    if isinstance(faces, Sized):
        require_few_faces(len(faces))
    points, corners = as_points("vertices", vertices, 3), numbers("faces", faces)
    require_finite("vertices", points)
    if corners.ndim != 2 or corners.shape[1] != 3 or not len(corners):
        raise InputError(f"faces must be triangles, with shape (n, 3), not {corners.shape}.")
    if not ((corners >= 0) & (corners < len(points)) & (corners == np.round(corners))).all():
        raise InputError(f"faces must hold the numbers of vertices, from 0 to {len(points) - 1}.")
    return points, corners.astype(int)


def closed_mesh(vertices: ArrayLike, faces: ArrayLike) -> tuple[Matrix, Indices]:
    """The mesh with repeated vertices joined. Refuses a mesh that is open or flat."""
    points, corners = checked_mesh(vertices, faces)
    # Rounding joins the two sides of a seam that were computed separately.
    grain = 1e-9 * (np.ptp(points, axis=0).max() or 1)
    _, kept, new_index = np.unique(
        np.round((points - points.min(axis=0)) / grain), True, True, axis=0
    )
    points, triangles = points[kept], new_index.ravel()[corners]
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]

    ends = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2), axis=2)
    edges, counts = np.unique(ends[..., 0] * len(points) + ends[..., 1], return_counts=True)
    if len(open_edges := edges[counts % 2 == 1]):
        a, b = points[list(divmod(open_edges[0], len(points)))]
        raise InputError(
            f"The mesh is not closed: it has {counted(len(open_edges), 'open edge')}, such as that "
            f"from {place(a)} to {place(b)}. Fill its holes."
        )
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if len(triangles) < 4 or not spread[-1] > 1e-8 * spread[0]:
        raise InputError("The mesh is flat, so it encloses no volume.")
    return points, triangles
