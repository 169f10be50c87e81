"""How far points lie from a space, and the nearest points in it."""

import numpy as np
import shapely

from ..._internal.arrays import Mask, Points, States, Vector
from ..._internal.checks import finite_rows
from ..._internal.tasks import Workers, chunks
from ...spaces import Region
from ...spaces.base import Space
from ...spaces.capabilities import has_map

_MANY, _CELLS = 50_000, 100


def snapped(points: Points, space: Space, max_distance: float) -> tuple[Points, Vector]:
    """The nearest points of the space, or NaN past `max_distance`, and the distances to them.

    A distance past `max_distance` may be infinite. A point that counts as in the space stays as it
    is.
    """
    is_inside = np.zeros(len(points), dtype=bool)
    if has_map(space) and len(points) > _MANY:
        is_inside = _well_inside(points, space)
    usable, others = np.array(points), np.flatnonzero(~is_inside)
    doubtful = others[finite_rows(points[others])]
    distances = np.zeros(len(points))
    distances[others] = np.inf

    def move(part: slice) -> None:
        rows = doubtful[part]
        states, gaps = _nearest(points[rows], space, max_distance)
        is_moved = (gaps > space._rounding) & (gaps <= max_distance) & np.isfinite(gaps)
        distances[rows] = np.where(np.isnan(gaps), np.inf, gaps)
        if is_moved.any():
            usable[rows[is_moved]] = space._points(states[is_moved])

    list(Workers().map(move, [(part,) for part in chunks(len(doubtful), _MANY)]))
    usable[others[(distances[others] > max_distance) | np.isinf(distances[others])]] = np.nan
    return usable, distances


def _nearest(points: Points, space: Space, max_distance: float) -> tuple[States, Vector]:
    """The nearest states of the space, and the distances to them.

    The search widens in steps, since its cost grows with how much of the shore it takes in.
    """
    widenings = space._snap_distance * 4.0 ** np.arange(4)
    steps = [*(step for step in widenings if 0 < step < max_distance), max_distance]
    states, distances = space._nearest(np.ascontiguousarray(points), steps[0])
    for step in steps[1:]:
        if len(rows := np.flatnonzero(np.isinf(distances))):
            states[rows], distances[rows] = space._nearest(points[rows], step)
    return states, distances


def length_in(space: Space, length: float) -> str:
    """A length for a message, to three digits and in the space's unit."""
    rounded = float(f"{length:.3g}")
    return f"{rounded:,.9g} {space.unit}".rstrip()


def _well_inside(points: Points, region: Region) -> Mask:
    """Whether each point is in a lattice cell that holds only water, and needs no projecting."""
    low, high = np.reshape(region.geometry.bounds, (2, 2))
    side = (high - low) / _CELLS
    corners = low + side * np.indices((_CELLS, _CELLS)).reshape(2, -1).T
    boxes = shapely.box(*(corners - side / 50).T, *(corners + 1.02 * side).T)
    tree, is_wet = shapely.STRtree(boxes), np.zeros(len(boxes), dtype=bool)
    is_wet[tree.query(region.geometry, "contains")] = True
    if region.barriers is not None:
        is_wet[tree.query(region.barriers, "intersects")] = False
    is_wet, inside = np.pad(is_wet.reshape(_CELLS, _CELLS), 1), np.empty(len(points), dtype=bool)
    for part in chunks(len(points), _MANY):  # A chunk stays in the processor's cache.
        i, j = (
            np.fmin(np.fmax((points[part, k] - low[k]) / side[k] + 1, 0), _CELLS + 1).astype(int)
            for k in (0, 1)
        )
        inside[part] = is_wet[i, j]
    return inside
