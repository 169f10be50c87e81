"""Windows on a surface: of each ball in the ambient space, the connected piece around its centre.

That one rule covers layers, gaps, seams and poles. A large ball can hold a whole turn of a roll or
a ring, though, and come back to the next layer or the far side of a bite. So a place also counts as
at least a certain share of the way to it along the surface.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.jit import compiled, piece
from ..base import Windows

#: A window's volume is summed over the cells if its radius is at least this many of theirs.
_RESOLVED = 4
#: That share. It is just too small to matter on the way to the far side of a circle.
_DETOUR = 0.62
#: The way is measured in chords of this many cells' radii, so it does not zigzag with the grid.
_CHORD = 6


class Cells(NamedTuple):
    """Small pieces of a surface. Cell c touches neighbours[offsets[c]:offsets[c + 1]]."""

    centres: Matrix
    radii: Vector
    areas: Vector
    offsets: Indices
    neighbours: Indices


class Patches(Windows):
    """`place` gives the cells and the positions of states. `flat_areas` serves tiny windows."""

    def __init__(
        self,
        cells: Cells,
        place: Callable[[States], tuple[Indices, Matrix]],
        flat_areas: Callable[[States, Vector], Vector],
        centres: States,
        radii: Vector,
    ) -> None:
        self._cells, self._place, self._flat_areas = cells, place, flat_areas
        self._centres, self._radii = centres, radii
        self._homes, self._positions = place(centres)
        floors, members, ends, self._areas = _flood(cells, self._homes, self._positions, radii)
        by_cell = sparse.csr_array(
            (floors, members, ends), (len(centres), len(cells.areas))
        ).tocsc()
        self._listed = by_cell.indptr, by_cell.indices, by_cell.data

    def pairs(self, states: States) -> sparse.csr_array:
        arrays = _pairs(*self._listed, self._positions, self._radii, *self._place(states))
        return sparse.csr_array(arrays, shape=(len(states), len(self._radii)))

    def volumes(self) -> Vector:
        areas, tiny = self._areas.copy(), self._radii < _RESOLVED * self._cells.radii[self._homes]
        if tiny.any():
            areas[tiny] = self._flat_areas(self._centres[tiny], self._radii[tiny])
        return areas


@piece
def _apart(these: Matrix, i: int, those: Matrix, j: int) -> float:
    total = 0.0
    for k in range(these.shape[1]):
        total += (these[i, k] - those[j, k]) ** 2
    return total**0.5


@compiled
def _flood(
    cells: Cells, homes: Indices, positions: Matrix, radii: Vector
) -> tuple[Vector, Indices, Indices, Vector]:
    """Each window's cells, with the least distance that each counts as, and its area."""
    n_cells = len(cells.areas)
    members, floors = np.empty(n_cells, dtype=np.int32), np.empty(n_cells, dtype=np.float32)
    ends, areas = np.zeros(len(homes) + 1, dtype=np.int64), np.zeros(len(homes))
    seen, ways, anchors, used = np.full(n_cells, -1), np.zeros(n_cells), np.arange(n_cells), 0
    for a, home in enumerate(homes):
        if used + n_cells > len(members):
            members, floors = np.concatenate((members, members)), np.concatenate((floors, floors))
        front, seen[home], ways[home], anchors[home] = [(0.0, home)], a, 0.0, home
        while front:
            way, cell = heapq.heappop(front)
            size, anchor = cells.radii[cell], anchors[cell]
            floor = _DETOUR * (way - size - cells.radii[home])
            depth = radii[a] - max(_apart(cells.centres, cell, positions, a), floor)
            if depth < -size:
                continue
            members[used], floors[used], used = cell, floor, used + 1
            areas[a] += cells.areas[cell] * min(max(0.5 + 0.7 * depth / size, 0.0), 1.0)
            if way - ways[anchor] > _CHORD * size:
                anchor = cell
            for other in cells.neighbours[cells.offsets[cell] : cells.offsets[cell + 1]]:
                if seen[other] != a:
                    seen[other], anchors[other] = a, anchor
                    ways[other] = ways[anchor] + _apart(cells.centres, anchor, cells.centres, other)
                    heapq.heappush(front, (ways[other], other))
        ends[a + 1] = used
    return floors[:used], members[:used], ends, areas


@compiled
def _pairs(
    offsets: Indices,
    windows: Indices,
    floors: Vector,
    centres: Matrix,
    radii: Vector,
    homes: Indices,
    positions: Matrix,
) -> tuple[Vector, Indices, Indices]:
    most = (offsets[homes + 1] - offsets[homes]).sum()
    shares, columns = np.empty(most + 1), np.empty(most + 1, dtype=np.int32)
    ends, used = np.zeros(len(homes) + 1, dtype=np.int32), 0
    for i in range(len(homes)):
        for k in range(offsets[homes[i]], offsets[homes[i] + 1]):
            a = windows[k]
            distance = max(_apart(positions, i, centres, a), floors[k])
            shares[used], columns[used] = (distance / radii[a]) ** 2, a
            used += shares[used] < 1
        ends[i + 1] = used
    return shares[:used], columns[:used], ends
