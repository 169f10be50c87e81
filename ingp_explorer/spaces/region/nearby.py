"""For each cell of a grid, the edges near it. A short step then needs no search for the shore."""

import math
from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Indices, Vector
from ..._internal.jit import compiled, piece
from .walls import Walls, cell_of, clearance_at, foot, is_wet, meets

#: A cell lists no more edges than this.
_MOST_LISTED = 32
#: A cell's side is no smaller than this share of the radius within which edges are listed.
_CELL = 1 / 8


class Nearby(NamedTuple):
    """Lists of edges for a coarse grid, whose cells are square blocks of the cells of `Walls`."""

    per_length: float
    n_columns: int
    offsets: Indices  # cell c lists members[offsets[c]:offsets[c + 1]], nearest first
    members: Indices
    gaps: Vector  # no point of the cell is nearer to the member than this
    radii: Vector  # the cell's list has every edge that is nearer to the cell than this


def build_nearby(walls: Walls, radius: float) -> Nearby:
    """List the edges within `radius` of each cell, or the nearest `_MOST_LISTED` of them."""
    side = max(round(_CELL * radius * walls.per_length), math.isqrt(len(walls.wet) >> 16), 1)
    n_columns, n_rows = walls.n_columns // side + 1, walls.n_rows // side + 1
    per_length = walls.per_length / side
    return Nearby(per_length, n_columns, *_lists(walls, per_length, n_columns, n_rows, radius))


@compiled
def _lists(
    walls: Walls, per_length: float, n_columns: int, n_rows: int, radius: float
) -> tuple[Indices, Indices, Vector, Vector]:
    """The offsets, members, gaps and radii of `Nearby`."""
    n = n_columns * n_rows
    slack = 0.71 / per_length  # Half of a cell's diagonal, rounded up.
    offsets, radii = np.zeros(n + 1, np.uint32), np.empty(n, np.float32)
    members, gaps = np.empty(n * _MOST_LISTED, np.uint32), np.empty(n * _MOST_LISTED, np.float32)
    seen_from = np.full(len(walls.edges), -1)
    for cell in range(n):
        x = walls.left + (cell % n_columns + 0.5) / per_length
        y = walls.bottom + (cell // n_columns + 0.5) / per_length
        first, count, limit = np.intp(offsets[cell]), 0, radius
        low = cell_of(walls, x - radius - slack, y - radius - slack)
        high = cell_of(walls, x + radius + slack, y + radius + slack)
        width = high % walls.n_columns - low % walls.n_columns + 1
        if clearance_at(walls, x, y) > slack and not is_wet(walls, x, y):
            high, limit = -1, 0.0
        for row in range(low, high + 1, walls.n_columns):
            for e in walls.members[walls.offsets[row] : walls.offsets[row + width]]:
                if seen_from[e] == cell:
                    continue
                seen_from[e] = cell
                gap = foot(walls, e, x, y)[1] - slack
                if gap < limit:
                    count = _insert(members[first:], gaps[first:], count, e, gap)
                    limit = gaps[first + count - 1] if count == _MOST_LISTED else limit
        offsets[cell + 1], radii[cell] = first + count, limit
    return offsets, members[: offsets[n]].copy(), gaps[: offsets[n]].copy(), radii


@piece
def _insert(members: Indices, gaps: Vector, count: int, e: int, gap: float) -> int:
    """Insert an edge into a sorted list, and return the new length.

    A full list drops its last edge.
    """
    k = min(count, _MOST_LISTED - 1)
    while k > 0 and gaps[k - 1] > gap:
        members[k], gaps[k] = members[k - 1], gaps[k - 1]
        k -= 1
    members[k], gaps[k] = e, gap
    return min(count + 1, _MOST_LISTED)


@piece
def listed_cell(walls: Walls, nearby: Nearby, x: float, y: float) -> np.uintp:
    """The cell of a point in the water."""
    column, row = (x - walls.left) * nearby.per_length, (y - walls.bottom) * nearby.per_length
    return np.uintp(int(row) * nearby.n_columns + int(column))


@piece
def first_listed_hit(
    walls: Walls, nearby: Nearby, cell: np.uintp, length: float, step: tuple[float, ...]
) -> tuple[float, int]:
    """Like `first_hit`, for a step (x, y, dx, dy) that stays within `length` of the cell."""
    best, hit = 1.0, -1
    for k in range(nearby.offsets[cell], nearby.offsets[cell + np.uintp(1)]):
        if nearby.gaps[k] > length:
            break
        share = meets(walls, nearby.members[k], step[0], step[1], step[2], step[3])
        if share <= best:
            best, hit = share, nearby.members[k]
    return best, hit
