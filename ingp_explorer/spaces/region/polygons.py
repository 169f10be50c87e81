"""Turning the user's shore into a valid polygon."""

import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..._internal.arrays import Points
from ..._internal.checks import as_points, require_finite
from ...errors import InputError, place, taking_notes, warn
from .lon_lat_rings import enclosed, has_jump, is_wide, western_edge, without_jumps, wrapped

MOST_VERTICES = 1_000_000


def valid_water(
    geometry: shapely.Geometry | ArrayLike, in_degrees: bool = False
) -> shapely.Geometry:
    """A flat, valid polygon or multipolygon. Warns if it had to be repaired.

    In degrees, the result is valid in the plane of longitude and latitude, spans at most 360°, and
    has no edge that spans over 180°.
    """
    if hasattr(geometry, "__geo_interface__") and not isinstance(geometry, shapely.Geometry):
        geometry = from_mapping(geometry.__geo_interface__)
    water = geometry if isinstance(geometry, shapely.Geometry) else _from_vertices(geometry)
    if water.geom_type not in ("Polygon", "MultiPolygon"):
        raise InputError(f"A region needs a polygon or a multipolygon, not a {water.geom_type}.")
    if (n := shapely.get_num_coordinates(water)) > MOST_VERTICES:
        raise InputError(
            f"The shore has {n:,} vertices, and the limit is {MOST_VERTICES:,}. Simplify it."
        )
    water = shapely.force_2d(without_empties(water))
    require_finite("The shore", shapely.get_coordinates(water))
    with taking_notes() as notes:
        water = _on_globe(water) if in_degrees and is_wide(water) else repaired(water)
    require_area(water)
    for note in dict.fromkeys(notes):
        warn(note)
    return water


def repaired(polygon: shapely.Geometry) -> shapely.Geometry:
    """A polygon that is valid in the plane, or empty. Warns if it was not valid."""
    if polygon.is_valid:
        return polygon
    mended = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if mended.area:
        fault = _fault(shapely.is_valid_reason(polygon))
        warn(f"{fault}. It was repaired; check that the result is the water you meant.")
    return mended


def require_area(water: shapely.Geometry) -> None:
    """Refuse a polygon that is no more than a line."""
    if not water.area > 1e-12 * water.length**2:
        raise InputError("The shore encloses no water. It needs three vertices not on one line.")


def _on_globe(water: shapely.Geometry) -> shapely.Geometry:
    """What a wide polygon in degrees encloses, within one range of 360° of longitude."""
    west, _, east, _ = water.bounds
    is_in_place = east - west <= 360 and not has_jump(water) and western_edge([water]) == west
    if is_in_place and water.is_valid and not 0 < 360 - (east - west) < 1e-4:
        return without_jumps(water)
    shapes = enclosed(shapely.get_parts(water), repaired)
    west = western_edge(shapes)
    parts = [wrapped(shape, west) for shape in shapes if shape.area]
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def without_empties(water: shapely.Geometry) -> shapely.Geometry:
    """The polygons without their empty rings and parts, on which shapely can crash."""
    parts = shapely.get_parts(water)
    rings, owners = shapely.get_rings(parts, return_index=True)
    hollow = shapely.is_empty(rings)
    if not hollow.any() and not shapely.is_empty(parts).any():
        return water
    if hollow.all():
        return shapely.Polygon()
    owners = np.unique(owners[~hollow], return_inverse=True)[1]
    kept = shapely.polygons(rings[~hollow], indices=owners)
    return kept[0] if len(kept) == 1 else shapely.multipolygons(kept)


def from_mapping(geometry: Mapping[str, Any]) -> shapely.Geometry:
    """A GeoJSON geometry, without the empty parts and fourth numbers that shapely would refuse."""

    def pruned(nested: Any) -> Any:
        if not isinstance(nested, list | tuple):
            return nested
        if nested and isinstance(nested[0], float | Real):
            return list(nested[: 2 if nested[2:3] == [None] else 3])
        kept = [part for part in map(pruned, nested) if not isinstance(part, list) or part]
        is_line = kept and isinstance(kept[0], list) and isinstance(kept[0][0], Real)
        if is_line and {*map(len, kept)} == {2, 3}:  # Only some of its vertices have a z.
            return [[*vertex, np.nan][:3] for vertex in kept]
        return kept

    if geometry.get("type") == "GeometryCollection":
        return shapely.GeometryCollection([*map(from_mapping, geometry.get("geometries", []))])
    if "coordinates" in geometry:
        geometry = {**geometry, "coordinates": pruned(geometry["coordinates"])}
    return shapely.geometry.shape(geometry)


def water_within(rings: Sequence[Points]) -> shapely.Geometry:
    """The water inside rings. A ring within another is an island, and one within that is a pond."""
    shapes = sorted((valid_water(ring) for ring in rings), key=lambda shape: -shape.area)
    if len(shapes) == 1:
        return shapes[0]
    inner, outer = shapely.STRtree(shapes).query(shapely.point_on_surface(shapes), "intersects")
    depths = np.bincount(inner[outer < inner], minlength=len(shapes))
    water = shapely.Polygon()
    for depth in range(depths.max() + 1):
        level = shapely.union_all(
            [shape for shape, nesting in zip(shapes, depths, strict=True) if nesting == depth]
        )
        water = water - level if depth % 2 else water | level
    return water


def _from_vertices(vertices: ArrayLike) -> shapely.Polygon:
    ring = as_points("The shore", vertices, 2)
    require_finite("The shore", ring)
    if len(np.unique(ring, axis=0)) < 3:
        raise InputError("A shore needs at least three different vertices.")
    return shapely.Polygon(ring)


def _fault(reason: str) -> str:
    """A reason from shapely, such as 'Self-intersection[1 2]', as a sentence for the user."""
    kind, *where = re.split(r"[\[\] ]+(?=[-\d])|\]", reason.rstrip("]"))
    fault = "crosses itself" if "intersection" in kind else f"is not valid ({kind.lower()})"
    return f"The shore {fault} at {place([float(number) for number in where[:2]])}"
