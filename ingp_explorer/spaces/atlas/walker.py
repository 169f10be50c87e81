"""The walker for an atlas: steps along geodesics, cell by cell, changing chart in the overlaps.

A step's velocity v obeys dv^k = −Γ^k_ij v^i v^j ds, which on average is the drift of the chart's
stochastic equation. A position is a cell, with the coordinates `u` from 0 to 1 within it.
"""

import numpy as np

from ..._internal.arrays import Matrix, Vector
from ..._internal.jit import compiled, piece
from .sheets import Sheets

_MOST_FACES, _MOST_REDRAWS = 5000, 200
#: Places are kept this far within their cells.
_INSET = 1e-9


@piece
def _bend(sheets: Sheets, cell: int, v: Vector, duration: float, scratch: Vector) -> None:
    """Turn the velocity v as a geodesic turns during `duration`, in place."""
    size = change = 0.0
    for k in range(len(v)):
        scratch[k] = 0.0
        for i in range(len(v)):
            for j in range(len(v)):
                scratch[k] += duration * sheets.christoffel[cell, k, i, j] * v[i] * v[j]
        size, change = size + v[k] ** 2, change + scratch[k] ** 2
    # At the fold of a bad chart the symbols are huge, and the turn is left out.
    if 16 * change <= size:
        for k in range(len(v)):
            v[k] -= scratch[k]


@piece
def _to_face(u: Vector, v: Vector, remaining: float) -> tuple[float, int]:
    """The time until a face of the cell is reached and that face's axis, or (remaining, −1)."""
    axis = -1
    for k in range(len(v)):
        duration = (1 - u[k] if v[k] > 0 else u[k]) / abs(v[k])
        if duration < remaining:
            remaining, axis = duration, k
    return remaining, axis


@piece
def _mirror(sheets: Sheets, cell: int, v: Vector, axis: int, scratch: Vector) -> None:
    """Reflect the velocity in a face across the axis k: v ← v − 2 v^k g⁻¹e_k / g^kk."""
    for i in range(len(v)):
        scratch[i] = 0.0
        for j in range(len(v)):
            scratch[i] += sheets.inverse_roots[cell, i, j] * sheets.inverse_roots[cell, axis, j]
    share = 2 * v[axis] / scratch[axis]
    for i in range(len(v)):
        v[i] -= share * scratch[i]


@piece
def _enter(sheets: Sheets, chart: int, place: Vector, u: Vector) -> int:
    """The cell at a place of a chart, or −1. Sets `u`."""
    cube = sheets.firsts[chart]
    for k in range(len(u)):
        index = min(max(int(place[k]), 0), sheets.shapes[chart, k] - 1)
        cube, u[k] = cube + index * sheets.strides[chart, k], place[k] - index
    return sheets.slots[cube]


@piece
def _beside(sheets: Sheets, cell: int, axis: int, sign: int) -> int:
    """The next cell along an axis, in the direction `sign`, or −1."""
    chart = sheets.places[cell, 0]
    cube = sheets.firsts[chart] + sign * sheets.strides[chart, axis]
    for k in range(sheets.strides.shape[1]):
        cube += sheets.places[cell, k + 1] * sheets.strides[chart, k]
    return sheets.slots[cube]


@piece
def _hop(sheets: Sheets, cell: int, u: Vector, v: Vector, scratch: Vector) -> int:
    """Carry the place and the velocity into the next chart, and give the cell there."""
    for k in range(len(v)):
        scratch[k] = 0.0
        for j in range(len(v)):
            scratch[k] += sheets.transitions[cell, k, j] * v[j]
    for k in range(len(v)):
        v[k], scratch[k] = scratch[k], sheets.landings[cell, k + 1]
        for j in range(len(v)):
            scratch[k] += sheets.transitions[cell, k, j] * (u[j] - 0.5)
    chart = int(sheets.landings[cell, 0])
    next_cell = _enter(sheets, chart, scratch, u)
    return next_cell if next_cell >= 0 else _enter(sheets, chart, sheets.landings[cell, 1:], u)


@piece
def _step(
    sheets: Sheets, cell: int, u: Vector, step: Vector, v: Vector, scratch: Vector
) -> tuple[int, bool]:
    """Move `u`, and give its new cell and whether it bounced. Half of each bend comes first."""
    for k in range(len(v)):
        v[k] = 0.0
        for j in range(len(v)):
            v[k] += sheets.inverse_roots[cell, k, j] * step[j]
    remaining, bounced = 1.0, False
    for _ in range(_MOST_FACES):
        early = _to_face(u, v, remaining)[0] / 2
        _bend(sheets, cell, v, early, scratch)
        duration, axis = _to_face(u, v, remaining)
        for k in range(len(v)):
            u[k] = min(max(u[k] + duration * v[k], _INSET), 1 - _INSET)
        if axis < 0:
            break
        sign = 1 if v[axis] > 0 else -1
        remaining -= duration
        _bend(sheets, cell, v, duration - early, scratch)
        next_cell = _beside(sheets, cell, axis, sign)
        if next_cell < 0:
            _mirror(sheets, cell, v, axis, scratch)
            bounced = True
        else:
            cell, u[axis] = next_cell, 1 - u[axis]
            if sheets.hops[cell]:
                cell = _hop(sheets, cell, u, v, scratch)
    return cell, bounced


@compiled
def follow(
    sheets: Sheets, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    """Fill the trail with the states that the steps lead to, as `brownian.walk.follow` says."""
    dim = steps.shape[1]
    u, step, v, scratch = np.empty(dim), np.empty(dim), np.empty(dim), np.empty(dim)
    for i in range(trail.shape[1]):
        for k in range(len(steps)):
            for j in range(dim):
                step[j] = steps[k, j, i]
            for attempt in range(_MOST_REDRAWS + 1):
                start = _enter(sheets, int(trail[k, i, 0]), trail[k, i, 1:], u)
                if attempt == _MOST_REDRAWS:
                    step[:] = 0.0
                cell, bounced = _step(sheets, start, u, step, v, scratch)
                if not (bounced and redraw[i]):
                    break
                for j in range(dim):
                    step[j] = redraw[i] * rng.standard_normal()
            trail[k + 1, i, 0] = sheets.places[cell, 0]
            for j in range(dim):
                trail[k + 1, i, j + 1] = sheets.places[cell, j + 1] + u[j]
