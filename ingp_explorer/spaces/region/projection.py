"""Projecting a region from any coordinate reference system to a plane in metres, and back."""

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion

from ..._internal.arrays import Matrix, Points
from ...errors import InputError
from ..crs import LON_LAT, convert, reusable_transformer, transform

#: A CRS whose lengths are metres to within this share is worked in as it is.
_TRUE_TO_SCALE = 0.01
#: How far a projected shore may stray from the true one, as a share of its extent.
_SHORE_ERROR = 1e-7


def lon_lat_of(water: shapely.Geometry, crs: CRS) -> Points:
    """The longitudes and latitudes of the shore's vertices.

    Refuses a shore that is not on Earth.
    """
    vertices = convert(shapely.get_coordinates(water), crs, LON_LAT)
    if not (np.abs(vertices) <= [540, 90 + 1e-9]).all():
        left, bottom, right, top = water.bounds
        raise InputError(
            f"The shore runs from ({left:,.6g}, {bottom:,.6g}) to ({right:,.6g}, {top:,.6g}), "
            f"which is not on Earth in {crs.name}. Name its true CRS, and put longitude before "
            "latitude."
        )
    return vertices


class Projection:
    """Converts between the user's coordinates and the plane in which a region computes.

    That working plane is the user's coordinate reference system (CRS) if its lengths are metres to
    1%, and otherwise a Lambert equal-area projection around the water.
    """

    def __init__(self, water: shapely.Geometry, crs: CRS | None) -> None:
        self._transformers: tuple[Transformer, Transformer] | None = None
        self._middle_longitude: float | None = None
        if crs is None:
            return
        low, high = np.reshape(water.bounds, (2, 2))
        middle = (low + high) / 2
        geodetic = crs.geodetic_crs or LON_LAT
        vertices = lon_lat_of(water, crs)
        if crs.is_geographic and not crs.is_derived:
            self._middle_longitude = middle[0] if crs.axis_info[0].unit_name == "degree" else None
        # The mean direction, which unlike the mean longitude is right across the date line.
        lon, lat = np.radians(vertices.T)
        around, up = np.mean(np.cos(lat) * np.exp(1j * lon)), np.mean(np.sin(lat))
        centre = np.degrees([np.arctan2(up, abs(around)), np.angle(around)])
        greenwich = geodetic.prime_meridian is None or geodetic.prime_meridian.longitude == 0
        local = ProjectedCRS(
            LambertAzimuthalEqualAreaConversion(*centre.round(6).tolist()),
            geodetic_crs=geodetic if greenwich else LON_LAT,
        )
        forward = reusable_transformer(crs, local)
        if crs.is_geographic or not all(
            _true_to_scale(forward, spot) for spot in (middle, low, high)
        ):
            self._transformers = forward, reusable_transformer(local, crs)

    @property
    def is_identity(self) -> bool:
        """Whether the user's coordinates are the working plane."""
        return self._transformers is None

    def forward(self, points: Points) -> Matrix:
        """The user's points in the working plane."""
        return transform(self._transformers[0], points) if self._transformers else points

    def backward(self, places: Matrix) -> Points:
        """Places of the working plane in the user's coordinates."""
        if not self._transformers:
            return places
        points = transform(self._transformers[1], places)
        # PROJ inverts this projection by a series that is good to a millimetre. One correction
        # makes it exact, which a pond needs.
        points = transform(self._transformers[1], 2 * places - self.forward(points))
        return self.aligned(points)

    def aligned(self, points: Points) -> Points:
        """The points, with longitudes shifted by multiples of 360° into the shore's range."""
        if self._middle_longitude is None:
            return points
        turns = np.round((points[:, :1] - self._middle_longitude) / 360)
        return points - np.array([360, 0]) * turns

    def shore(self, water: shapely.Geometry) -> tuple[shapely.Geometry, float]:
        """The water in the working plane, and how far its shore may be from the true one.

        Straight edges bend when projected, so they are cut into pieces. The result is shrunk by
        what is left of the bend: whatever lies in it lies in the user's polygon too.
        """
        if not self._transformers:
            return water, 0.0
        rings = shapely.get_rings(shapely.get_parts(water))
        vertices, ring = shapely.get_coordinates(rings, return_index=True)
        starts, ends = vertices[:-1][np.diff(ring) == 0], vertices[1:][np.diff(ring) == 0]
        a, b = self.forward(starts), self.forward(ends)
        extent = np.ptp(a, axis=0).max()
        tolerance = max(_SHORE_ERROR * extent, 1e-6)
        bend = np.linalg.norm(self.forward((starts + ends) / 2) - (a + b) / 2, axis=1)
        pieces = np.maximum(np.sqrt(2 * bend / tolerance), 1e-9)
        longest = (np.linalg.norm(ends - starts, axis=1) / pieces)[pieces > 1].min(initial=np.inf)
        fine = shapely.segmentize(water, longest) if np.isfinite(longest) else water
        projected = shapely.make_valid(
            shapely.transform(fine, self.forward), method="structure", keep_collapsed=False
        )
        return shapely.buffer(projected, -tolerance, join_style="mitre"), 8 * tolerance


def _true_to_scale(to_metres: Transformer, middle: Points) -> bool:
    """Whether one unit is a metre in every direction at a point, to within `_TRUE_TO_SCALE`."""
    origin, east, north = transform(to_metres, middle + np.array([[0, 0], [1, 0], [0, 1]]))
    scales = np.linalg.svd([east - origin, north - origin], compute_uv=False)
    return bool(np.abs(scales - 1).max() < _TRUE_TO_SCALE)
