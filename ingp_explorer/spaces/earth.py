"""Between a CRS and positions in metres from the Earth's centre, on the WGS 84 ellipsoid."""

import numpy as np
import shapely
from pyproj import CRS

from .._internal.arrays import Matrix, Points
from .crs import LON_LAT, reusable_transformer, transform

#: The Earth's mean radius, in metres.
RADIUS = 6_371_007.0
#: WGS 84's equatorial radius, and (polar radius / equatorial radius)².
_EQUATOR, _SQUASH = 6_378_137.0, (1 - 1 / 298.257223563) ** 2
#: An equal-area map is 1% off in length at this angle from its centre.
_WIDEST_FLAT = np.radians(15)


class Earth:
    """Converts points to positions and back, keeping to the water's range of longitudes."""

    def __init__(self, water: shapely.Geometry, crs: CRS) -> None:
        self.in_degrees = (
            crs.is_geographic and not crs.is_derived and crs.axis_info[0].unit_name == "degree"
        )
        left, _, right, _ = water.bounds
        # The water's longitudes run from here to 360° further east.
        self.west = left if right - left > 359.99 else (left + right) / 2 - 180
        self._transformers = None
        if not crs.equals(LON_LAT, ignore_axis_order=True):
            self._transformers = tuple(
                reusable_transformer(*pair) for pair in ((crs, LON_LAT), (LON_LAT, crs))
            )

    def positions(self, points: Points) -> Matrix:
        """The points in metres from the Earth's centre. A point that is not on Earth gives NaN."""
        points = transform(self._transformers[0], points) if self._transformers else points
        lon, lat = np.radians(np.where(np.abs(points) <= [720, 90 + 1e-9], points, np.nan).T)
        directions = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), _SQUASH * np.sin(lat)]
        return on_surface(np.column_stack(directions))

    def points(self, positions: Matrix) -> Points:
        """The points of the Earth's surface that lie in the directions of the positions."""
        x, y, z = positions.T
        points = np.degrees([np.arctan2(y, x), np.arctan2(z, _SQUASH * np.hypot(x, y))]).T
        return self.aligned(
            transform(self._transformers[1], points) if self._transformers else points
        )

    def aligned(self, points: Points) -> Points:
        """The points, with longitudes shifted by multiples of 360° into the water's range."""
        if not self.in_degrees:
            return points
        return points - np.array([360, 0]) * np.round((points[:, :1] - self.west - 180) / 360)

    def cap(self, water: shapely.Geometry) -> tuple[Matrix, float]:
        """A spherical cap that holds the water: its centre's direction, and its angular radius."""
        left, bottom, right, top = water.bounds
        lattice = np.stack(
            np.meshgrid(np.linspace(left, right, 40), np.linspace(bottom, top, 40)), -1
        )
        hull = shapely.segmentize(water.convex_hull, max(right - left, top - bottom) / 100)
        lattice = lattice[shapely.contains_xy(hull, *np.moveaxis(lattice, -1, 0))]
        directions = self.positions(np.vstack([shapely.get_coordinates(hull), lattice]))
        directions = unit(directions[np.isfinite(directions[:, 0])])
        if not len(directions):
            return np.array([0, 0, 1.0]), 0.0
        centre = unit(directions.max(axis=0) + directions.min(axis=0) + [0, 0, 1e-9])
        return centre, float(np.arccos(np.clip(directions @ centre, -1, 1)).max())

    def is_wide(self, water: shapely.Geometry) -> bool:
        """Whether no flat map holds the water. Around a pole, a flat map would have a seam."""
        left, _, right, _ = water.bounds
        return (self.in_degrees and right - left > 359.99) or self.cap(water)[1] > _WIDEST_FLAT


def unit(vectors: Matrix) -> Matrix:
    """The vectors, scaled to length 1."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def on_surface(directions: Matrix) -> Matrix:
    """The positions on the ellipsoid that lie in these directions from its centre."""
    return directions * (_EQUATOR / np.sqrt(directions**2 @ [1, 1, 1 / _SQUASH]))[:, None]
