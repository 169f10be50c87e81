"""Windows on a surface: of each ball in the ambient space, the connected piece around its centre.

That one rule covers layers, gaps, seams and poles. But a large ball can hold a whole turn of a roll
or a ring, and come back to the next layer or the far side of a bite. So a point's distance also has
a *floor*: a fixed share of the length of the path to it along the surface.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.jit import compiled, piece
from ..base import Windows

#: A window's volume is summed over the cells if its radius is at least this many cells' radii.
_RESOLVED = 4
#: The floor's share of the path. It is just too small to matter on the way to the far side of a
#: circle, where the chord is 2/π of the arc.
_FLOOR_SHARE = 0.62
#: A path is measured in chords of this many cells' radii, so that it does not zigzag with the grid.
_CHORD = 6


class CellGraph(NamedTuple):
    """Small pieces of a surface. Cell c touches neighbours[offsets[c]:offsets[c + 1]]."""

    centres: Matrix
    radii: Vector
    areas: Vector
    offsets: Indices
    neighbours: Indices


class Patches(Windows):
    """Windows that follow a surface or an atlas, from cell to neighbouring cell.

    `locate` gives the cells and the positions of states. `flat_areas` gives the volumes of windows
    that are too small for the cells to resolve.
    """

    def __init__(
        self,
        cells: CellGraph,
        locate: Callable[[States], tuple[Indices, Matrix]],
        flat_areas: Callable[[States, Vector], Vector],
        centres: States,
        radii: Vector,
    ) -> None:
        self._cells, self._locate, self._flat_areas = cells, locate, flat_areas
        self._centres, self._radii = centres, radii
        self._centre_cells, self._positions = locate(centres)
        floors, members, ends, self._areas = _flood_fill(
            cells, self._centre_cells, self._positions, radii
        )
        by_cell = sparse.csr_array(
            (floors, members, ends), (len(centres), len(cells.areas))
        ).tocsc()
        self._windows_by_cell = by_cell.indptr, by_cell.indices, by_cell.data

    def pairs(self, states: States) -> sparse.csr_array:
        arrays = _pairs(*self._windows_by_cell, self._positions, self._radii, *self._locate(states))
        return sparse.csr_array(arrays, shape=(len(states), len(self._radii)))

    def volumes(self) -> Vector:
        areas = self._areas.copy()
        tiny = self._radii < _RESOLVED * self._cells.radii[self._centre_cells]
        if tiny.any():
            areas[tiny] = self._flat_areas(self._centres[tiny], self._radii[tiny])
        return areas


@piece
def _distance(first: Matrix, i: int, second: Matrix, j: int) -> float:
    total = 0.0
    for k in range(first.shape[1]):
        total += (first[i, k] - second[j, k]) ** 2
    return total**0.5


@compiled
def _flood_fill(
    cells: CellGraph, centre_cells: Indices, positions: Matrix, radii: Vector
) -> tuple[Vector, Indices, Indices, Vector]:
    """Find each window's cells, spreading outwards from the cell of its centre.

    Returns the cells' floors as compressed sparse rows (values, columns, ends), with a row for each
    window, and then the windows' areas.
    """
    n_cells = len(cells.areas)
    members, floors = np.empty(n_cells, dtype=np.int32), np.empty(n_cells, dtype=np.float32)
    ends, areas = np.zeros(len(centre_cells) + 1, dtype=np.int64), np.zeros(len(centre_cells))
    seen, path_lengths, anchors, used = (
        np.full(n_cells, -1),
        np.zeros(n_cells),
        np.arange(n_cells),
        0,
    )
    for window, start in enumerate(centre_cells):
        if used + n_cells > len(members):
            members, floors = np.concatenate((members, members)), np.concatenate((floors, floors))
        front, seen[start], path_lengths[start], anchors[start] = [(0.0, start)], window, 0.0, start
        while front:
            path_length, cell = heapq.heappop(front)
            size, anchor = cells.radii[cell], anchors[cell]
            floor = _FLOOR_SHARE * (path_length - size - cells.radii[start])
            depth = radii[window] - max(_distance(cells.centres, cell, positions, window), floor)
            if depth < -size:
                continue
            members[used], floors[used], used = cell, floor, used + 1
            areas[window] += cells.areas[cell] * min(max(0.5 + 0.7 * depth / size, 0.0), 1.0)
            if path_length - path_lengths[anchor] > _CHORD * size:
                anchor = cell
            for neighbour in cells.neighbours[cells.offsets[cell] : cells.offsets[cell + 1]]:
                if seen[neighbour] != window:
                    seen[neighbour], anchors[neighbour] = window, anchor
                    path_lengths[neighbour] = path_lengths[anchor] + _distance(
                        cells.centres, anchor, cells.centres, neighbour
                    )
                    heapq.heappush(front, (path_lengths[neighbour], neighbour))
        ends[window + 1] = used
    return floors[:used], members[:used], ends, areas


@compiled
def _pairs(
    offsets: Indices,
    windows: Indices,
    floors: Vector,
    centres: Matrix,
    radii: Vector,
    cells: Indices,
    positions: Matrix,
) -> tuple[Vector, Indices, Indices]:
    """The squares of distance / radius below 1, as compressed sparse rows for the positions."""
    most = (offsets[cells + 1] - offsets[cells]).sum()
    squares, columns = np.empty(most + 1), np.empty(most + 1, dtype=np.int32)
    ends, used = np.zeros(len(cells) + 1, dtype=np.int32), 0
    for i in range(len(cells)):
        for k in range(offsets[cells[i]], offsets[cells[i] + 1]):
            window = windows[k]
            distance = max(_distance(positions, i, centres, window), floors[k])
            squares[used], columns[used] = (distance / radii[window]) ** 2, window
            used += squares[used] < 1
        ends[i + 1] = used
    return squares[:used], columns[:used], ends
