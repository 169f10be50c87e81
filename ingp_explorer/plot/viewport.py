"""How places get onto the page: a region's own coordinates, Web Mercator, or a camera."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from .._internal.arrays import Matrix, States
from .._internal.checks import finite_rows, numbers
from ..errors import InputError
from ..spaces import Network, Region
from ..spaces.base import Space
from ..spaces.capabilities import has_map, has_metric, is_globe, is_network
from ..spaces.crs import LON_LAT, convert
from ..spaces.display import PITCH, YAW, DisplayMesh
from .zbuffer import Bounds

#: Azimuth and elevation in degrees or, above a globe, longitude and latitude.
View = tuple[float, float]

#: Web Mercator's, in metres.
EARTH_RADIUS = 6_378_137.0
_EQUATOR = 2 * math.pi * EARTH_RADIUS
_MARGIN = 0.03
_DEGREES = "longitude", "latitude"
#: A map is at most so many times as wide as it is high, or the other way round.
_MOST_SLENDER = 3
#: A sea that takes more than this share of the globe's width is shown with all of the globe.
_WIDE = 0.7


@dataclass(frozen=True)
class Viewport:
    """The coordinates in which a map is drawn, and the way into them from a space's states."""

    #: States as rows of x, y and nearness to the eye.
    project: Callable[[States], Matrix]
    #: The left, bottom, right and top of all that is drawn.
    extent: Bounds
    #: The axes' labels. A camera's axes mean nothing, and have none.
    labels: tuple[str, str] | None
    #: How much longer a unit of y is than a unit of x.
    stretch: float = 1.0
    base_map: bool = False

    @property
    def size(self) -> tuple[float, float]:
        """The width and height of `bounds`, both in units of x."""
        left, bottom, right, top = self.extent
        sides = np.array([right - left, (top - bottom) * self.stretch])
        longer = sides.max() or 1.0
        margin = _MARGIN * longer
        if self.labels == _DEGREES and not self.base_map:
            margin = min(margin, 8)  # A world map must not get a tick at latitude 100.
        width, height = np.maximum(sides, longer / _MOST_SLENDER) + 2 * margin
        return float(width), float(height)

    @property
    def bounds(self) -> Bounds:
        """The extent, with a margin."""
        (left, bottom, right, top), (width, height) = self.extent, self.size
        x, y, height = (left + right) / 2, (bottom + top) / 2, height / self.stretch
        return x - width / 2, y - height / 2, x + width / 2, y + height / 2

    def shape(self, longer: int) -> tuple[int, int]:
        """The rows and columns of square pixels that fill `bounds`."""
        width, height = self.size
        return round(longer * min(height / width, 1)), round(longer * min(width / height, 1))

    @property
    def dimensions(self) -> list[Any]:
        """The two axes. HoloViews links those of maps whose dimensions are the same."""
        if self.labels is None:
            return ["across", "up"]
        return list(zip("xy", self.labels, strict=True))


def camera(view: View | None, mesh: DisplayMesh | None = None) -> Callable[[Matrix], Matrix]:
    """A function from places to x, y and nearness to the eye, without perspective."""
    angles = np.array(mesh.angles if mesh else (YAW, PITCH))
    if view is not None:
        given, is_globe = numbers("view", view), bool(mesh and mesh.globe)
        if given.shape != (2,) or not np.isfinite(given).all():
            names = "longitude, latitude" if is_globe else "azimuth, elevation"
            raise InputError(f"view must be ({names}) in degrees, not {view!r}.")
        angles = np.radians([-90 - given[0], given[1]] if is_globe else given)
    (a, d), (b, c) = np.cos(angles), np.sin(angles)
    turn = np.array([[a, -b, 0], [c * b, c * a, d], [-d * b, -d * a, c]])
    scales = np.array([1, mesh.stretch if mesh else 1])
    return lambda places: places @ turn.T if places.shape[1] == 3 else on_page(places / scales)


def view_of(mesh: DisplayMesh, yaw: float, pitch: float) -> View:
    """The view that gives a camera these angles, which are in radians."""
    return -90 - math.degrees(yaw) if mesh.globe else math.degrees(yaw), math.degrees(pitch)


def in_plan(mesh: DisplayMesh) -> Region | Network | None:
    """The mesh's region or network, if it is drawn in the user's coordinates."""
    if is_network(mesh.space):
        return mesh.space
    return mesh.space if has_map(mesh.space) and not mesh.globe else None


def on_page(places: Matrix) -> Matrix:
    """Flat places with a third coordinate, their nearness to the eye, which is 0."""
    return np.pad(places, [(0, 0), (0, 1)])


