"""A sea, on a globe or flat in the user's coordinates.

Both views have the same triangles, which fill the water in those coordinates. So none spans land.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely

from ..._internal.arrays import Indices, Matrix, Points, States, Vector
from ..._internal.cache import Cache
from ..._internal.checks import finite_rows
from ..._internal.properties import cached_property
from ..base import Mesh
from ..display import DisplayMesh, MeshOptions
from ..region.triangles import areas, mesh_through, shared_sides, sides_of, unpinched
from .globe import RADIUS, coast_of, facing, on_globe, scales_of, simplified_water
from .space import Sea

_TRIANGLES, _MOST_CORNERS = 3200, 3000
#: A step that is drawn longer than this, in degrees, has passed the map's edge or a pole.
_LONGEST_STEP = 30

_fillings = Cache(4)


@dataclass(frozen=True, eq=False, kw_only=True)
class SeaMap(DisplayMesh):
    """A sea's display, which keeps its vertices in the user's coordinates too.

    A state does not tell on which side of the date line, or where along a pole, it is drawn.
    """

    #: The triangles' vertices in the user's coordinates. Sites at the shore lie further in.
    corners: Points
    corner_places: Matrix

    @cached_property
    def places(self) -> Matrix:
        return self.corner_places

    @property
    def plan(self) -> Points:
        return self.corners

    def state_at(self, triangle: int, shares: Sequence[float]) -> States:
        corners = self.triangles[triangle]
        point = np.array([shares]) @ self.corners[corners]
        if self.space.contains(point)[0]:
            return self.space._locate(point)[0]
        # The nearest water may be across an isthmus.
        return self.sites[corners[np.argmax(shares)]]

    def drawing(self) -> dict[str, Any]:
        return super().drawing() | {"points": self.corners.ravel(), "earth": True}


def display(sea: Sea, options: MeshOptions) -> DisplayMesh:
    """The sea on a globe, or on a flat map in metres that are true at the map's middle."""
    corners, triangles, sites, coast = _fillings.get(sea, lambda: _filling(sea))
    scales = scales_of(sea)
    chart = partial(np.multiply, scales) if options.flat else partial(on_globe, sea)

    def place(states: States) -> Matrix:
        places = np.full((len(states), 2 if options.flat else 3), np.nan)
        alive = finite_rows(states)
        if alive.any():
            places[alive] = chart(sea._points(states[alive]))
        return places

    in_degrees = sea.crs is not None and sea.crs.is_geographic
    longest = _LONGEST_STEP * (scales[0] if in_degrees else math.radians(RADIUS))
    ends = np.cumsum([*map(len, coast)])
    return SeaMap(
        sea,
        sites,
        triangles,
        place,
        np.split(chart(np.vstack(coast)), ends[:-1]) if coast else [],
        ("flat",),
        longest_step=float(longest) if options.flat else None,
        globe=0.0 if options.flat else RADIUS,
        angles=facing(sea),
        corners=corners,
        corner_places=chart(corners if options.flat else _overlapping(sea, corners)),
    )


def _overlapping(sea: Sea, corners: Points) -> Points:
    """The corners, with the western edge of a map of all longitudes moved over the eastern one.

    The two edges are cut into different pieces, which would otherwise leave cracks on a globe.
    """
    left, _, right, _ = sea.geometry.bounds
    if sea.crs is None or not sea.crs.is_geographic or right - left < 359.9:
        return corners
    return corners - np.outer(corners[:, 0] < left + 1e-6, [0.15, 0])


def _filling(sea: Sea) -> tuple[Points, Indices, States, list[Points]]:
    """The corners, triangles, sites and coast, which both views share."""
    scales = scales_of(sea)
    water = shapely.transform(sea._water, partial(np.multiply, scales))
    size = math.sqrt(2 * water.area / _TRIANGLES)
    plain = shapely.segmentize(simplified_water(water, size / 50, _MOST_CORNERS), size)
    mesh = unpinched(mesh_through(plain, size, size / 3, np.empty((0, 2))))
    corners = mesh.vertices / scales
    sites = _sites(sea, corners, _inward(mesh) / scales)
    return corners, mesh.triangles, sites, coast_of(sea)


def _inward(mesh: Mesh) -> Matrix:
    """The step from each shore vertex to the middle of its largest triangle; 0 elsewhere."""
    order = np.argsort(areas(mesh))
    middles = np.empty_like(mesh.vertices)
    middles[mesh.triangles[order]] = mesh.vertices[mesh.triangles[order]].mean(axis=1)[:, None]
    shore = np.delete(sides_of(mesh.triangles), shared_sides(mesh.triangles), axis=0)
    return (middles - mesh.vertices) * np.isin(np.arange(len(middles)), shore)[:, None]


def _sites(sea: Sea, corners: Points, inward: Matrix) -> States:
    """The state for each corner.

    The shore was simplified, so its vertices step inwards until they are in the adjacent water.
    """
    water = sea._water
    shapely.prepare(water)
    shares: Vector = np.full(len(corners), 0.03)
    for share in (0.15, 0.4, 1.0):
        shares[~shapely.contains_xy(water, *(corners + shares[:, None] * inward).T)] = share
    return sea._nearest(corners + shares[:, None] * inward, np.inf)[0]
