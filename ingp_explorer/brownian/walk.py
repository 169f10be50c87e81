"""Taking Brownian steps. The random draws are made here, in bulk.

A *terrain* is a space's geometry as plain arrays, which compiled code can read. Each kind of space
has a *walker*, which moves states over its terrain by the steps that were drawn.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._internal.arrays import Mask, Matrix, States, Vector
from .._internal.checks import finite_rows, one_of
from .._internal.normals import normals, seeded_lanes
from .._internal.tasks import checkpoint
from ..errors import InputError
from ..spaces.base import Space
from ..spaces.euclidean import OpenGround
from ..spaces.kinds import kind_walking

#: Paths are walked in chunks of this many, each with a random stream of its own.
CHUNK = 2048
#: This many steps are drawn at once, which keeps them in the processor's cache.
_BLOCK = 2**15
#: A sprinter repays its setting up from this many paths, and this many steps in all.
_SPRINT_PATHS, _SPRINT_STEPS = 100, 2**17
#: The most paths, and the most steps of one path. Either would take over an hour.
MOST_STEPS = 200_000_000_000
#: The most steps of all the paths in one call, which would take weeks.
MOST_IN_ALL = 10**14


def resamples(on_crossing: str, space: Space) -> bool:
    """Whether a step that meets the boundary is drawn again, rather than mirrored."""
    resample = one_of("on_crossing", on_crossing, ("reflect", "resample")) == "resample"
    if resample and space._absorbs:
        raise InputError("A path ends at an absorbing shore, so its step cannot be resampled.")
    return resample


def follow(
    terrain: Any, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    """Fill `trail[k + 1]` with where the states `trail[k]` are after `steps[k]`.

    `steps` has shape (n_steps, dim, n) and holds lengths along perpendicular directions. A step
    that meets the boundary is mirrored if its path's `redraw` is 0, and otherwise replaced by a
    normal one with that standard deviation.
    """
    if isinstance(terrain, OpenGround):
        trail[1 : len(steps) + 1] = trail[0] + np.cumsum(steps, axis=0).swapaxes(1, 2)
    else:
        kind_walking(terrain).walker(terrain, steps, redraw, rng, trail)


def sprinter(terrain: Any) -> Callable[..., None] | None:
    """The terrain's faster walker for long, reflected walks of many paths, if it has one."""
    return None if isinstance(terrain, OpenGround) else kind_walking(terrain).sprinter


def walk(
    space: Space,
    states: States,
    rng: np.random.Generator,
    *,
    n_steps: int,
    dt: float,
    resample: bool,
    keep_every: int | None = None,
) -> Matrix:
    """The states after every `keep_every` steps, or only after the last step.

    The shape is (times kept, paths, numbers in a state). A path that an absorbing shore has ended
    is NaN.
    """
    keep_every = keep_every or n_steps
    n, dim = len(states), space.dim
    sd = math.sqrt(dt)
    block = max(min(_BLOCK // n, n_steps), 1)
    lanes = seeded_lanes(rng)
    kept = np.empty((n_steps // keep_every, *states.shape))
    is_long = n >= _SPRINT_PATHS and n * n_steps >= _SPRINT_STEPS
    if is_long and not (resample or space._absorbs) and (sprint := sprinter(space._terrain)):
        sprint(space, states, lanes, sd, n_steps, keep_every, kept)
        return kept
    trail = np.empty((block + 1, *states.shape))
    alive = finite_rows(states)
    if not alive.any():
        return np.full_like(kept, np.nan)
    trail[0] = np.where(alive[:, None], states, states[np.argmax(alive)])
    redraw = np.full(n, sd if resample else 0.0)
    for done in range(0, n_steps, block):
        checkpoint()
        count = min(block, n_steps - done)
        steps = normals(lanes, count * dim * n, sd).reshape(count, dim, n)
        follow(space._brownian_terrain(dt), steps, redraw, rng, trail)
        walked = trail[: count + 1]
        if space._absorbs:
            survives = _survivals(space, walked, dt, rng) & alive
            walked = np.where(np.vstack([alive, survives])[..., None], walked, np.nan)
            alive = survives[-1]
        first = keep_every - done % keep_every
        kept[done // keep_every : (done + count) // keep_every] = walked[first::keep_every]
        trail[0] = trail[count]
    return kept


def _survivals(space: Space, trail: Matrix, dt: float, rng: np.random.Generator) -> Mask:
    """Whether each reflected path has kept off the shore up to each step, also between steps.

    Between positions at the distances a and b from the shore, a path keeps off it with probability
    tanh(a b / dt).
    """
    flat = trail.reshape(-1, trail.shape[2])
    distances = space._shore_distances(flat, 5 * math.sqrt(dt)).reshape(trail.shape[:2])
    chances = np.tanh(distances[:-1] * distances[1:] / dt)
    return np.logical_and.accumulate(rng.random(chances.shape) < chances)
