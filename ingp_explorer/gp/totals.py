"""The integral of a survey model's map, such as a volume or a stock."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._internal.arrays import Matrix, Points, Vector
from .._internal.tasks import checkpoint, chunks, stream
from ..spaces.base import BoundedSpace
from .columns import Rows
from .survey_posterior import SurveyPosterior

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
    posterior: SurveyPosterior,
    surveyed: BoundedSpace,
    rows_at: Callable[[Points], Rows],
    times: Vector | None,
    is_dated: bool,
    is_log: bool,
    seed: int,
) -> Totals:
    """The map's integral on each of some increasing dates, with an sd from joint draws."""
    rng = stream(seed)
    density = (_DATED_POINTS if is_dated else _POINTS) / surveyed._patches(surveyed._spacing)
    states, volumes, _ = surveyed._quadrature(surveyed._spacing, density, rng)
    covered = posterior.covers(states)
    states, volumes = states[covered], volumes[covered] * surveyed.volume / volumes[covered].sum()
    rows, positions = rows_at(surveyed._points(states)), surveyed._positions(states)
    if times is None:
        times = rows.times[:1]
    neighbours = KDTree(positions).query(positions, [min(2, len(states))])[1][:, 0]
    means, quadrature_sds = np.empty((2, len(times)))
    draws = np.empty((len(times), _DRAWS))
    for batch in chunks(_DRAWS, posterior.draws_at_once(len(states))):
        map_on = posterior.map_draws(states, rows, batch.stop - batch.start, rng, seed)
        for i, time in enumerate(times):
            checkpoint()
            values, drawn = map_on(rows.on(time))
            means[i] = volumes @ values
            # Each point stands for a patch, in which the map differs as between neighbours.
            quadrature_sds[i] = np.linalg.norm(volumes * (values - values[neighbours])) / 2
            draws[i, batch] = volumes @ drawn
    # The mean is known exactly, so the draws are moved to it.
    if is_log:
        draws *= (means / (draws.mean(axis=1) + 1e-300))[:, None]
    else:
        draws += (means - draws.mean(axis=1))[:, None]
    draws += quadrature_sds[:, None] * rng.standard_normal(_DRAWS)
    return Totals(means, draws.std(axis=1, ddof=1), draws)
