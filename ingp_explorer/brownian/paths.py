"""`brownian_paths`, which returns whole paths as points of the space."""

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
    """Simulate paths of Brownian motion from one point of a space.

    Parameters
    ----------
    space : Space
        Where the paths move, such as a `Region` or a `Surface`.
    start : array_like of shape (D,)
        The point at which every path starts.
    n_paths : int
        The number of paths.
    n_steps : int
        The number of steps in each path.
    dt : float
        The duration of a step, which is also its variance in every direction.
    keep_every : int, default 1
        Keep the position only after every so many steps, to save memory.
    on_crossing : {"reflect", "resample"}, default "reflect"
        A step that would cross the boundary is mirrored in it ("reflect"), or drawn again
        ("resample"). Resampling is the papers' rule, and thins the paths near the boundary.
    random_state : int, numpy.random.Generator or None, default 0
        The seed of the paths.
    n_jobs : int, optional
        The number of threads, by default one for each core. The result does not depend on it.

    Returns
    -------
    ndarray of shape (n_paths, n_steps // keep_every + 1, D)
        The positions, beginning with `start`. A path ends at an absorbing shore, and is NaN
        afterwards.

    Examples
    --------
    >>> plane = ingp.Euclidean(2)
    >>> paths = ingp.brownian_paths(plane, [0, 0], n_paths=10_000, n_steps=10, dt=0.1)
    >>> paths.shape
    (10000, 11, 2)
    >>> paths[:, -1].var(axis=0).round(1)  # The variance is the time, 10 × 0.1.
    array([1., 1.])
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
    size = 8.0 * shape[0] * shape[1] * shape[2]
    if size > _MOST_BYTES:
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
    seed = seed_of(random_state)
    paths = np.empty(shape)
    paths[:, 0] = point

    def fill(rows: slice) -> None:
        n = rows.stop - rows.start
        trail = take_steps(np.repeat(state, n, axis=0), stream(seed, rows.start))
        states = trail.reshape(-1, state.shape[1])
        points = np.full((len(states), shape[2]), np.nan)
        alive = finite_rows(states)
        points[alive] = space._points(states[alive])
        paths[rows, 1:] = points.reshape(len(trail), n, shape[2]).swapaxes(0, 1)

    list(Workers(n_jobs).map(fill, [(rows,) for rows in chunks(n_paths, CHUNK)]))
    return paths