def extent_of(spots: Matrix) -> Bounds:
    """The box around some places."""
    spots = spots[finite_rows(spots)]
    return (*spots.min(axis=0)[:2].tolist(), *spots.max(axis=0)[:2].tolist())


def web_mercator(region: Region | Network) -> CRS:
    """The coordinates of web tiles."""
    if region.crs is None:
        raise InputError("A base map needs to know where on Earth the region is. Give it a CRS.")
    return CRS.from_epsg(3857)


@lru_cache(4)
def has_base_map(space: Space) -> bool:
    """Whether web tiles can go under a space. They stop short of the poles."""
    if not is_globe(space):
        return (has_map(space) or is_network(space)) and space.crs is not None
    assert space.crs is not None
    longitudes, latitudes = convert(shapely.get_coordinates(space.geometry), space.crs, LON_LAT).T
    # Water that surrounds a pole, or the Earth, has no side to be cut at.
    around = np.sort(longitudes % 360)
    gap = np.diff(around, append=around[0] + 360).max()
    is_narrow = np.ptp(longitudes) < 359 if space.crs.is_geographic else gap > 180
    return bool(is_narrow and np.abs(latitudes).max() < 85)


def charted(region: Region | Network, points: Matrix, base_map: bool) -> Matrix:
    """A region's points, in the page's coordinates."""
    if not base_map:
        return points
    target = web_mercator(region)
    assert region.crs is not None
    middle = np.reshape(region.geometry.bounds, (2, 2)).mean(axis=0)
    places = convert(np.vstack([middle, points]), region.crs, target)
    x = places[0, 0]
    # A region that crosses 180° stays in one piece, and the tiles repeat.
    places[:, 0] -= _EQUATOR * np.round(np.nan_to_num(places[:, 0] - x, posinf=0) / _EQUATOR)
    return places[1:]


def uncharted(region: Region | Network, places: Matrix, base_map: bool) -> Matrix:
    """The inverse of `charted`. Longitudes are counted as the region's own are."""
    if not base_map:
        return places
    assert region.crs is not None
    points = convert(places, web_mercator(region), region.crs)
    if region.crs.is_geographic:
        middle = np.mean(region.geometry.bounds[::2])
        points[:, 0] -= 360 * np.round((points[:, 0] - middle) / 360)
    return points


def region_viewport(
    region: Region | Network, base_map: bool = False, within: Bounds | None = None
) -> Viewport:
    """The user's coordinates, with equal lengths on the ground at the middle of the map."""
    shown = region.geometry if within is None else shapely.clip_by_rect(region.geometry, *within)
    extent = extent_of(charted(region, shapely.get_coordinates(shown), base_map))
    labels, stretch = ("x", "y"), 1.0
    if base_map or (region.crs is not None and region.crs.is_geographic):
        labels = _DEGREES
        stretch = 1.0 if base_map else 1 / math.cos(math.radians((extent[1] + extent[3]) / 2))
    elif region.crs is not None:
        unit = region.crs.axis_info[0].unit_name.replace("metre", "m")
        labels = f"x ({unit})", f"y ({unit})"

    def project(states: States) -> Matrix:
        return on_page(charted(region, region._points(states), base_map))

    return Viewport(project, extent, labels, stretch, base_map)


def mesh_viewport(mesh: DisplayMesh, view: View | None, base_map: bool = False) -> Viewport:
    """The viewport that shows a display mesh: from above, on a globe or from a camera."""
    look = camera(view, mesh)
    if region := in_plan(mesh):
        return region_viewport(region, base_map)
    if base_map:
        raise InputError("Only a region or a network with a CRS can be put on a base map.")
    spots = look(mesh.places if mesh.hull is None else mesh.hull)
    if mesh.discs is not None:
        spots = np.vstack([spots + sign * mesh.discs.radii[:, None] for sign in (-1, 1)])
    extent = _on_globe(spots, mesh.globe) if mesh.globe else extent_of(spots)
    return Viewport(lambda states: look(mesh.place(states)), extent, _labels(mesh), mesh.stretch)


def _on_globe(spots: Matrix, radius: float) -> Bounds:
    if (spots[:, 2] > 0).all() and np.ptp(spots[:, :2], axis=0).max() < 2 * _WIDE * radius:
        return extent_of(spots)
    return -radius, -radius, radius, radius


def _labels(mesh: DisplayMesh) -> tuple[str, str] | None:
    if mesh.places.shape[1] == 3:
        return None
    if has_metric(mesh.space):
        return "u", "v"
    if "cut" in mesh.offers:
        across, up = np.delete(list("xyz"), np.argmin(np.ptp(mesh.points, axis=0))).tolist()
        return across, up
    return ("x", "y") if mesh.space._n_coordinates <= 2 else ("along", "across")
