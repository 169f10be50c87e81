"""The integral of a survey model's map, such as a volume or a stock."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Points, Vector
from ..spaces.base import BoundedSpace
from ..tasks import checkpoint, stream
from .columns import Rows
from .latent import FlatLatent, Latent

#: A total is summed over about so many points, or with dates the second number.
_POINTS, _DATED_POINTS = 20_000, 5000
_DRAWS = 400


class Totals(NamedTuple):
    """One for each date."""

    means: Vector
    sds: Vector
    #: A row of draws for each, unless they are normal.
    draws: Matrix | None = None


def totals_of(
    latent: Latent,
    surveyed: BoundedSpace,
    rows_at: Callable[[Points], Rows],
    times: Vector | None,
    is_dated: bool,
    seed: int,
) -> Totals:
    """On some rising dates. Without a closed form it sums over points, with an sd from draws."""
    likelihood, ones = latent.likelihood, np.ones(1 if times is None else len(times))
    if likelihood.is_linear and (integral := latent.integral()):
        (volume, mean, variance), (offset, scale, _) = integral, likelihood.scaling
        return Totals(ones * (offset * volume + scale * mean), ones * scale * variance**0.5)
    rng, count = stream(seed), _DATED_POINTS if is_dated else _POINTS
    density = count / surveyed.patches(surveyed.spacing)
    states, volumes, _ = surveyed.quadrature(surveyed.spacing, density, rng)
    if not isinstance(latent, FlatLatent):
        covered = latent.covers(states)
        states, volumes = states[covered], volumes[covered]
    volumes = volumes * surveyed.volume / volumes.sum()
    rows, means = rows_at(surveyed.points(states)), []
    times, offsets = rows.times[:1] if times is None else times, np.log(rows.efforts)
    for time in times:
        checkpoint()
        f, spread = latent.at(states, rows.on(time))
        means.append(volumes @ likelihood.mean(f + offsets, spread))
    # Fine detail averages out of a total, so one draw of it serves all.
    offsets += np.sqrt(latent.fine(states)) * rng.standard_normal(len(states))
    draws = latent.sums(
        lambda f: volumes @ likelihood.expected(f + offsets[:, None]),
        states,
        rows,
        times,
        _DRAWS,
        rng,
    )
    if likelihood.is_linear:
        return Totals(np.array(means), draws.std(axis=1, ddof=1))
    draws *= (means / (draws.mean(axis=1) + 1e-300))[:, None] if draws.min() >= 0 else 1
    return Totals(np.array(means), draws.std(axis=1, ddof=1), draws)
