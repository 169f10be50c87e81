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


def snapped(points: Points, space: Space, reach: float) -> tuple[Points, Vector]:
    """The nearest points of the space, or NaN past `reach`, and the distances.

    A distance past `reach` may be infinite. A point that counts as in the space stays as it is.
    """
    is_inside = np.zeros(len(points), dtype=bool)
    if has_map(space) and len(points) > _MANY:
        is_inside = _well_inside(points, space)
    usable, others = np.array(points), np.flatnonzero(~is_inside)
    distances, doubtful = np.zeros(len(points)), others[finite_rows(points[others])]
    distances[others] = np.inf

    def move(part: slice) -> None:
        rows = doubtful[part]
        states, found = _nearest(points[rows], space, reach)
        is_moved = (found > space._rounding) & (found <= reach) & np.isfinite(found)
        distances[rows] = np.where(np.isnan(found), np.inf, found)
        if is_moved.any():
            usable[rows[is_moved]] = space._points(states[is_moved])

    list(Workers().map(move, [(part,) for part in chunks(len(doubtful), _MANY)]))
    usable[others[(distances[others] > reach) | np.isinf(distances[others])]] = np.nan
    return usable, distances


def _nearest(points: Points, space: Space, reach: float) -> tuple[States, Vector]:
    """The search widens in steps, since its cost grows with how much of the shore is in reach."""
    steps = [step for step in space._leeway * 4.0 ** np.arange(4) if 0 < step < reach] + [reach]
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
    """Those in the cells of a lattice that hold only water. They need no projecting."""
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
