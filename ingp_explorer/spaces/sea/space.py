"""A region that is too wide for one flat map, up to the whole Earth less its land."""

import math
from typing import Any, Self

import numpy as np
import shapely

from ..._internal.arrays import Indices, Mask, Matrix, Points, States, Vector
from ..._internal.properties import cached_property
from ...errors import InputError
from ..earth import RADIUS, Earth
from ..mesh.triangulated import Triangulated
from ..nearest import BoxTree, box_tree, nearest_faces
from ..region.barriers import WIDTH, cut, on_globe
from ..region.space import Region
from .coasts import SHORE_ERROR, chords, shrunk
from .meshing import lattice, sea_mesh

#: The sides of open water's triangles are at most so long, and it has at least so many vertices.
_LONGEST_SIDE, _FEWEST_VERTICES = 250e3, 2500


class Sea(Triangulated, Region):
    """Water on a mesh of the Earth's ellipsoid. `Region(...)` makes one if no flat map will do."""

    _is_globe = True

    #: The water less the barriers, in the user's coordinates.
    _water: shapely.Geometry
    _earth: Earth
    #: The shore's chords, each as a triangle with a repeated last corner.
    _shore: Matrix

    def _build(self) -> None:
        assert self.crs is not None
        water = self.geometry
        earth = Earth(water, self.crs)
        centre, angle = earth.cap(water)
        angle = min(1.05 * angle, np.pi)
        cap_area = 2 * np.pi * RADIUS**2 * (1 - math.cos(angle))
        sides = np.ptp(np.reshape(water.bounds, (2, 2)), axis=0)
        extent = float(min(sides.max(), 2 * sides[1]))
        tolerance = SHORE_ERROR * extent
        inner = shore = shrunk(water, earth, tolerance)
        if self.barriers is not None and earth.in_degrees:
            self._set(barriers=shapely.multilinestrings(on_globe(self.barriers, water)))
        if self.barriers is not None:
            water = cut(water, self.barriers, extent, earth.in_degrees)
            inner = cut(shore, self.barriers, extent, earth.in_degrees)
        if inner.is_empty:
            raise InputError("The water is too narrow for its length. Map a part of it.")
        shapely.prepare([water, inner])

        def is_wet(directions: Matrix) -> Mask:
            return shapely.intersects_xy(inner, *earth.points(directions).T)

        wet_share = max(float(is_wet(lattice(centre, angle, 5000)).mean()), 0.02)
        size = min(_LONGEST_SIDE, math.sqrt(wet_share * cap_area / _FEWEST_VERTICES))
        directions = lattice(centre, angle, int(cap_area / size**2))
        shore_vertices, pairs = chords(inner, earth, size, tolerance)
        triangles = sea_mesh(shore_vertices, pairs, directions[is_wet(directions)], is_wet, size)
        if self.barriers is not None:
            shore_vertices, pairs = chords(shore, earth, size, tolerance)
        if self.open_edges is not None:
            opened, middles = (
                self.boundary_lines[0],
                earth.points(shore_vertices[pairs].mean(axis=1)),
            )
            shapely.prepare(opened)
            pairs = pairs[~shapely.dwithin(opened, shapely.points(middles), 4 * tolerance)]
            self._require_shore(len(pairs) > 0)
        width = 2 * RADIUS * min(angle, np.pi / 2)
        self._set(
            _water=water,
            _triangles=triangles,
            _earth=earth,
            _shore=shore_vertices[pairs[:, [0, 1, 1]]],
        )
        self._set(volume=float(triangles.areas.sum()), _snap_distance=0.005 * width)
        relative_error = SHORE_ERROR if self.barriers is None else SHORE_ERROR + WIDTH
        self._set(_rounding=10 * relative_error * width)

    @cached_property
    def boundary_lines(self) -> tuple[shapely.Geometry, shapely.Geometry]:
        if isinstance(self._whole, Sea):
            return self._whole.boundary_lines
        return super().boundary_lines

    def _changed(self, **changes: Any) -> Region:
        if isinstance(self._whole, Sea):
            return self._whole._changed(**changes)._basins(np.array(self._which))
        return super()._changed(**changes)

    def _basins(self, which: Indices) -> Self:
        subset = super()._basins(which)
        if subset is not self:
            parts = shapely.get_parts(self._water)
            parts = parts[subset.contains(shapely.get_coordinates(shapely.point_on_surface(parts)))]
            subset._set(geometry=shapely.multipolygons(parts), _water=shapely.multipolygons(parts))
        return subset

    def _nearest(self, points: Points, max_distance: float) -> tuple[States, Vector]:
        positions = self._earth.positions(points)
        states, distances = self._nearest_on_faces(positions, max_distance + self._rounding)
        # The mesh leaves out a margin of the user's water, which is wider in a sharp corner.
        if len(rows := np.flatnonzero(distances > self._rounding / 2)):
            rows = rows[shapely.intersects_xy(self._water, *self._earth.aligned(points[rows]).T)]
            states[rows], to_mesh = self._nearest_on_faces(positions[rows], self._snap_distance)
            distances[rows] = np.where(np.isfinite(to_mesh), 0, np.inf)
        return states, distances

    def _points(self, states: States) -> Points:
        return self._earth.points(states[:, :3])

    def _aligned(self, points: Points) -> Points:
        return self._earth.aligned(points)

    def _lengths(self, starts: Points, ends: Points) -> Vector:
        """The great-circle distances between pairs of points, whether or not they cross land."""
        chord = np.linalg.norm(self._earth.positions(starts) - self._earth.positions(ends), axis=1)
        return 2 * RADIUS * np.arcsin(np.minimum(chord / (2 * RADIUS), 1))

    def _land_distances(self, states: States, max_distance: float) -> Vector:
        if not len(self._shore):
            return np.full(len(states), max_distance)
        positions = np.ascontiguousarray(states[:, :3])
        return np.minimum(nearest_faces(self._shore_tree, positions, max_distance)[2], max_distance)

    def _is_shore(self, positions: Matrix) -> Mask:
        return self._land_distances(positions, self._rounding) < self._rounding / 2

    @cached_property
    def _shore_tree(self) -> BoxTree:
        return box_tree(self._shore)

    def _content(self) -> tuple[Any, ...]:
        return *Region._content(self), self._which

    def __reduce__(self) -> tuple[Any, ...]:
        return super().__reduce__() if self._whole else (Region, self._arguments())
