"""The part of a large polygon that lies in a box, whatever faults it has elsewhere."""

from typing import Any

import numpy as np
import shapely

from ..._internal.arrays import Indices, Points, Vector
from ..._internal.checks import require_finite
from ...errors import place, taking_notes, warn
from ...spaces.region.globe import enclosed, has_jump, is_wide
from ...spaces.region.polygons import repaired


def clipped(polygons: list[Any], box: Vector, in_degrees: bool) -> list[tuple[int, Any]]:
    """What lies in and just around a box, each piece with the index of its polygon."""
    box = box + 0.01 * np.array([-1, -1, 1, 1]) * np.tile(box[2:] - box[:2], 2)
    shapes, owners, notes = _without_jumps(polygons, in_degrees)
    bounds, pieces = shapely.bounds(shapes).reshape(-1, 4), []
    for turn in (-360, 0, 360) if in_degrees else (0,):
        for i in np.flatnonzero(_meets(bounds + np.array([turn, 0, turn, 0]), box)).tolist():
            rings = shapely.get_rings(shapes[i])
            is_near = _meets(shapely.bounds(rings) + np.array([turn, 0, turn, 0]), box)
            shell, *holes = (
                _inside(_turned(shapely.get_coordinates(ring), turn, in_degrees), box)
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
    """Polygons of the plane, the index of the one that each came from, and what was said of it."""
    shapes, notes = np.array(polygons, dtype=object), {}
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    for i in np.flatnonzero(in_degrees & (bounds[:, 2] - bounds[:, 0] > 180)).tolist():
        if is_wide(shapes[i]) and has_jump(shapes[i]):
            require_finite("The shore", shapely.get_coordinates(shapes[i]))
            with taking_notes() as notes[i]:
                shapes[i] = enclosed([shapely.force_2d(shapes[i])], repaired)[0]
    parts, owners = shapely.get_parts(shapes, return_index=True)
    return parts, owners, notes


def _meets(bounds: Points, box: Vector) -> Any:
    return (bounds[:, :2] < box[2:]).all(axis=1) & (bounds[:, 2:] > box[:2]).all(axis=1)


def _turned(ring: Points, turn: int, in_degrees: bool) -> Points:
    require_finite("The shore", ring)
    if in_degrees:  # Land that was cut at the date line must close again, with no channel.
        is_on_line = np.abs(np.abs(ring[:, 0]) - 180) < 2e-5
        ring[is_on_line, 0] = ring[is_on_line, 0].round()
    return ring + np.array([turn, 0])


def _inside(ring: Points, box: Vector) -> Any:
    """Sutherland and Hodgman's clipping. GEOS's own needs a ring that is valid everywhere."""
    for side, (axis, sign) in enumerate([(0, 1), (1, 1), (0, -1), (1, -1)]):
        depth = sign * (ring[:, axis] - box[side])
        is_in = depth >= 0
        edges = np.flatnonzero(is_in != np.roll(is_in, -1))
        ends = (edges + 1) % max(len(ring), 1)
        share = depth[edges] / (depth[edges] - depth[ends])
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
    # Nor is a ring that only touches itself, whose area stays as it was.
    if abs(mended.area - polygon.area) > 1e-9 * mended.area and not (
        shapely.clip_by_rect(shapely.LineString(polygon.exterior), *within).is_simple
    ):
        warn(
            f"The shore crosses itself between {place(box[:2].tolist())} and "
            f"{place(box[2:].tolist())}. It was repaired; check that the result is the water you "
            "meant."
        )
    return mended
