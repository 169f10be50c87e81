"""The integral of a survey model's map, such as a volume or a stock."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._internal.arrays import Matrix, Points, Vector
from .._internal.tasks import checkpoint, chunks, stream
from ..spaces.base import BoundedSpace
from .columns import Rows
from .covariate_maps import CovariateMaps

#: A total is summed over about `_POINTS`, or over `_DATED_POINTS` on each date if the model has
#: dates.
_POINTS, _DATED_POINTS = 20_000, 5000
#: With this many draws, the total's sd is off by about 3.5%, which is 1 / √(2 · 400).
_DRAWS = 400


class Totals(NamedTuple):
    """A mean, an sd and a row of draws for each date."""

    means: Vector
    sds: Vector
    draws: Matrix


def totals_of(
    maps: CovariateMaps,
    surveyed: BoundedSpace,
    rows_at: Callable[[Points], Rows],
    times: Vector | None,
    is_dated: bool,
    seed: int,
) -> Totals:
    """The map's integral on each of some increasing dates, with an sd from joint draws."""
    latent, likelihood = maps.latent, maps.latent.likelihood
    rng = stream(seed)
    density = (_DATED_POINTS if is_dated else _POINTS) / surveyed._patches(surveyed._spacing)
    states, volumes, _ = surveyed._quadrature(surveyed._spacing, density, rng)
    covered = latent.covers(states)
    states, volumes = states[covered], volumes[covered] * surveyed.volume / volumes[covered].sum()
    rows, positions = rows_at(surveyed._points(states)), surveyed._positions(states)
    if times is None:
        times = rows.times[:1]
    offsets = np.log(rows.efforts)
    neighbours = KDTree(positions).query(positions, [min(2, len(states))])[1][:, 0]
    # Fine detail averages out of a total, so one draw of it serves all.
    detail = rng.standard_normal(len(states))
    means, quadrature_sds = np.empty((2, len(times)))
    draws = np.empty((len(times), _DRAWS))
    for batch in chunks(_DRAWS, latent.draws_at_once(len(states))):
        count = batch.stop - batch.start
        draw_terms, draw_covariates = latent.draws(count, rng), maps.draws(rows, count, rng)
        for i, time in enumerate(times):
            checkpoint()
            filled, shift, covariate_variance = maps.filled(states, rows.on(time))
            moments = latent.moments(states, filled)
            values = likelihood.mean(
                moments.mean + shift + offsets, moments.variance + covariate_variance
            )
            means[i] = volumes @ values
            # Each point stands for a patch, in which the map differs as between neighbours.
            quadrature_sds[i] = np.linalg.norm(volumes * (values - values[neighbours])) / 2
            f = moments.adjusted(draw_terms(states, filled))
            f += (offsets + np.sqrt(moments.by_place + moments.by_cell) * detail)[:, None]
            f += draw_covariates(states, rows.on(time), filled)
            draws[i, batch] = volumes @ likelihood.expected(f)
    # The mean is known exactly, so the draws are moved to it.
    if likelihood.scaling.is_log:
        draws *= (means / (draws.mean(axis=1) + 1e-300))[:, None]
    else:
        draws += (means - draws.mean(axis=1))[:, None]
    draws += quadrature_sds[:, None] * rng.standard_normal(_DRAWS)
    return Totals(means, draws.std(axis=1, ddof=1), draws)
