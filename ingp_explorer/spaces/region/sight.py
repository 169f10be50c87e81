"""Who can see whom across the water."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Indices, Matrix, States, Vector
from ...checks import finite_rows
from ...jit import compiled, piece
from ..base import Windows
from .walls import Walls, clearance_at, first_hit

_RAYS = 96


class Discs(NamedTuple):
    """Discs, listed by the square bins that they reach."""

    table: Matrix  # rows (x, y, 1 / radius², clearance)
    per_length: float
    n_columns: int
    offsets: Indices
    members: Indices


class VisibleDiscs(Windows):
    """Discs, less the land and what it hides from their centres."""

    def __init__(self, walls: Walls, centres: States, radii: Vector) -> None:
        self._walls = walls
        size = np.array([walls.n_columns, walls.n_rows]) / walls.per_length
        typical = np.median(radii) if len(radii) else size.max()
        side = max(typical / 2, math.sqrt(size.prod()) / 1024, size.max() / 2**16)
        n_columns, n_rows = (int(n) + 1 for n in size / side)
        bins, owners = _reached_bins(
            (centres - [walls.left, walls.bottom]) / side, radii / side, n_columns, n_rows
        )
        self._discs = Discs(
            np.column_stack([centres, radii**-2.0, _clearances(walls, centres)]),
            float(1 / side),
            n_columns,
            np.concatenate([[0], np.cumsum(np.bincount(bins, minlength=n_columns * n_rows))]),
            owners[np.argsort(bins, kind="stable")],
        )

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
def _clearances(walls: Walls, states: States) -> Vector:
    return np.array([clearance_at(walls, states[i, 0], states[i, 1]) for i in range(len(states))])


@compiled
def _reached_bins(
    centres: Matrix, radii: Vector, n_columns: int, n_rows: int
) -> tuple[Indices, Indices]:
    """Every (bin, disc) that meet, for discs given in units of bins."""
    bins, owners = [], []
    for a in range(len(centres)):
        x, y, radius = centres[a, 0], centres[a, 1], min(radii[a], n_columns + n_rows)
        for row in range(max(int(y - radius), 0), min(int(y + radius) + 1, n_rows)):
            gap = max(row - y, y - row - 1, 0.0)
            half = math.sqrt(max(radius * radius - gap * gap, 0.0))
            for column in range(max(int(x - half), 0), min(int(x + half) + 1, n_columns)):
                bins.append(row * n_columns + column)
                owners.append(a)
    return np.array(bins), np.array(owners, dtype=np.uint32)


@piece
def _bin_of(walls: Walls, discs: Discs, x: float, y: float) -> int:
    row = int((y - walls.bottom) * discs.per_length)
    return row * discs.n_columns + int((x - walls.left) * discs.per_length)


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
        is_clear &= (share >= 1) | (squared <= (clear + discs.table[a, 3]) ** 2)
    if is_clear:
        return used
    kept = first
    for k in range(first, used):
        a = np.uintp(columns[k])
        dx, dy = discs.table[a, 0] - x, discs.table[a, 1] - y
        is_near = dx * dx + dy * dy <= (clear + discs.table[a, 3]) ** 2
        if is_near or first_hit(walls, x, y, dx, dy)[1] < 0:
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
