"""Long walks of many paths in the plane: the same steps as `walker` takes, but faster.

A few hundred paths at a time draw their steps and take them without leaving the processor's
nearest cache, or the compiled loop. The shore comes from lists made for steps of this length.
"""

import math

import numpy as np

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.cache import Cache
from ..._internal.jit import compiled, piece
from ..._internal.normals import LANES, Lanes, draw_pairs
from ..._internal.tasks import checkpoint
from .nearby import Nearby, build_nearby, first_listed_hit, listed_cell
from .space import Region
from .walker import bounced, reflected
from .walls import Walls, cell_of, clearance_at

#: The lists reach so many standard deviations. The rare longer step searches for itself.
_REACH = 3.5
#: There is a checkpoint after so many steps.
_LAP = 2**20
_MOST_LISTED_BOUNCES = 8

_lists = Cache(16, megabytes=100)


def sprint(
    space: Region,
    states: States,
    lanes: Lanes,
    sd: float,
    n_steps: int,
    keep_every: int,
    kept: Matrix,
) -> None:
    """Fill `kept` with the states after every `keep_every` steps."""
    walls, here = space._terrain, states.T.copy()
    nearby = _lists.get((space, sd), lambda: build_nearby(walls, _REACH * sd))
    lap = _LAP // len(states) + 1
    for done in range(0, n_steps, lap):
        checkpoint()
        _lap(walls, nearby, lanes, sd, here, done, min(done + lap, n_steps), keep_every, kept)


@compiled
def _lap(
    walls: Walls,
    nearby: Nearby,
    lanes: Lanes,
    sd: float,
    states: Matrix,
    done: int,
    last: int,
    keep_every: int,
    kept: Matrix,
) -> None:
    pairs, room = np.empty(2 * LANES, np.float32), np.empty(LANES, np.float32)
    cells, risky = np.empty(LANES, np.uint32), np.empty(LANES, np.uint32)
    here, there = np.empty(2 * LANES), np.empty(2 * LANES)
    for first in range(0, states.shape[1], LANES):
        n = min(LANES, states.shape[1] - first)
        for i in range(n):
            here[i], here[LANES + i] = states[0, first + i], states[1, first + i]
            room[i] = clearance_at(walls, here[i], here[LANES + i])
        for k in range(done + 1, last + 1):
            draw_pairs(lanes, pairs)
            _step_freely(walls, n, here, pairs, sd, there, cells)
            count = _list_risky(walls, n, pairs, sd, cells, room, risky)
            _reflect(walls, nearby, here, pairs, sd, there, room, risky[:count])
            here, there = there, here
            for i in range(n if k % keep_every == 0 else 0):
                row = k // keep_every - 1
                kept[row, first + i, 0], kept[row, first + i, 1] = here[i], here[LANES + i]
        for i in range(n):
            states[0, first + i], states[1, first + i] = here[i], here[LANES + i]


@piece
def _step_freely(
    walls: Walls, n: int, here: Vector, pairs: Vector, sd: float, there: Vector, cells: Indices
) -> None:
    for i in range(n):
        x, y = here[i] + sd * pairs[i], here[LANES + i] + sd * pairs[LANES + i]
        there[i], there[LANES + i], cells[i] = x, y, cell_of(walls, x, y)


@piece
def _list_risky(
    walls: Walls, n: int, pairs: Vector, sd: float, cells: Indices, room: Vector, risky: Indices
) -> int:
    """A step shorter than its two ends' clearances together is safe."""
    count, per_sd = 0, np.float32(0.9999 / sd)
    for i in range(n):
        after = walls.clearance[cells[i]]
        free, room[i], risky[np.uintp(count)] = (room[i] + after) * per_sd, after, i
        count += pairs[i] * pairs[i] + pairs[LANES + i] * pairs[LANES + i] > free * free
    return count


@piece
def _reflect(
    walls: Walls,
    nearby: Nearby,
    here: Vector,
    pairs: Vector,
    sd: float,
    there: Vector,
    room: Vector,
    risky: Indices,
) -> None:
    for i in risky:
        j = np.uintp(LANES + i)
        x, y = listed_end(walls, nearby, (here[i], here[j], sd * pairs[i], sd * pairs[j]))
        there[i], there[j], room[i] = x, y, clearance_at(walls, x, y)


@piece
def listed_end(walls: Walls, nearby: Nearby, step: tuple[float, ...]) -> tuple[float, float]:
    """The end of the step (x, y, dx, dy), as `reflected` gives it."""
    cell, length = (
        listed_cell(walls, nearby, step[0], step[1]),
        math.sqrt(step[2] ** 2 + step[3] ** 2),
    )
    for _ in range(_MOST_LISTED_BOUNCES if length < nearby.reach[cell] else 0):
        share, e = first_listed_hit(walls, nearby, cell, length, step)
        if e < 0:
            return step[0] + step[2], step[1] + step[3]
        step = bounced(walls, e, share, step[0], step[1], step[2], step[3])
    return reflected(walls, step[0], step[1], step[2], step[3])
