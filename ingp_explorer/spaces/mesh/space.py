"""A surface of triangles, such as a scan."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._internal.arrays import Indices, Matrix, Points, States, Vector
from ...errors import counted, taking_notes, warn
from .mending import in_words, mended
from .triangles import ends_of
from .triangulated import Triangulated

#: Points within this share of the extent are taken to the nearest place on the surface.
_NEAR = 0.02


class MeshSurface(Triangulated):
    """Any triangle mesh in R³, open or closed, of up to 2,000,000 faces. Its rim reflects.

    Unused and repeated vertices and faces, slivers, and faces that point either way are mended,
    with a warning. Paths pass along an edge of many faces into any of them, and never through a
    vertex at which sheets only touch. Points may be off the surface by 2% of its extent.

    Parameters
    ----------
    vertices
        Shape (n, 3).
    faces
        Shape (m, 3): the indices of each triangle's vertices, counted from 0.

    Attributes
    ----------
    vertices, faces
        The mesh after mending.
    mended
        The count of each kind of fault that was found.
    volume
        The area of the surface.

    Examples
    --------
    A unit square of two triangles:

    >>> vertices = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
    >>> sheet = ingp.MeshSurface(vertices, [[0, 1, 2], [0, 2, 3]])
    >>> round(sheet.volume, 3), sheet.mended
    (1.0, {})
    >>> sheet.contains([[0.5, 0.5, 0], [0.5, 0.5, 1]]).tolist()
    [True, False]
    """

    _noun = "surface"
    _is_scanned = True

    _n_coordinates = 3
    _has_fine_folds = True

    vertices: Matrix
    faces: Indices
    mended: dict[str, int]

    def __init__(self, vertices: ArrayLike, faces: ArrayLike) -> None:
        triangles, counts = mended(vertices, faces)
        if counts:
            warn(f"The mesh was mended: {in_words(counts)}.")
        near = _NEAR * float(np.ptp(triangles.vertices, axis=0).max())
        self._set(_triangles=triangles, vertices=triangles.vertices, faces=triangles.faces)
        self._set(
            mended=counts, volume=float(triangles.areas.sum()), _rounding=near, _snap_distance=near
        )

    def __repr__(self) -> str:
        sizes = f"{counted(len(self.faces), 'face')}, {counted(len(self._basin_volumes), 'part')}"
        return f"<MeshSurface: {sizes}, area {self.volume:.4g}>"

    @property
    def _rim(self) -> Matrix:
        """The two ends of each open edge, with shape (k, 2, 3)."""
        return self.vertices[np.transpose(ends_of(self.faces))[self._triangles.edges.rim]]

    def _nearest(self, points: Points, max_distance: float) -> tuple[States, Vector]:
        return self._nearest_on_faces(points, max_distance)

    def _where_is(self, point: Points) -> str:
        return f"{super()._where_is(point)} from the surface"

    def _points(self, states: States) -> Points:
        return states[:, :3]

    def _arguments(self) -> tuple[Any, ...]:
        return self.vertices, self.faces

    def _content(self) -> tuple[Any, ...]:
        return self.vertices.tobytes(), self.faces.tobytes(), self._which

    def __reduce__(self) -> tuple[Any, ...]:
        return super().__reduce__() if self._whole else (without_warnings, self._arguments())


def without_warnings(vertices: ArrayLike, faces: ArrayLike) -> MeshSurface:
    """A `MeshSurface` whose faults were reported when it was first made, and are not again."""
    with taking_notes():
        return MeshSurface(vertices, faces)
