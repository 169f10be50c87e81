"""The walker for a shore in the plane."""

import math

import numpy as np

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.jit import compiled, piece
from .walls import Walls, clearance_at, edge_at, first_hit

#: A step is shortened to this many widths of the region. By then its end is as good as random.
_LONGEST_STEP = 50
#: A step that has not ended after so many bounces or redraws is not taken.
_MOST_BOUNCES, _MOST_REDRAWS = 100_000, 200


@piece
def bounced(
    walls: Walls, e: int, share: float, x: float, y: float, dx: float, dy: float
) -> tuple[float, float, float, float]:
    """The rest (x, y, dx, dy) of a step that meets edge e after `share` of its length, mirrored."""
    ax, ay, bx, by = edge_at(walls, e)
    per_length = 1 / math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
    nx, ny = (ay - by) * per_length, (bx - ax) * per_length
    approach = -(dx * nx + dy * ny)
    # Turn just short of the edge, so that rounding never puts the path on land.
    share = max(share - walls.margin / abs(approach), 0.0)
    remaining = 1 - share
    x, y = x + share * dx, y + share * dy
    return x, y, remaining * (dx + 2 * approach * nx), remaining * (dy + 2 * approach * ny)


@piece
def reflected(walls: Walls, x: float, y: float, dx: float, dy: float) -> tuple[float, float]:
    """The end of a step whose rest is mirrored in each edge that it meets."""
    longest = _LONGEST_STEP * max(walls.n_columns, walls.n_rows) / walls.per_length
    if dx * dx + dy * dy > longest * longest:
        cut = longest / math.hypot(dx, dy)
        dx, dy = cut * dx, cut * dy
    px, py = x, y
    for _ in range(_MOST_BOUNCES):
        share, e = first_hit(walls, px, py, dx, dy)
        if e < 0:
            return px + dx, py + dy
        px, py, dx, dy = bounced(walls, e, share, px, py, dx, dy)
    return x, y


@compiled
def _resampled(
    walls: Walls, x: float, y: float, dx: float, dy: float, sd: float, rng: np.random.Generator
) -> tuple[float, float]:
    """The end of the first step, among fresh draws, that meets no edge."""
    for _ in range(_MOST_REDRAWS):
        if first_hit(walls, x, y, dx, dy)[1] < 0:
            return x + dx, y + dy
        dx, dy = sd * rng.standard_normal(), sd * rng.standard_normal()
    return x, y


@piece
def _step_freely(
    walls: Walls, here: States, step: Matrix, there: States, near_shore: Indices
) -> int:
    """Take every step as if there were no shore, and list the steps that may have met it.

    Returns the length of that list. A step is safe if it is shorter than the sum of the clearances
    at its two ends. The loop has no branch for the processor to mispredict.
    """
    count = 0
    for i in range(len(here)):
        x, y, dx, dy = here[i, 0], here[i, 1], step[0, i], step[1, i]
        there[i, 0], there[i, 1] = x + dx, y + dy
        clearance = clearance_at(walls, x, y) + clearance_at(walls, x + dx, y + dy)
        near_shore[np.uintp(count)] = i
        count += dx * dx + dy * dy > clearance * clearance
    return count


@piece
def _reflect(walls: Walls, here: States, step: Matrix, there: States, near_shore: Indices) -> None:
    for i in near_shore:
        there[i, 0], there[i, 1] = reflected(walls, here[i, 0], here[i, 1], step[0, i], step[1, i])


@compiled
def _follow_reflecting(walls: Walls, steps: Matrix, trail: Matrix) -> None:
    near_shore = np.empty(trail.shape[1], dtype=np.uint32)
    for k in range(len(steps)):
        here, step, there = trail[k], steps[k], trail[k + 1]
        _reflect(
            walls,
            here,
            step,
            there,
            near_shore[: _step_freely(walls, here, step, there, near_shore)],
        )


@compiled
def _follow_resampling(
    walls: Walls, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    near_shore = np.empty(trail.shape[1], dtype=np.uint32)
    for k in range(len(steps)):
        here, step, there = trail[k], steps[k], trail[k + 1]
        for i in near_shore[: _step_freely(walls, here, step, there, near_shore)]:
            x, y, dx, dy = here[i, 0], here[i, 1], step[0, i], step[1, i]
            there[i, 0], there[i, 1] = _resampled(walls, x, y, dx, dy, redraw[i], rng)


def follow(
    walls: Walls, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    """Fill the trail with the states after each step, as `Kind.walker` specifies."""
    if redraw[0]:
        _follow_resampling(walls, steps, redraw, rng, trail)
    else:
        _follow_reflecting(walls, steps, trail)
