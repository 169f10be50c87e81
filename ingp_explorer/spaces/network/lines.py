"""The user's lines: checking them, and measuring them on the Earth."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod

from ..._internal.arrays import Indices, Matrix, Points, Vector
from ..._internal.checks import require_finite
from ...errors import InputError, warn
from ..crs import LON_LAT, convert, parse_crs
from ..region.barriers import as_lines
from ..region.geopandas_objects import crs_of, has_geometry, shapes_of
from ..region.projection import Projection

_LINE_TYPES = [shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING]
_METRES_PER_RADIAN = 6_371_000.0
#: A segment that bends in the projection is cut into at most this many parts.
_MOST_PARTS = 1000


def lines_and_crs(given: Any, crs: Any) -> tuple[shapely.MultiLineString, CRS | None]:
    """The lines, without heights or repeated vertices, and their coordinate reference system."""
    if has_geometry(given):
        given, crs = shapes_of(given), crs_of(given, crs)
    else:
        crs = parse_crs(crs)
    parts = _parts(given)
    vertices, line = shapely.get_coordinates(parts, return_index=True)
    require_finite("lines", vertices)
    if len(vertices) and crs is not None:
        _require_on_earth(vertices, crs)
        if crs.is_geographic and crs.axis_info[0].unit_name == "degree":
            vertices = _unbroken(vertices)
    is_new = (np.diff(line, prepend=-1) > 0) | np.diff(vertices, axis=0, prepend=0).any(axis=1)
    vertices, line = vertices[is_new], line[is_new]
    has_length = np.bincount(line)[line] > 1
    if not has_length.any():
        raise InputError("A network needs at least one line with some length, and was given none.")
    line = np.unique(line[has_length], return_inverse=True)[1]
    return shapely.multilinestrings(shapely.linestrings(vertices[has_length], indices=line)), crs


def _parts(given: Any) -> Any:
    """An array of the single lines among shapes, or among arrays of vertices."""
    if isinstance(given, shapely.Geometry):
        given = [given]
    elif isinstance(given, str | bytes) or hasattr(given, "__fspath__"):
        raise InputError("lines must be shapely lines or a GeoDataFrame. read_network reads files.")
    elif hasattr(given, "__iter__") and not isinstance(given, dict):
        given = [line for line in given if line is not None]
    if not isinstance(given, list) or not all(isinstance(x, shapely.Geometry) for x in given):
        given = [as_lines("lines", given)]
    parts = np.array(given, dtype=object)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    parts = parts[shapely.get_num_coordinates(parts) > 0]
    is_line = np.isin(shapely.get_type_id(parts), _LINE_TYPES)
    if others := " and ".join(sorted({f"{part.geom_type}s" for part in parts[~is_line]})):
        if not is_line.any():
            hint = " Region takes polygons." if "Polygon" in others else ""
            raise InputError(f"A network needs lines, but was given only {others}.{hint}")
        warn(f"Only the lines make the network, so the {others} were left out.")
    return parts[is_line]


def _require_on_earth(vertices: Points, crs: CRS) -> None:
    if not (np.abs(convert(vertices, crs, LON_LAT)) <= [540, 90 + 1e-9]).all():
        (left, bottom), (right, top) = vertices.min(axis=0), vertices.max(axis=0)
        raise InputError(
            f"The lines run from ({left:,.6g}, {bottom:,.6g}) to ({right:,.6g}, {top:,.6g}), "
            f"which is not on Earth in {crs.name}. Name their true CRS, and put longitude before "
            "latitude."
        )


def _unbroken(lon_lat: Points) -> Points:
    """The vertices, with longitudes that run on past 180° if the lines cross it."""
    longitudes = np.unique(lon_lat[:, 0])
    gaps = np.diff(longitudes)
    if gaps.max(initial=0) <= 180:
        return lon_lat
    return lon_lat + np.outer(lon_lat[:, 0] <= longitudes[gaps.argmax()], [360, 0])


def metres_per_unit(crs: CRS) -> float:
    """The length of a unit of the coordinates. For an angle it is that along a meridian."""
    factor = crs.axis_info[0].unit_conversion_factor
    return float(factor * (_METRES_PER_RADIAN if crs.is_geographic else 1))


def projected(
    points: Points, segments: Indices, projection: Projection, crs: CRS | None, tolerance: float
) -> tuple[Matrix, Indices, Vector]:
    """The vertices in the working plane, the segments between them, and the segments' lengths.

    A straight segment bends when projected, so it is cut into parts that stray from it by less than
    the `tolerance`. Lengths are then taken on the ellipsoid, and hold however wide the network is.
    """
    positions = projection.forward(points)
    if projection.is_identity:
        return positions, segments, np.hypot(*np.subtract(*positions[segments.T]).T)
    middles = projection.forward(points[segments].mean(axis=1))
    bends = np.linalg.norm(middles - positions[segments].mean(axis=1), axis=1)
    counts = np.clip(np.ceil(np.sqrt(bends / tolerance)), 1, _MOST_PARTS).astype(int)
    segment = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]
    starts, ends = segments[segment].T
    inner = np.flatnonzero(rank)
    shares = (rank / counts[segment])[inner, None]
    added = (1 - shares) * points[starts[inner]] + shares * points[ends[inner]]
    starts[inner] = ends[inner - 1] = len(points) + np.arange(len(inner))
    points = np.vstack([points, added])
    assert crs is not None
    lon_lat = convert(points, crs, LON_LAT)
    lengths = Geod(ellps="WGS84").inv(*lon_lat[starts].T.tolist(), *lon_lat[ends].T.tolist())[2]
    return projection.forward(points), np.column_stack([starts, ends]), np.array(lengths)
