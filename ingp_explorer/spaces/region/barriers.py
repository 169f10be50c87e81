"""Dams, causeways and faults: lines that become land of next to no width."""

from typing import Any

import numpy as np
import shapely
from shapely import affinity

from ..._internal.arrays import Points
from ..._internal.checks import numbers, require_finite
from ...errors import InputError

#: A barrier's width, as a share of the region's extent.
WIDTH = 4e-6
#: An end that stops within this share of the extent from the shore is taken to reach it.
_LARGEST_GAP = 2e-3


def as_lines(name: str, given: Any) -> shapely.MultiLineString | None:
    """One line or several, each a shapely geometry or an array of vertices, as a MultiLineString.

    Returns None if there are none. `name` is the argument's name, for errors.
    """
    if given is None:
        return None
    if isinstance(given, shapely.Geometry):
        parts = shapely.get_parts(shapely.force_2d(given)).tolist()
    elif isinstance(given, list | tuple | np.ndarray) and len(given):
        is_single_line = not isinstance(given[0], shapely.Geometry) and np.ndim(given[0]) == 1
        nested = [_line(name, line) for line in ([given] if is_single_line else given)]
        parts = shapely.get_parts(nested).tolist()
    elif isinstance(given, list | tuple):
        return None
    else:
        raise InputError(f"{name} must be lines, not a {type(given).__name__}.")
    if others := {part.geom_type for part in parts} - {"LineString", "LinearRing"}:
        raise InputError(f"{name} must be lines, not {' or '.join(sorted(others))}s.")
    require_finite(name, shapely.get_coordinates(parts))
    return shapely.MultiLineString([part.coords for part in parts if part.length]) or None


def _line(name: str, line: Any) -> shapely.Geometry:
    if isinstance(line, shapely.Geometry):
        return shapely.force_2d(line)
    vertices = numbers(name, line)
    if vertices.ndim != 2 or vertices.shape[1] != 2 or len(vertices) < 2:
        raise InputError(
            f"Each line of {name} needs two or more vertices (x, y), not shape {vertices.shape}."
        )
    require_finite(name, vertices)
    return shapely.LineString(vertices)


def on_globe(lines: Any, water: shapely.Geometry) -> Any:
    """Lines in degrees, each unbroken and shifted into the water's range of longitudes.

    An edge of over 180° goes the short way, unless only the long way leads through a wide sea.
    """
    west, _, east, _ = water.bounds
    moved = []
    for line in shapely.get_parts(lines):
        given = shapely.get_coordinates(line)
        short = np.column_stack([np.unwrap(given[:, 0], period=360), given[:, 1]])
        meant = _shifted_towards(short, (west + east) / 2)
        if east - west > 180 and np.abs(short - given).max() > 180:
            copies = [affinity.translate(meant, shift) for shift in (-360, 0, 360)]
            if not shapely.length(shapely.intersection(copies, water)).any():
                meant = shapely.segmentize(_shifted_towards(given, (west + east) / 2), 180)
        moved.append(meant)
    return np.array(moved)


def _shifted_towards(line: Points, middle: float) -> shapely.LineString:
    """The line, shifted by a multiple of 360° to lie as near to a longitude as it can."""
    turns = round(((line[:, 0].min() + line[:, 0].max()) / 2 - middle) / 360)
    return shapely.LineString(line - np.array([360 * turns, 0]))


def cut(
    water: shapely.Geometry, lines: shapely.Geometry, extent: float, wraps: bool = False
) -> shapely.Geometry:
    """The water less the barriers. If `wraps`, x is a longitude, which repeats after 360."""
    shifts = (0, 360, -360) if wraps else (0,)
    copies = np.array([shapely.get_parts(affinity.translate(lines, shift)) for shift in shifts])
    parts = copies.ravel()
    is_wet = shapely.intersects(copies, water).any(axis=0)
    if len(dry := np.flatnonzero(~is_wet)):
        raise InputError(
            f"Barrier {dry[0] + 1} does not touch the water. Check that it has the shore's CRS."
        )
    ends = np.concatenate([shapely.get_point(parts, 0), shapely.get_point(parts, -1)])
    bridges = shapely.shortest_line(ends, water.boundary)
    bridges = bridges[shapely.length(bridges) < _LARGEST_GAP * extent]
    land = shapely.buffer(
        [*parts, *bridges], WIDTH * extent / 2, cap_style="square", join_style="mitre"
    )
    return water - shapely.union_all(land)
