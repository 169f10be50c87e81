"""A sea's coast, points and camera, for drawing it on a globe."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ..._internal.arrays import Matrix, Points, Vector
from ..crs import LON_LAT, convert
from .space import Sea

#: The radius of the drawn globe, in metres.
RADIUS = 6_371_008.8
#: The drawn coast is simplified to about so many vertices.
_MOST_COAST = 15_000


def on_globe(sea: Sea, points: Points) -> Matrix:
    """The user's points on a ball, with z to the north pole and x to longitude 0."""
    assert sea.crs is not None
    lon, lat = np.radians(points if sea.crs == LON_LAT else convert(points, sea.crs, LON_LAT)).T
    flat = np.cos(lat)
    return RADIUS * np.column_stack([flat * np.cos(lon), flat * np.sin(lon), np.sin(lat)])


def facing(sea: Sea, point: Sequence[float] | None = None) -> tuple[float, float]:
    """The yaw and pitch of a camera above the water, or above a point if not all can be seen."""
    places = on_globe(sea, sea.sample(2000))
    x, y, z = middle = places.mean(axis=0)
    if point is not None and (places @ middle).min() < 0.2 * RADIUS * np.linalg.norm(middle):
        x, y, z = on_globe(sea, np.array([point]))[0]
    across = math.hypot(x, y)
    longitude = math.atan2(y, x) if across > 0.03 * RADIUS else 0.0
    return -longitude - math.pi / 2, math.atan2(z, across)


def scales_of(sea: Sea) -> Vector:
    """The metres in a unit of x and of y, half way up the map."""
    assert sea.crs is not None
    unit = sea.crs.axis_info[0].unit_conversion_factor
    if not sea.crs.is_geographic:
        return np.full(2, unit)
    _, south, _, north = sea.geometry.bounds
    return RADIUS * unit * np.array([math.cos(unit * (south + north) / 2), 1])


def simplified_water(
    water: shapely.Geometry, tolerance: float, max_vertices: int
) -> shapely.Geometry:
    """The water with at most about `max_vertices`, and without islands and ponds that are dots."""
    limit = math.sqrt(water.area) / 150
    while True:
        simpler = shapely.simplify(_without_specks(water, 8 * tolerance**2), tolerance)
        if shapely.get_num_coordinates(simpler) <= max_vertices or tolerance > limit:
            return simpler
        water, tolerance = simpler, 1.6 * tolerance


def _without_specks(water: shapely.Geometry, least_area: float) -> shapely.Geometry:
    parts = shapely.get_parts(water)
    sizes = shapely.area(parts)
    kept = []
    for part in parts[sizes >= min(least_area, sizes.max())]:
        outer, *_ = rings = shapely.get_rings(part)
        # A barrier is a long island with no area.
        is_long = shapely.length(rings[1:]) ** 2 >= 16 * least_area
        kept.append(shapely.Polygon(outer, rings[1:][is_long]))
    return shapely.MultiPolygon(kept)


def coast_of(sea: Sea) -> list[Points]:
    """The coast, as lines short enough to bend with the globe.

    The edges of the map, where the sea goes on, are left out.
    """
    water, size = sea._water, math.sqrt(sea._water.area)
    simpler = shapely.segmentize(simplified_water(water, size / 20_000, _MOST_COAST), size / 200)
    rings = shapely.get_rings(shapely.get_parts(simpler))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    starts, ends = points[:-1], points[1:]
    is_coast = (np.diff(ring) == 0) & (_chord_lengths(sea, starts, ends) > 1e-3)
    left, _, right, _ = water.bounds
    for edge, other in ((left, right), (right, left)):
        rows = np.flatnonzero(np.isclose(starts[:, 0], edge) & np.isclose(ends[:, 0], edge))
        if len(rows):
            middles = (starts[rows] + ends[rows]) / 2
            twins = np.column_stack([np.full(len(rows), other), middles[:, 1]])
            is_wet = shapely.dwithin(water, shapely.points(twins), 1e-6 * size)
            is_coast[rows[is_wet & (_chord_lengths(sea, middles, twins) < 1000)]] = False
    return [line for line in np.split(points, np.flatnonzero(~is_coast) + 1) if len(line) > 1]


def _chord_lengths(sea: Sea, starts: Points, ends: Points) -> Vector:
    return np.linalg.norm(on_globe(sea, starts) - on_globe(sea, ends), axis=1)
