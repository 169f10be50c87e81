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

#: Edges are listed up to so many standard deviations of a step. The rare longer step searches the
#: whole grid.
_LISTED_SDS = 3.5
#: The walk can be cancelled after so many steps, summed over the paths.
_STEPS_PER_BATCH = 2**20
#: After so many bounces, a step goes on with the ordinary search.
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
    nearby = _lists.get((space, sd), lambda: build_nearby(walls, _LISTED_SDS * sd))
    batch_size = _STEPS_PER_BATCH // len(states) + 1
    for done in range(0, n_steps, batch_size):
        checkpoint()
        _walk_batch(
            walls, nearby, lanes, sd, here, done, min(done + batch_size, n_steps), keep_every, kept
        )


@compiled
def _walk_batch(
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
    """Take steps `done + 1` to `last` of all paths, `LANES` paths at a time.

    `states` has one row for x and one for y. The buffers `here`, `there` and `pairs` hold `LANES`
    values of x, followed by as many of y.
    """
    pairs, clearances = np.empty(2 * LANES, np.float32), np.empty(LANES, np.float32)
    cells, near_shore = np.empty(LANES, np.uint32), np.empty(LANES, np.uint32)
    here, there = np.empty(2 * LANES), np.empty(2 * LANES)
    for first in range(0, states.shape[1], LANES):
        n = min(LANES, states.shape[1] - first)
        for i in range(n):
            here[i], here[LANES + i] = states[0, first + i], states[1, first + i]
            clearances[i] = clearance_at(walls, here[i], here[LANES + i])
        for k in range(done + 1, last + 1):
            draw_pairs(lanes, pairs)
            _step_freely(walls, n, here, pairs, sd, there, cells)
            count = _list_near_shore(walls, n, pairs, sd, cells, clearances, near_shore)
            _reflect(walls, nearby, here, pairs, sd, there, clearances, near_shore[:count])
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
    """Take each step as if there were no shore, and note the cell in which it ends."""
    for i in range(n):
        x, y = here[i] + sd * pairs[i], here[LANES + i] + sd * pairs[LANES + i]
        there[i], there[LANES + i], cells[i] = x, y, cell_of(walls, x, y)


@piece
def _list_near_shore(
    walls: Walls,
    n: int,
    pairs: Vector,
    sd: float,
    cells: Indices,
    clearances: Vector,
    near_shore: Indices,
) -> int:
    """List the steps that may have met the shore, update the clearances, and return the count.

    A step is safe if it is shorter than the sum of the clearances at its two ends.
    """
    count, per_sd = 0, np.float32(0.9999 / sd)
    for i in range(n):
        after = walls.clearance[cells[i]]
        free = (clearances[i] + after) * per_sd
        clearances[i] = after
        near_shore[np.uintp(count)] = i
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
    clearances: Vector,
    near_shore: Indices,
) -> None:
    """Replace the ends of the listed steps by their reflected ends."""
    for i in near_shore:
        j = np.uintp(LANES + i)
        x, y = listed_end(walls, nearby, (here[i], here[j], sd * pairs[i], sd * pairs[j]))
        there[i], there[j], clearances[i] = x, y, clearance_at(walls, x, y)


@piece
def listed_end(walls: Walls, nearby: Nearby, step: tuple[float, ...]) -> tuple[float, float]:
    """The end of the step (x, y, dx, dy), as `reflected` gives it."""
    cell = listed_cell(walls, nearby, step[0], step[1])
    length = math.sqrt(step[2] ** 2 + step[3] ** 2)
    for _ in range(_MOST_LISTED_BOUNCES if length < nearby.radii[cell] else 0):
        share, e = first_listed_hit(walls, nearby, cell, length, step)
        if e < 0:
            return step[0] + step[2], step[1] + step[3]
        step = bounced(walls, e, share, step[0], step[1], step[2], step[3])
    return reflected(walls, step[0], step[1], step[2], step[3])
