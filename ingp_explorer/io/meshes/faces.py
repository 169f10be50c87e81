"""From a mesh's polygons to triangles, each polygon in its own plane."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..._internal.arrays import Indices, Mask, Matrix
from ...errors import InputError, counted, place

#: Cutting a concave face takes a time that grows as the square of its corners.
_MOST_CORNERS = 50_000


class Polygons(NamedTuple):
    """A mesh as files hold it."""

    vertices: Matrix
    #: The numbers of the vertices around each face, one face after another.
    corners: Indices
    #: How many corners each face has.
    sizes: Indices


def joined(vertices: Matrix, faces: list[tuple[Indices, Indices]]) -> Polygons:
    """One mesh, from several lists of faces that each have their corners and their sizes."""
    corners, sizes = zip((np.empty(0, int), np.empty(0, int)), *faces, strict=True)
    return Polygons(vertices, np.concatenate(corners), np.concatenate(sizes))


def strip_triangles(corners: Indices, sizes: Indices) -> tuple[Indices, Indices]:
    """The corners and sizes of the triangles in some strips, which all face as their first does.

    A strip repeats a vertex in order to turn or to jump, and that makes no triangle.
    """
    steps = np.arange(len(corners)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    lasts = np.flatnonzero(steps >= 2)
    is_odd = steps[lasts] % 2
    triangles = corners[np.column_stack([lasts - 2 + is_odd, lasts - 1 - is_odd, lasts])]
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    return triangles.ravel(), np.full(len(triangles), 3)


def leading_numbers(lines: list[str], count: int, kind: type = float) -> Any:
    """The first `count` numbers of each line. A line with too few raises `ValueError`."""
    if not lines:
        return np.empty((0, count), kind)
    with suppress(ValueError):
        if all(map(str.strip, lines)):  # loadtxt would skip a blank line.
            return np.loadtxt(lines, kind, comments=None, usecols=range(count), ndmin=2)
    numbers: Any = np.empty((len(lines), count), kind)
    for row, line in zip(numbers, lines, strict=True):
        try:  # Some programs write decimal commas, as their user's language does.
            words = line.replace(",", ".").split()
            row[:] = [kind(words[i]) for i in range(count)]
        except (ValueError, IndexError):
            wanted = counted(count, "number" if kind is float else "whole number")
            raise ValueError(f"{line.strip()[:60]!r} should start with {wanted}") from None
    return numbers


def triangulated(polygons: Polygons) -> Indices:
    """Triangles that cover each face once, and face as it does."""
    vertices, corners, sizes = polygons
    starts, triangles = np.cumsum(sizes) - sizes, []
    for size in np.unique(sizes[sizes >= 3]):
        faces = corners[starts[sizes == size, None] + np.arange(size)]
        if size == 4:  # One of the two diagonals is inside.
            turned = _fan_folds(vertices[faces])
            faces[turned] = np.roll(faces[turned], 1, axis=1)
        elif size > 4:
            concave = _fan_folds(vertices[faces])
            triangles += [_concave_triangles(vertices[face], face) for face in faces[concave]]
            faces = faces[~concave]
        fans = np.broadcast_arrays(faces[:, :1], faces[:, 1:-1], faces[:, 2:])
        triangles.append(np.stack(fans, axis=2).reshape(-1, 3))
    return np.vstack(triangles)


def _fan_normals(rings: Matrix) -> Matrix:
    """The normals of the triangles that fan out from each ring's first corner."""
    spokes = rings[..., 1:, :] - rings[..., :1, :]
    return np.cross(spokes[..., :-1, :], spokes[..., 1:, :])


def _fan_folds(rings: Matrix) -> Mask:
    """Whether a fan from each ring's first corner has a triangle that faces backwards."""
    normals = _fan_normals(rings)
    face_normal = normals.sum(axis=1, keepdims=True)
    return np.asarray(
        (np.sum(normals * face_normal, axis=2) < -1e-12 * np.sum(face_normal**2, axis=2)).any(1)
    )


def _concave_triangles(ring: Matrix, vertex_indices: Indices) -> Indices:
    """The triangles of a concave face, which may have holes joined to its rim by doubled edges."""
    if len(ring) > _MOST_CORNERS:
        raise InputError(
            f"a concave face has {len(ring):,} corners, and the limit is {_MOST_CORNERS:,}. "
            "Export the mesh as triangles."
        )
    normal = _fan_normals(ring).sum(axis=0)
    axis = int(np.argmax(np.abs(normal)))
    flat = ring[:, [(axis + 1) % 3, (axis + 2) % 3]]
    index_of = {(x, y): i for i, (x, y) in enumerate(flat.tolist())}
    try:
        pieces = shapely.constrained_delaunay_triangles(shapely.make_valid(shapely.Polygon(flat)))
        corners = [index_of[x, y] for x, y in shapely.get_coordinates(pieces).tolist()]
    except (KeyError, shapely.errors.GEOSException):
        raise InputError(
            f"the face with a corner at {place(ring[0])} crosses itself. Mend it, or export the "
            "mesh as triangles."
        ) from None
    triangles = np.array(corners, dtype=int).reshape(-1, 4)[:, :3]
    backwards = _fan_normals(ring[triangles])[:, 0, axis] * normal[axis] < 0
    triangles[backwards] = triangles[backwards, ::-1]
    return vertex_indices[triangles]
