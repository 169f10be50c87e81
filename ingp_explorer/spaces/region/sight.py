"""A region's windows: discs, less the water that land hides from their centres."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.checks import finite_rows
from ..._internal.jit import compiled, piece
from ..base import Windows
from .walls import Walls, cell_of, clearance_at, edge_at, first_hit, foot

#: The number of rays from which a disc's visible area is computed.
_RAYS = 96
#: Below this share of the disc, the area is that of a creek, which may lie between two of those
#: rays. It is then computed again with `_CREEK_RAYS`.
_CREEK_SHARE, _CREEK_RAYS = 0.05, 2048


class DiscBins(NamedTuple):
    """Discs, listed by the square bins that they reach."""

    table: Matrix  # rows (x, y, 1 / radius², clearance, (distance to the first shadow)²)
    per_length: float
    n_columns: int
    offsets: Indices
    members: Indices


class VisibleDiscs(Windows):
    """Discs, less the land and what it hides from their centres."""

    def __init__(self, walls: Walls, centres: States, radii: Vector) -> None:
        self._walls = walls
        size = np.array([walls.n_columns, walls.n_rows]) / walls.per_length
        typical = np.sort(radii)[len(radii) // 2] if len(radii) else size.max()
        side = max(typical / 2, math.sqrt(size.prod()) / 1024, size.max() / 2**16)
        n_columns, n_rows = (int(n) + 1 for n in size / side)
        listed = _reached_bins(
            (centres - [walls.left, walls.bottom]) / side, radii / side, n_columns, n_rows
        )
        table = _table(walls, np.ascontiguousarray(centres), np.ascontiguousarray(radii, float))
        self._discs = DiscBins(table, float(1 / side), n_columns, *listed)

    def pairs(self, states: States) -> csr_array:
        arrays = _pairs(self._walls, self._discs, np.ascontiguousarray(states))
        return csr_array(arrays, shape=(len(states), len(self._discs.table)))

    def count(self, states: States) -> Indices:
        # For a few states, making the sparse matrix would take longer than finding its entries.
        columns = _pairs(
            self._walls, self._discs, np.ascontiguousarray(states[finite_rows(states)])
        )[1]
        return np.bincount(columns, minlength=len(self._discs.table))

    def volumes(self) -> Vector:
        table = self._discs.table
        areas = _visible_areas(self._walls, table, _RAYS)
        in_creek = areas < _CREEK_SHARE * np.pi / table[:, 2]
        areas[in_creek] = _visible_areas(self._walls, table[in_creek], _CREEK_RAYS)
        return areas


@compiled
def _table(walls: Walls, centres: States, radii: Vector) -> Matrix:
    """The rows of `DiscBins.table`."""
    table = np.empty((len(centres), 5))
    for disc in range(len(centres)):
        x, y, radius = centres[disc, 0], centres[disc, 1], radii[disc]
        clearance = shadow = searched = 1.0 * clearance_at(walls, x, y)
        # The search widens by steps, since on an intricate shore the first few edges settle it.
        while shadow == searched and searched < radius:
            searched = min(4 * max(searched, 4 / walls.per_length), radius)
            shadow = _first_shadow(walls, x, y, searched)
        table[disc, 0], table[disc, 1], table[disc, 2] = x, y, 1 / (radius * radius)
        table[disc, 3], table[disc, 4] = clearance, shadow * shadow
    return table


@piece
def _first_shadow(walls: Walls, x: float, y: float, max_distance: float) -> float:
    """The distance to the nearest edge that faces away from (x, y), capped at `max_distance`.

    Only such edges hide any water.
    """
    low, high = (
        cell_of(walls, x - max_distance, y - max_distance),
        cell_of(walls, x + max_distance, y + max_distance),
    )
    width = high % walls.n_columns - low % walls.n_columns + 1
    for first in range(low, high + 1, walls.n_columns):
        for k in range(walls.offsets[first], walls.offsets[first + width]):
            ax, ay, bx, by = edge_at(walls, walls.members[k])
            if (bx - ax) * (y - ay) <= (by - ay) * (x - ax):
                max_distance = min(max_distance, foot(walls, walls.members[k], x, y)[1])
    return max_distance


@compiled
def _reached_bins(
    centres: Matrix, radii: Vector, n_columns: int, n_rows: int
) -> tuple[Indices, Indices]:
    """`DiscBins.offsets` and `DiscBins.members`, for discs given in units of bins.

    The first pass counts each bin's discs, and the second lists them.
    """
    ends, members = np.zeros(n_columns * n_rows + 2, np.int64), np.empty(0, np.uint32)
    for is_counted in range(2):
        for disc in range(len(centres)):
            x, y, radius = centres[disc, 0], centres[disc, 1], min(radii[disc], n_columns + n_rows)
            for row in range(max(int(y - radius), 0), min(int(y + radius) + 1, n_rows)):
                gap = max(row - y, y - row - 1, 0.0)
                half = math.sqrt(max(radius * radius - gap * gap, 0.0))
                for column in range(max(int(x - half), 0), min(int(x + half) + 1, n_columns)):
                    slot = row * n_columns + column + 2 - is_counted
                    if is_counted:
                        members[ends[slot]] = disc
                    ends[slot] += 1
        if not is_counted:
            for slot in range(1, len(ends)):
                ends[slot] += ends[slot - 1]
            members = np.empty(ends[-1], np.uint32)
    return ends[:-1], members


@piece
def _bin_of(walls: Walls, discs: DiscBins, x: float, y: float) -> int:
    row = int((y - walls.bottom) * discs.per_length)
    return row * discs.n_columns + int((x - walls.left) * discs.per_length)


@piece
def _is_in_the_open(discs: DiscBins, disc: np.uintp, squared: float, clearance: float) -> bool:
    """Whether a place at this squared distance from a disc's centre is surely visible from it."""
    return (squared < discs.table[disc, 4]) | (squared <= (clearance + discs.table[disc, 3]) ** 2)


