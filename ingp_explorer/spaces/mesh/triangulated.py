"""What every space that is made of triangles has in common."""

import math
from typing import Any, Self

import numpy as np

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.properties import cached_property
from ..base import BoundedSpace, Quadrature, Windows
from ..lattices import fibonacci
from ..narrows import Narrows
from ..nearest import BoxTree, box_tree, nearest_faces
from ..surface.facets import EDGE
from ..surface.narrows import JoinedTriangles, TrianglePieces, find_narrows
from .discs import GeodesicDiscs
from .refinement import Refined, refined
from .triangles import MeshTerrain, Triangles


class Triangulated(BoundedSpace):
    """A space of flat triangles. A subclass stores `_triangles` and supplies `_nearest`.

    A state is a position, such as (x, y, z), followed by (face, a, c), where a and c are the
    barycentric coordinates of the face's first and last corners.
    """

    dim = 2

    _triangles: Triangles
    #: If this space is a subset of another's basins: that other space, and the basins' indices.
    _whole: "Triangulated | None" = None
    _which: tuple[int, ...] = ()
    _is_triangulated = True

    def _states(self, faces: Indices, barycentric: Matrix) -> States:
        """The states in these faces, with these barycentric coordinates."""
        corners = self._triangles.vertices[self._triangles.faces[faces]]
        return np.column_stack(
            [np.einsum("nk,nkd->nd", barycentric, corners), faces, barycentric[:, ::2]]
        )

    def _positions(self, states: States) -> Matrix:
        return states[:, :-3]

    @property
    def _terrain(self) -> MeshTerrain:
        return self._triangles.terrain

    def _windows(self, centres: States, radii: Vector) -> Windows:
        return GeodesicDiscs(self._triangles, centres, radii)

    def _is_shore(self, positions: Matrix) -> Mask:
        """Whether places on the rim are on a shore, and not on a barrier or an open edge."""
        return np.ones(len(positions), dtype=bool)

    def _refined(self, size: Any) -> Refined:
        """The space's triangles, refined until their sides are at most `size`."""
        return refined(self._triangles, size, self._basin_of_face >= 0)

    @cached_property
    def _basin_volumes(self) -> Vector:
        return np.bincount(self._basin_of_face + 1, self._triangles.areas)[1:].astype(float)

    def _basin_of(self, states: States) -> Indices:
        return self._basin_of_face[states[:, -3].astype(int)]

    def _basins(self, which: Indices) -> Self:
        if len(which) == len(self._basin_volumes):
            return self
        parts = np.sort(np.array(self._which)[which] if self._whole else which)
        whole = self._whole or self
        # The subset shares the whole's triangles, so the constructor is not run again.
        subset = object.__new__(type(self))
        cached = {
            name
            for name in vars(whole)
            if isinstance(getattr(type(self), name, 0), cached_property)
        }
        subset._set(**{name: value for name, value in vars(whole).items() if name not in cached})
        subset._set(_whole=whole, _which=tuple(parts.tolist()), _tree=whole._tree)
        subset._set(volume=float(subset._basin_volumes.sum()))
        return subset

    def _quadrature(self, coarsest: float, density: float, rng: np.random.Generator) -> Quadrature:
        n = math.ceil(density * max(self._patches(coarsest), 1))
        states = self._by_area(fibonacci(n, *rng.random(2)))
        states, weights = self._with_exact_volumes(states, np.ones(n))
        return Quadrature(states, weights, np.full(len(states), coarsest))

    def _narrows(self, coarsest: float) -> Narrows | None:
        sides, twins, vertices, faces = self._triangles.terrain
        is_open, is_present = twins[: len(sides)] == EDGE, self._basin_of_face >= 0
        mesh = JoinedTriangles(vertices, faces, sides, is_open, is_present, self._states)
        return find_narrows(self, mesh, coarsest)

    def _pieces(self, narrows: Narrows) -> TrianglePieces:
        faces = self._ordered_faces
        states = self._states(np.repeat(faces, 3), np.tile(np.eye(3), (len(faces), 1)))
        states = states.reshape(len(faces), 3, -1)
        return TrianglePieces(states, states[..., :-3], self._triangles.areas[faces])

    def _with_exact_volumes(self, states: States, weights: Vector) -> tuple[States, Vector]:
        # Give each part exactly its area, even one so small that no sample fell on it.
        basins, faces = np.unique(self._basin_of_face, return_index=True)
        missed = faces[~np.isin(basins, [-1, *np.unique(self._basin_of(states))])]
        states = np.vstack([states, self._states(missed, np.full((len(missed), 3), 1 / 3))])
        basin, weights = self._basin_of(states), np.append(weights, np.ones(len(missed)))
        return states, weights * (self._basin_volumes / np.bincount(basin, weights))[basin]

    def _nearest_on_faces(self, positions: Matrix, max_distance: float) -> tuple[States, Vector]:
        """The nearest states and their distances, which are infinite in an omitted basin."""
        faces, barycentric, distances = nearest_faces(
            self._tree, np.ascontiguousarray(positions), max_distance
        )
        return self._states(faces, barycentric), np.where(
            self._includes_faces(faces), distances, np.inf
        )

    def _includes_faces(self, faces: Indices) -> Mask:
        return self._basin_of_face[faces] >= 0

    @cached_property
    def _basin_of_face(self) -> Indices:
        """Each face's basin, or −1 for a face of a basin that is left out."""
        parts = self._triangles.parts
        if self._whole is None:
            return parts
        return np.where(np.isin(parts, self._which), np.searchsorted(self._which, parts), -1)

    @cached_property
    def _tree(self) -> BoxTree:
        return box_tree(self._triangles.vertices[self._triangles.faces], self._is_globe)

    @property
    def _face_order(self) -> Indices:
        """All the faces, in an order in which neighbours follow each other."""
        return self._tree.order

    @property
    def _ordered_faces(self) -> Indices:
        """The faces of the space's own basins in that order, basin by basin."""
        order = self._face_order[self._includes_faces(self._face_order)]
        return order[np.argsort(self._basin_of_face[order], kind="stable")]

    def _by_area(self, points: Matrix) -> States:
        """Map the unit square to states, keeping areas, so that an even set stays even."""
        order = self._ordered_faces
        areas = self._triangles.areas[order]
        ends = np.cumsum(areas)
        along = points[:, 0] * ends[-1]
        ranks = np.minimum(np.searchsorted(ends, along), len(ends) - 1)
        from_corner = np.sqrt(np.clip((ends[ranks] - along) / areas[ranks], 0, 1))
        barycentric = np.column_stack(
            [1 - from_corner, from_corner * points[:, 1], from_corner * (1 - points[:, 1])]
        )
        return self._states(order[ranks], barycentric)

    def _sample(self, n: int, rng: np.random.Generator) -> States:
        return self._by_area(rng.random((n, 2)))

    def _grid(self, n: int) -> States:
        return self._by_area(fibonacci(n, 0.5, 0.5))

    def __reduce__(self) -> tuple[Any, ...]:
        if self._whole is None:
            return super().__reduce__()
        return type(self)._basins, (self._whole, np.array(self._which))
