"""The water, lines or points of a GeoDataFrame or a GeoSeries, without importing GeoPandas."""

from functools import partial
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from ..._internal.arrays import Points
from ...errors import InputError, counted, listed, warn
from ..crs import convert, parse_crs
from .polygons import valid_water, without_empties


def has_geometry(given: Any) -> bool:
    """Whether `given` is a GeoSeries, or a GeoDataFrame that still has its geometry."""
    return hasattr(type(given), "to_crs") and hasattr(given, "crs")


def crs_of(given: Any, crs: Any) -> CRS | None:
    """A GeoPandas object's CRS, or `crs` if it has none. Refuses two that differ."""
    argument = parse_crs(crs)
    own = parse_crs(given.crs)
    if own is None:
        own = argument
    elif crs is not None and not (argument and argument.equals(own, ignore_axis_order=True)):
        raise InputError(
            f"The {type(given).__name__} is in {own.name}, but crs says "
            f"{argument.name if argument else 'the plane'}. Leave crs out, or first call its "
            "to_crs, or its set_crs if its own CRS is wrong."
        )
    return own


def water_and_crs(given: Any, crs: Any) -> tuple[Any, CRS | None]:
    """The union of a GeoPandas object's polygons, and their coordinate reference system (CRS).

    Any other shore is returned unchanged, with `crs` parsed.
    """
    if not has_geometry(given):
        return given, parse_crs(crs)
    water_crs = crs_of(given, crs)
    shapes = shapes_of(given)
    polygons = [shape for shape in shapes if shape.geom_type.endswith("Polygon")]
    others = [shape.geom_type for shape in shapes if not shape.geom_type.endswith("Polygon")]
    kinds = " and ".join(f"{kind}s" for kind in sorted(set(others)))
    if not polygons:
        raise InputError(
            f"A region needs polygons, but the {type(given).__name__} has "
            f"{f'only {kinds}' if others else 'no geometry'}."
        )
    if others:
        warn(f"Only the polygons are water, so the {kinds} were left out. Give dams as barriers.")
    in_degrees = water_crs is not None and water_crs.is_geographic
    return polygons[0] if len(polygons) == 1 else _united(polygons, in_degrees), water_crs


def lines_in(given: Any, crs: CRS | None) -> Any:
    """A GeoPandas object's shapes, converted to `crs`. Any other lines are returned unchanged."""
    if not has_geometry(given):
        return given
    moved = partial(_converted, source=parse_crs(given.crs), target=crs)
    return [shapely.transform(shape, moved) for shape in shapes_of(given)]


def points_in(given: Any, crs: CRS | None, count: int, name: str) -> Points:
    """A GeoPandas object's points, converted to `crs`, with `count` coordinates each."""
    rows = _rows(given)
    if len(bad := np.flatnonzero(shapely.get_num_coordinates(rows) != 1)):
        raise InputError(
            f"{name}'s geometry must be one point in each row, and is not at index "
            f"{listed(bad.tolist())}. Leave those rows out, or take their representative_point()."
        )
    if count != 2 and not (count == 3 and shapely.has_z(rows).all()):
        raise InputError(
            f"A point here has {counted(count, 'coordinate')}, which {name}'s geometry lacks. "
            "Give them as an array, or as the columns of a plain DataFrame."
        )
    points = shapely.get_coordinates(rows, include_z=count == 3)
    points[:, :2] = _converted(points[:, :2], parse_crs(given.crs), crs)
    return points


def _rows(given: Any) -> NDArray[Any]:
    return np.asarray(getattr(given, "geometry", given), dtype=object)


def shapes_of(given: Any) -> list[shapely.Geometry]:
    """The geometries that are not missing or empty, with collections taken apart."""
    shapes = _rows(given)
    while (mixed := shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION).any():
        shapes = np.concatenate([shapes[~mixed], shapely.get_parts(shapes[mixed])])
    return list(shapes[shapely.get_num_coordinates(shapes) > 0])


def _united(polygons: list[shapely.Geometry], in_degrees: bool) -> shapely.Geometry:
    """The union of the polygons. Warns if one lies inside another, as a mistaken island would."""
    # Clipping leaves slivers, each of which alone would be refused.
    wide = [
        polygon
        for polygon in map(without_empties, polygons)
        if not polygon.convex_hull.area <= 1e-12 * polygon.length**2
    ]
    waters = [valid_water(polygon, in_degrees) for polygon in wide or polygons]
    inner = np.unique(shapely.STRtree(waters).query(waters, "contains_properly")[1])
    if len(inner):
        warn(
            f"The polygons were united, with {len(inner):,} wholly inside another. For islands, "
            "give the lake's difference with them."
        )
    return shapely.union_all(waters)


def _converted(points: Points, source: CRS | None, target: CRS | None) -> Points:
    if source is None or target is None or source == target or not len(points):
        return points
    return convert(points, source, target)
