"""Who can see whom across the water."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.checks import finite_rows
from ..._internal.jit import compiled, piece
from ..base import Windows
from .walls import Walls, cell_of, clearance_at, edge_at, first_hit, foot

_RAYS = 96


class Discs(NamedTuple):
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
        self._discs = Discs(table, float(1 / side), n_columns, *listed)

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
        return _visible_areas(self._walls, self._discs.table)


@compiled
def _table(walls: Walls, centres: States, radii: Vector) -> Matrix:
    table = np.empty((len(centres), 5))
    for a in range(len(centres)):
        x, y, radius = centres[a, 0], centres[a, 1], radii[a]
        clearance = shadow = tried = 1.0 * clearance_at(walls, x, y)
        # The search widens by steps, since on an intricate shore the first few edges settle it.
        while shadow == tried and tried < radius:
            tried = min(4 * max(tried, 4 / walls.per_length), radius)
            shadow = _first_shadow(walls, x, y, tried)
        table[a, 0], table[a, 1], table[a, 2] = x, y, 1 / (radius * radius)
        table[a, 3], table[a, 4] = clearance, shadow * shadow
    return table


@piece
def _first_shadow(walls: Walls, x: float, y: float, reach: float) -> float:
    """The distance, up to `reach`, to an edge that faces away. Only those hide any water."""
    low, high = cell_of(walls, x - reach, y - reach), cell_of(walls, x + reach, y + reach)
    width = high % walls.n_columns - low % walls.n_columns + 1
    for first in range(low, high + 1, walls.n_columns):
        for k in range(walls.offsets[first], walls.offsets[first + width]):
            ax, ay, bx, by = edge_at(walls, walls.members[k])
            if (bx - ax) * (y - ay) <= (by - ay) * (x - ax):
                reach = min(reach, foot(walls, walls.members[k], x, y)[1])
    return reach


@compiled
def _reached_bins(
    centres: Matrix, radii: Vector, n_columns: int, n_rows: int
) -> tuple[Indices, Indices]:
    """`Discs.offsets` and `Discs.members`, for discs given in units of bins."""
    ends, members = np.zeros(n_columns * n_rows + 2, np.int64), np.empty(0, np.uint32)
    for is_counted in range(2):
        for a in range(len(centres)):
            x, y, radius = centres[a, 0], centres[a, 1], min(radii[a], n_columns + n_rows)
            for row in range(max(int(y - radius), 0), min(int(y + radius) + 1, n_rows)):
                gap = max(row - y, y - row - 1, 0.0)
                half = math.sqrt(max(radius * radius - gap * gap, 0.0))
                for column in range(max(int(x - half), 0), min(int(x + half) + 1, n_columns)):
                    place = row * n_columns + column + 2 - is_counted
                    if is_counted:
                        members[ends[place]] = a
                    ends[place] += 1
        if not is_counted:
            for place in range(1, len(ends)):
                ends[place] += ends[place - 1]
            members = np.empty(ends[-1], np.uint32)
    return ends[:-1], members


@piece
def _bin_of(walls: Walls, discs: Discs, x: float, y: float) -> int:
    row = int((y - walls.bottom) * discs.per_length)
    return row * discs.n_columns + int((x - walls.left) * discs.per_length)


@piece
def _is_in_the_open(discs: Discs, a: np.uintp, squared: float, clearance: float) -> bool:
    """Whether a place, at this squared distance from a centre, needs no ray to be sure of it."""
    return (squared < discs.table[a, 4]) | (squared <= (clearance + discs.table[a, 3]) ** 2)


@piece
def _list_discs(
    walls: Walls, discs: Discs, x: float, y: float, shares: Vector, columns: Indices, used: int
) -> int:
    """Append the discs that hold (x, y), and return the new length of the lists."""
    here, clear = _bin_of(walls, discs, x, y), clearance_at(walls, x, y)
    first, is_clear = used, True
    # This loop has no branch to mispredict, and far from the shore it is the only one.
    for a in discs.members[discs.offsets[here] : discs.offsets[here + 1]]:
        squared = (discs.table[a, 0] - x) ** 2 + (discs.table[a, 1] - y) ** 2
        share = squared * discs.table[a, 2]
        shares[np.uintp(used)], columns[np.uintp(used)] = share, a
        used += share < 1
        is_clear &= (share >= 1) | _is_in_the_open(discs, a, squared, clear)
    if is_clear:
        return used
    kept = first
    for k in range(first, used):
        a = np.uintp(columns[k])
        dx, dy = discs.table[a, 0] - x, discs.table[a, 1] - y
        is_open = _is_in_the_open(discs, a, dx * dx + dy * dy, clear)
        if is_open or first_hit(walls, x, y, dx, dy)[1] < 0:
            shares[kept], columns[kept] = shares[k], a
            kept += 1
    return kept


@compiled
def _pairs(walls: Walls, discs: Discs, states: States) -> tuple[Vector, Indices, Indices]:
    most = 0
    for i in range(len(states)):
        here = _bin_of(walls, discs, states[i, 0], states[i, 1])
        most += discs.offsets[here + 1] - discs.offsets[here]
    shares, columns = np.empty(most), np.empty(most, dtype=np.int32)
    ends = np.zeros(len(states) + 1, dtype=np.int32)
    for i in range(len(states)):
        ends[i + 1] = _list_discs(
            walls, discs, states[i, 0], states[i, 1], shares, columns, ends[i]
        )
    return shares[: ends[-1]], columns[: ends[-1]], ends


@compiled
def _visible_areas(walls: Walls, table: Matrix) -> Vector:
    """½ ∮ r(θ)² dθ, where r is how far the centre sees, up to the radius."""
    areas = np.pi / table[:, 2]
    for a in range(len(table)):
        radius = table[a, 2] ** -0.5
        if table[a, 3] < radius:
            seen = 0.0
            for ray in range(_RAYS):
                angle = 2 * np.pi * (ray + 0.5) / _RAYS
                dx, dy = radius * math.cos(angle), radius * math.sin(angle)
                seen += first_hit(walls, table[a, 0], table[a, 1], dx, dy)[0] ** 2
            areas[a] *= seen / _RAYS
    return areas
