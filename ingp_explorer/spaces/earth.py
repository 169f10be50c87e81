"""Between a CRS and positions in metres from the Earth's centre, on the WGS 84 ellipsoid."""

import numpy as np
import shapely
from pyproj import CRS

from .._internal.arrays import Matrix, Points
from .crs import LON_LAT, lasting_transformer, transform

RADIUS = 6_371_007.0
#: The equatorial radius, and the square of the polar one over it.
_EQUATOR, _SQUASH = 6_378_137.0, (1 - 1 / 298.257223563) ** 2
#: An equal-area map is 1% off in length at this angle from its centre.
_WIDEST_FLAT = np.radians(15)


class Earth:
    """It gives longitudes in the same way as some water does."""

    def __init__(self, water: shapely.Geometry, crs: CRS) -> None:
        self.in_degrees = (
            crs.is_geographic and not crs.is_derived and crs.axis_info[0].unit_name == "degree"
        )
        left, _, right, _ = water.bounds
        #: The least longitude, which is the same meridian as 360 more.
        self.west = left if right - left > 359.99 else (left + right) / 2 - 180
        self._transformers = None
        if not crs.equals(LON_LAT, ignore_axis_order=True):
            self._transformers = tuple(
                lasting_transformer(*pair) for pair in ((crs, LON_LAT), (LON_LAT, crs))
            )

    def positions(self, points: Points) -> Matrix:
        """NaN for what is not on Earth."""
        points = transform(self._transformers[0], points) if self._transformers else points
        lon, lat = np.radians(np.where(np.abs(points) <= [720, 90 + 1e-9], points, np.nan).T)
        ways = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), _SQUASH * np.sin(lat)]
        return on_surface(np.column_stack(ways))

    def points(self, positions: Matrix) -> Points:
        """Those straight above or below some positions."""
        x, y, z = positions.T
        points = np.degrees([np.arctan2(y, x), np.arctan2(z, _SQUASH * np.hypot(x, y))]).T
        return self.aligned(
            transform(self._transformers[1], points) if self._transformers else points
        )

    def aligned(self, points: Points) -> Points:
        """The same points, in the water's way of counting longitude."""
        if not self.in_degrees:
            return points
        return points - np.array([360, 0]) * np.round((points[:, :1] - self.west - 180) / 360)

    def cap(self, water: shapely.Geometry) -> tuple[Matrix, float]:
        """The direction of a centre, and the angle around it that holds some water."""
        left, bottom, right, top = water.bounds
        lattice = np.stack(
            np.meshgrid(np.linspace(left, right, 40), np.linspace(bottom, top, 40)), -1
        )
        hull = shapely.segmentize(water.convex_hull, max(right - left, top - bottom) / 100)
        lattice = lattice[shapely.contains_xy(hull, *np.moveaxis(lattice, -1, 0))]
        ways = self.positions(np.vstack([shapely.get_coordinates(hull), lattice]))
        ways = unit(ways[np.isfinite(ways[:, 0])])
        if not len(ways):
            return np.array([0, 0, 1.0]), 0.0
        centre = unit(ways.max(axis=0) + ways.min(axis=0) + [0, 0, 1e-9])
        return centre, float(np.arccos(np.clip(ways @ centre, -1, 1)).max())

    def is_wide(self, water: shapely.Geometry) -> bool:
        """Whether no flat map will do. One of water all around a pole would have a seam."""
        left, _, right, _ = water.bounds
        return (self.in_degrees and right - left > 359.99) or self.cap(water)[1] > _WIDEST_FLAT


def unit(vectors: Matrix) -> Matrix:
    """Of length 1."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def on_surface(ways: Matrix) -> Matrix:
    """The positions in some directions."""
    return ways * (_EQUATOR / np.sqrt(ways**2 @ [1, 1, 1 / _SQUASH]))[:, None]