@piece
def _list_discs(
    walls: Walls,
    discs: DiscBins,
    x: float,
    y: float,
    scaled_squares: Vector,
    columns: Indices,
    used: int,
) -> int:
    """Append the discs that hold (x, y), and return the new length of the lists."""
    here, clearance = _bin_of(walls, discs, x, y), clearance_at(walls, x, y)
    first, is_clear = used, True
    # This loop has no branch to mispredict, and far from the shore the second loop is skipped.
    for disc in discs.members[discs.offsets[here] : discs.offsets[here + 1]]:
        squared = (discs.table[disc, 0] - x) ** 2 + (discs.table[disc, 1] - y) ** 2
        scaled_square = squared * discs.table[disc, 2]
        scaled_squares[np.uintp(used)], columns[np.uintp(used)] = scaled_square, disc
        used += scaled_square < 1
        is_clear &= (scaled_square >= 1) | _is_in_the_open(discs, disc, squared, clearance)
    if is_clear:
        return used
    kept = first
    for k in range(first, used):
        disc = np.uintp(columns[k])
        dx, dy = discs.table[disc, 0] - x, discs.table[disc, 1] - y
        is_open = _is_in_the_open(discs, disc, dx * dx + dy * dy, clearance)
        if is_open or first_hit(walls, x, y, dx, dy)[1] < 0:
            scaled_squares[kept], columns[kept] = scaled_squares[k], disc
            kept += 1
    return kept


@compiled
def _pairs(walls: Walls, discs: DiscBins, states: States) -> tuple[Vector, Indices, Indices]:
    """The data, column indices and row pointers of the sparse matrix of `Windows.pairs`."""
    capacity = 0
    for i in range(len(states)):
        here = _bin_of(walls, discs, states[i, 0], states[i, 1])
        capacity += discs.offsets[here + 1] - discs.offsets[here]
    scaled_squares, columns = np.empty(capacity), np.empty(capacity, dtype=np.int32)
    ends = np.zeros(len(states) + 1, dtype=np.int32)
    for i in range(len(states)):
        ends[i + 1] = _list_discs(
            walls, discs, states[i, 0], states[i, 1], scaled_squares, columns, ends[i]
        )
    return scaled_squares[: ends[-1]], columns[: ends[-1]], ends


@compiled
def _visible_areas(walls: Walls, table: Matrix, n_rays: int) -> Vector:
    """½ ∮ r(θ)² dθ, where r is how far the centre sees, up to the radius."""
    areas = np.pi / table[:, 2]
    for disc in range(len(table)):
        radius = table[disc, 2] ** -0.5
        if table[disc, 3] < radius:
            sum_of_squares = 0.0
            for ray in range(n_rays):
                angle = 2 * np.pi * (ray + 0.5) / n_rays
                dx, dy = radius * math.cos(angle), radius * math.sin(angle)
                sum_of_squares += first_hit(walls, table[disc, 0], table[disc, 1], dx, dy)[0] ** 2
            areas[disc] *= sum_of_squares / n_rays
    return areas
