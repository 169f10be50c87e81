"""Results in another CRS than the shore's, and in the longitudes that GeoJSON allows."""

import math
from functools import partial
from typing import Any

import numpy as np
import shapely
import shapely.affinity
from pyproj import CRS

from ..._internal.arrays import Points
from ...errors import InputError, taking_notes
from ...spaces import Network, Region
from ...spaces.crs import LON_LAT, convert

#: An edge that is straight in one CRS bends in another, so edges are first cut to this share of
#: the region's extent.
_LONGEST_EDGE = 0.005


def is_same_crs(first: CRS | None, second: CRS | None) -> bool:
    """Whether two CRSs give a place the same x and y."""
    if first is None or second is None:
        return first is second
    return first.equals(second, ignore_axis_order=True)


def region_in_crs(region: Region, crs: CRS) -> Region:
    """The same water and barriers in other coordinates."""
    if region.crs is None or is_same_crs(region.crs, crs):
        return region
    longest = _LONGEST_EDGE * np.ptp(np.reshape(region.geometry.bounds, (2, 2)), axis=0).max()
    to_crs = partial(convert, source=region.crs, target=crs)
    water, barriers = shapely.transform(
        shapely.segmentize([region.geometry, region.barriers], longest), to_crs
    )
    unfit = f"{crs.name} cannot show all of this water. Choose a CRS that is meant for it."
    if not np.isfinite(shapely.get_coordinates(water)).all():
        raise InputError(unfit)
    with taking_notes():  # Warnings would be about the converted shore, which the user never sees.
        converted = Region(water, crs, barriers=barriers)
    # The edge of a projection's map tears or folds the water that crosses it.
    if not math.isclose(converted.volume, region.volume, rel_tol=0.1):
        raise InputError(unfit)
    return converted


def network_in_crs(network: Network, crs: CRS) -> Network:
    """The same lines in other coordinates."""
    if network.crs is None or is_same_crs(network.crs, crs):
        return network
    longest = _LONGEST_EDGE * np.ptp(np.reshape(network.geometry.bounds, (2, 2)), axis=0).max()
    to_crs = partial(convert, source=network.crs, target=crs)
    lines = shapely.transform(shapely.segmentize(network.geometry, longest), to_crs)
    unfit = f"{crs.name} cannot show all of this network. Choose a CRS that is meant for it."
    if not np.isfinite(shapely.get_coordinates(lines)).all():
        raise InputError(unfit)
    with taking_notes():  # Warnings would repeat those about the user's own lines.
        converted = Network(lines, crs)
    if not math.isclose(converted.volume, network.volume, rel_tol=0.1):
        raise InputError(unfit)
    return converted


def points_in_lon_lat(points: Points, crs: CRS) -> Points:
    """The points as longitudes from −180 to 180, and latitudes."""
    longitudes, latitudes = (
        points if is_same_crs(crs, LON_LAT) else convert(points, crs, LON_LAT)
    ).T
    with np.errstate(invalid="ignore"):  # A point that cannot be converted is infinite.
        wrapped = (longitudes + 180) % 360 - 180
    return np.column_stack([np.where(np.abs(longitudes) <= 180, longitudes, wrapped), latitudes])


def lines_in_lon_lat(lines: Any, crs: CRS) -> Any:
    """Lines in longitude and latitude, each in several parts if it crosses the date line."""
    lines = shapely.transform(lines, partial(points_in_lon_lat, crs=crs))
    west, _, east, _ = shapely.bounds(lines).T
    for i in np.flatnonzero(east - west > 180):
        longitudes, latitudes = shapely.get_coordinates(lines[i]).T
        unbroken = shapely.linestrings(np.unwrap(longitudes, period=360), latitudes)
        lines[i] = cut_at_date_line(unbroken)
    return lines


def cut_at_date_line(geometry: shapely.Geometry) -> shapely.Geometry:
    """Lines or polygons whose longitudes run on past ±180, as parts within those."""
    west, _, east, _ = geometry.bounds
    if west >= -180 and east <= 180:
        return geometry
    parts = []
    for turn in range(math.floor((west + 180) / 360), math.ceil((east + 180) / 360)):
        moved = shapely.affinity.translate(geometry, -360 * turn)
        parts += list(shapely.get_parts(moved.intersection(shapely.box(-180, -90, 180, 90))))
    dimension = shapely.get_dimensions(geometry)
    parts = [part for part in parts if shapely.get_dimensions(part) == dimension and part.length]
    return shapely.multipolygons(parts) if dimension == 2 else shapely.multilinestrings(parts)
