"""Whole paths, for those who want to look at them."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Matrix
from .._internal.checks import RandomState, as_points, finite_rows, positive, seed_of, whole
from .._internal.tasks import Workers, chunks, stream
from ..errors import InputError
from ..spaces.base import Space, as_space
from .walk import CHUNK, MOST_IN_ALL, MOST_STEPS, resamples, walk

_MOST_BYTES = 4e9


def brownian_paths(
    space: Space,
    start: ArrayLike,
    *,
    n_paths: int,
    n_steps: int,
    dt: float,
    keep_every: int = 1,
    on_crossing: str = "reflect",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
) -> Matrix:
    """Brownian paths from one point, with shape (n_paths, n_steps // keep_every + 1, D).

    Each step has variance `dt` in every direction. One that would cross the boundary is mirrored
    in it (`on_crossing="reflect"`), or drawn again (`"resample"`, the papers' rule, which thins
    the paths near the boundary). At an absorbing shore a path ends, and is NaN afterwards. The
    result does not depend on `n_jobs`.
    """
    space = as_space(space)
    point = as_points("start", np.atleast_1d(start), space._n_coordinates)
    if len(point) != 1:
        raise InputError(f"start must be one point, with shape ({space._n_coordinates},).")
    state = space._locate(point, "start")
    n_paths = whole("n_paths", n_paths, most=MOST_STEPS)
    n_steps = whole("n_steps", n_steps, least=0, most=MOST_STEPS)
    keep_every = whole("keep_every", keep_every)
    shape = (n_paths, n_steps // keep_every + 1, space._n_coordinates)
    if (size := 8.0 * shape[0] * shape[1] * shape[2]) > _MOST_BYTES:
        raise InputError(
            f"These paths would fill {size / 1e9:,.1f} GB, and the limit is {_MOST_BYTES / 1e9:g}. "
            "Raise keep_every, or lower n_paths or n_steps."
        )
    whole("n_paths × n_steps", n_paths * n_steps, least=0, most=MOST_IN_ALL)
    take_steps = partial(
        walk,
        space,
        n_steps=n_steps,
        dt=positive("dt", dt),
        resample=resamples(on_crossing, space),
        keep_every=keep_every,
    )
    seed, paths = seed_of(random_state), np.empty(shape)
    paths[:, 0] = point

    def fill(rows: slice) -> None:
        n = rows.stop - rows.start
        trail = take_steps(np.repeat(state, n, axis=0), stream(seed, rows.start))
        states = trail.reshape(-1, state.shape[1])
        points, alive = np.full((len(states), shape[2]), np.nan), finite_rows(states)
        points[alive] = space._points(states[alive])
        paths[rows, 1:] = points.reshape(len(trail), n, shape[2]).swapaxes(0, 1)

    list(Workers(n_jobs).map(fill, [(rows,) for rows in chunks(n_paths, CHUNK)]))
    return paths
