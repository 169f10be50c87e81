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
from .coasts import STRAY, chords, shrunk
from .meshing import lattice, sea_mesh

#: The sides of open water's triangles are at most so long, and it has at least so many vertices.
_LONGEST_SIDE, _FEWEST_VERTICES = 250e3, 2500


class Sea(Triangulated, Region):
    """`Region` makes one where it must. It is a mesh of the ellipsoid, and has no plane."""

    _is_globe = True

    #: The water less the barriers, in the user's coordinates.
    _water: shapely.Geometry
    _earth: Earth
    _shore: Matrix

    def _build(self) -> None:
        assert self.crs is not None
        earth, water = Earth(self.geometry, self.crs), self.geometry
        (centre, angle), sides = earth.cap(water), np.ptp(np.reshape(water.bounds, (2, 2)), axis=0)
        extent, angle = float(min(sides.max(), 2 * sides[1])), min(1.05 * angle, np.pi)
        stray, cap = STRAY * extent, 2 * np.pi * RADIUS**2 * (1 - math.cos(angle))
        inner = shore = shrunk(water, earth, stray)
        if self.barriers is not None and earth.in_degrees:
            self._set(barriers=shapely.multilinestrings(on_globe(self.barriers, water)))
        if self.barriers is not None:
            water, inner = (
                cut(own, self.barriers, extent, earth.in_degrees) for own in (water, shore)
            )
        if inner.is_empty:
            raise InputError("The water is too narrow for its length. Map a part of it.")
        shapely.prepare([water, inner])

        def is_wet(ways: Matrix) -> Mask:
            return shapely.intersects_xy(inner, *earth.points(ways).T)

        share = max(float(is_wet(lattice(centre, angle, 5000)).mean()), 0.02)
        size = min(_LONGEST_SIDE, math.sqrt(share * cap / _FEWEST_VERTICES))
        ways, (spots, pairs) = (
            lattice(centre, angle, int(cap / size**2)),
            chords(inner, earth, size, stray),
        )
        triangles = sea_mesh(spots, pairs, ways[is_wet(ways)], is_wet, size)
        if self.barriers is not None:
            spots, pairs = chords(shore, earth, size, stray)
        if self.open_edges is not None:
            opened, middles = self.boundary_lines[0], earth.points(spots[pairs].mean(axis=1))
            shapely.prepare(opened)
            pairs = pairs[~shapely.dwithin(opened, shapely.points(middles), 4 * stray)]
            self._require_shore(len(pairs) > 0)
        width = 2 * RADIUS * min(angle, np.pi / 2)
        self._set(
            _water=water, _triangles=triangles, _earth=earth, _shore=spots[pairs[:, [0, 1, 1]]]
        )
        self._set(volume=float(triangles.areas.sum()), _leeway=0.005 * width)
        self._set(_rounding=10 * (STRAY + WIDTH * (self.barriers is not None)) * width)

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
        if (some := super()._basins(which)) is not self:
            parts = shapely.get_parts(self._water)
            parts = parts[some.contains(shapely.get_coordinates(shapely.point_on_surface(parts)))]
            some._set(geometry=shapely.multipolygons(parts), _water=shapely.multipolygons(parts))
        return some

    def _nearest(self, points: Points, reach: float) -> tuple[States, Vector]:
        positions = self._earth.positions(points)
        states, distances = self._nearest_on_faces(positions, reach + self._rounding)
        # The mesh leaves out a margin of the user's water, which is wider in a sharp corner.
        if len(rows := np.flatnonzero(distances > self._rounding / 2)):
            rows = rows[shapely.intersects_xy(self._water, *self._earth.aligned(points[rows]).T)]
            states[rows], found = self._nearest_on_faces(positions[rows], self._leeway)
            distances[rows] = np.where(np.isfinite(found), 0, np.inf)
        return states, distances

    def _points(self, states: States) -> Points:
        return self._earth.points(states[:, :3])

    def _aligned(self, points: Points) -> Points:
        return self._earth.aligned(points)

    def _lengths(self, these: Points, those: Points) -> Vector:
        """Along great circles, whether or not they cross land."""
        chord = np.linalg.norm(self._earth.positions(these) - self._earth.positions(those), axis=1)
        return 2 * RADIUS * np.arcsin(np.minimum(chord / (2 * RADIUS), 1))

    def _land_distances(self, states: States, reach: float) -> Vector:
        if not len(self._shore):
            return np.full(len(states), reach)
        positions = np.ascontiguousarray(states[:, :3])
        return np.minimum(nearest_faces(self._shore_tree, positions, reach)[2], reach)

    def _is_shore(self, positions: Matrix) -> Mask:
        return self._land_distances(positions, self._rounding) < self._rounding / 2

    @cached_property
    def _shore_tree(self) -> BoxTree:
        return box_tree(self._shore)

    def _content(self) -> tuple[Any, ...]:
        return *Region._content(self), self._which

    def __reduce__(self) -> tuple[Any, ...]:
        return super().__reduce__() if self._whole else (Region, self._arguments())
