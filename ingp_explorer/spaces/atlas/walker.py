"""The walker for an atlas: steps along geodesics, cell by cell, changing chart in the overlaps.

A step's velocity v obeys dv^k = −Γ^k_ij v^i v^j ds, which on average is the drift of the chart's
stochastic equation. A place is a cell, with the place `u` within it.
"""

import numpy as np

from ..._internal.arrays import Matrix, Vector
from ..._internal.jit import compiled, piece
from .sheets import Sheets

_MOST_FACES, _MOST_REDRAWS = 5000, 200
#: Places are kept this far within their cells.
_INSET = 1e-9


@piece
def _bend(sheets: Sheets, cell: int, v: Vector, duration: float, spare: Vector) -> None:
    size = change = 0.0
    for k in range(len(v)):
        spare[k] = 0.0
        for i in range(len(v)):
            for j in range(len(v)):
                spare[k] += duration * sheets.bends[cell, k, i, j] * v[i] * v[j]
        size, change = size + v[k] ** 2, change + spare[k] ** 2
    # At the fold of a bad chart the symbols are huge.
    share = 1.0 if 16 * change <= size else 0.0
    for k in range(len(v)):
        v[k] -= share * spare[k]


@piece
def _to_face(u: Vector, v: Vector, left: float) -> tuple[float, int]:
    """How long until a face of the cell is reached, and its axis; else (left, −1)."""
    axis = -1
    for k in range(len(v)):
        duration = (1 - u[k] if v[k] > 0 else u[k]) / abs(v[k])
        if duration < left:
            left, axis = duration, k
    return left, axis


@piece
def _mirror(sheets: Sheets, cell: int, v: Vector, axis: int, spare: Vector) -> None:
    """v ← v − 2 v^k g⁻¹e_k / g^kk."""
    for i in range(len(v)):
        spare[i] = 0.0
        for j in range(len(v)):
            spare[i] += sheets.roots[cell, i, j] * sheets.roots[cell, axis, j]
    share = 2 * v[axis] / spare[axis]
    for i in range(len(v)):
        v[i] -= share * spare[i]


@piece
def _enter(sheets: Sheets, chart: int, place: Vector, u: Vector) -> int:
    """The cell at a place of a chart, or −1. Sets `u`."""
    cube = sheets.firsts[chart]
    for k in range(len(u)):
        index = min(max(int(place[k]), 0), sheets.shapes[chart, k] - 1)
        cube, u[k] = cube + index * sheets.strides[chart, k], place[k] - index
    return sheets.slots[cube]


@piece
def _beside(sheets: Sheets, cell: int, axis: int, way: int) -> int:
    chart = sheets.places[cell, 0]
    cube = sheets.firsts[chart] + way * sheets.strides[chart, axis]
    for k in range(sheets.strides.shape[1]):
        cube += sheets.places[cell, k + 1] * sheets.strides[chart, k]
    return sheets.slots[cube]


@piece
def _hop(sheets: Sheets, cell: int, u: Vector, v: Vector, spare: Vector) -> int:
    """Carry the place and the velocity into the next chart, and give the cell there."""
    for k in range(len(v)):
        spare[k] = 0.0
        for j in range(len(v)):
            spare[k] += sheets.turns[cell, k, j] * v[j]
    for k in range(len(v)):
        v[k], spare[k] = spare[k], sheets.landings[cell, k + 1]
        for j in range(len(v)):
            spare[k] += sheets.turns[cell, k, j] * (u[j] - 0.5)
    chart = int(sheets.landings[cell, 0])
    there = _enter(sheets, chart, spare, u)
    return there if there >= 0 else _enter(sheets, chart, sheets.landings[cell, 1:], u)


@piece
def _step(
    sheets: Sheets, cell: int, u: Vector, step: Vector, v: Vector, spare: Vector
) -> tuple[int, bool]:
    """Move `u`, and give its new cell and whether it bounced. Half of each bend comes first."""
    for k in range(len(v)):
        v[k] = 0.0
        for j in range(len(v)):
            v[k] += sheets.roots[cell, k, j] * step[j]
    left, bounced = 1.0, False
    for _ in range(_MOST_FACES):
        early = _to_face(u, v, left)[0] / 2
        _bend(sheets, cell, v, early, spare)
        duration, axis = _to_face(u, v, left)
        for k in range(len(v)):
            u[k] = min(max(u[k] + duration * v[k], _INSET), 1 - _INSET)
        if axis < 0:
            break
        way, left = 1 if v[axis] > 0 else -1, left - duration
        _bend(sheets, cell, v, duration - early, spare)
        there = _beside(sheets, cell, axis, way)
        if there < 0:
            _mirror(sheets, cell, v, axis, spare)
            bounced = True
        else:
            cell, u[axis] = there, 1 - u[axis]
            if sheets.hops[cell]:
                cell = _hop(sheets, cell, u, v, spare)
    return cell, bounced


@compiled
def follow(
    sheets: Sheets, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    """Fill the trail with where the steps lead."""
    dim = steps.shape[1]
    u, step, v, spare = np.empty(dim), np.empty(dim), np.empty(dim), np.empty(dim)
    for i in range(trail.shape[1]):
        for k in range(len(steps)):
            for j in range(dim):
                step[j] = steps[k, j, i]
            for attempt in range(_MOST_REDRAWS + 1):
                start = _enter(sheets, int(trail[k, i, 0]), trail[k, i, 1:], u)
                if attempt == _MOST_REDRAWS:
                    step[:] = 0.0
                cell, bounced = _step(sheets, start, u, step, v, spare)
                if not (bounced and redraw[i]):
                    break
                for j in range(dim):
                    step[j] = redraw[i] * rng.standard_normal()
            trail[k + 1, i, 0] = sheets.places[cell, 0]
            for j in range(dim):
                trail[k + 1, i, j + 1] = sheets.places[cell, j + 1] + u[j]
