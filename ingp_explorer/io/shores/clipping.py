"""The part of a large polygon that lies in a box, whatever faults it has elsewhere."""

from typing import Any

import numpy as np
import shapely

from ..._internal.arrays import Indices, Points, Vector
from ..._internal.checks import require_finite
from ...errors import place, taking_notes, warn
from ...spaces.region.lon_lat_rings import enclosed, has_jump, is_wide
from ...spaces.region.polygons import repaired


def clipped(polygons: list[Any], box: Vector, in_degrees: bool) -> list[tuple[int, Any]]:
    """The pieces of polygons in and just around a box, each with the index of its polygon."""
    box = box + 0.01 * np.array([-1, -1, 1, 1]) * np.tile(box[2:] - box[:2], 2)
    shapes, owners, notes = _without_jumps(polygons, in_degrees)
    bounds, pieces = shapely.bounds(shapes).reshape(-1, 4), []
    for shift in (-360, 0, 360) if in_degrees else (0,):
        for i in np.flatnonzero(_overlaps(bounds + np.array([shift, 0, shift, 0]), box)).tolist():
            rings = shapely.get_rings(shapes[i])
            is_near = _overlaps(shapely.bounds(rings) + np.array([shift, 0, shift, 0]), box)
            shell, *holes = (
                _ring_clipped(_shifted(shapely.get_coordinates(ring), shift, in_degrees), box)
                for ring in [rings[0], *rings[1:][is_near[1:]]]
            )
            piece = shell - shapely.union_all(holes) if holes else shell
            if piece.area > 1e-12 * piece.length**2:
                pieces.append((owners[i], piece))
                for note in notes.pop(owners[i], ()):
                    warn(note)
    return pieces


def _without_jumps(
    polygons: list[Any], in_degrees: bool
) -> tuple[Any, Indices, dict[int, list[str]]]:
    """Polygons whose longitudes do not jump at the date line.

    Also returns the index of the polygon that each came from, and the warnings about each such
    index.
    """
    shapes, notes = np.array(polygons, dtype=object), {}
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    for i in np.flatnonzero(in_degrees & (bounds[:, 2] - bounds[:, 0] > 180)).tolist():
        if is_wide(shapes[i]) and has_jump(shapes[i]):
            require_finite("The shore", shapely.get_coordinates(shapes[i]))
            with taking_notes() as notes[i]:
                shapes[i] = enclosed([shapely.force_2d(shapes[i])], repaired)[0]
    parts, owners = shapely.get_parts(shapes, return_index=True)
    return parts, owners, notes


def _overlaps(bounds: Points, box: Vector) -> Any:
    """Whether each row of bounds (x0, y0, x1, y1) overlaps the box."""
    return (bounds[:, :2] < box[2:]).all(axis=1) & (bounds[:, 2:] > box[:2]).all(axis=1)


def _shifted(ring: Points, shift: int, in_degrees: bool) -> Points:
    """A ring moved east by `shift` degrees."""
    require_finite("The shore", ring)
    if in_degrees:  # Land that was cut at the date line must close again, with no channel.
        is_on_line = np.abs(np.abs(ring[:, 0]) - 180) < 2e-5
        ring[is_on_line, 0] = ring[is_on_line, 0].round()
    return ring + np.array([shift, 0])


def _ring_clipped(ring: Points, box: Vector) -> Any:
    """The polygon that a ring encloses within a box, by Sutherland and Hodgman's algorithm.

    The clipping of GEOS, which shapely calls, needs a ring that is valid everywhere.
    """
    for side, (axis, sign) in enumerate([(0, 1), (1, 1), (0, -1), (1, -1)]):
        inset = sign * (ring[:, axis] - box[side])
        is_in = inset >= 0
        edges = np.flatnonzero(is_in != np.roll(is_in, -1))
        ends = (edges + 1) % max(len(ring), 1)
        share = inset[edges] / (inset[edges] - inset[ends])
        cuts = ring[edges] + share[:, None] * (ring[ends] - ring[edges])
        cuts[:, axis] = box[side]
        ring = np.insert(ring[is_in], np.cumsum(is_in)[edges], cuts, axis=0)
    if len(ring) < 4 and len(np.unique(ring, axis=0)) < 3:
        return shapely.Polygon()
    polygon = shapely.Polygon(ring)
    if polygon.is_valid:
        return polygon
    # The clipping itself leaves edges that overlap along the box, and those are no fault.
    within = box + 0.005 * np.array([1, 1, -1, -1]) * np.tile(box[2:] - box[:2], 2)
    mended = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    # A ring that only touches itself keeps its area, and needs no warning.
    if abs(mended.area - polygon.area) > 1e-9 * mended.area and not (
        shapely.clip_by_rect(shapely.LineString(polygon.exterior), *within).is_simple
    ):
        warn(
            f"The shore crosses itself between {place(box[:2].tolist())} and "
            f"{place(box[2:].tolist())}. It was repaired; check that the result is the water you "
            "meant."
        )
    return mended
