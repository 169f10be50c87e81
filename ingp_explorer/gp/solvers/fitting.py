"""Choosing the members of a field's average, within a fixed amount of work."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Indices, States, Vector
from ...tasks import Workers, checkpoint, stream
from ..kernels.field import Field
from ..likelihoods.scatter import Scatter
from .averaging import Data, Member, likeliest, weigh
from .outliers import heavy_tailed

#: About so many settings are tried on a field whose cost is 1, and never fewer than the second.
_SETTINGS, _FEWEST_SETTINGS = 60, 20
_FIRST_RATIO = 1e-4
#: A place with less than this weight is called an outlier.
_LITTLE = 0.1


class FittedField(NamedTuple):
    """A field, and what some data say of it."""

    field: Field
    data: Data
    members: list[Member]
    #: The places that stand apart, and count for little.
    outliers: Indices = np.empty(0, dtype=int)


def fit_field(
    field_for: Callable[[States], Field],
    places: States,
    means: Vector,
    scatter: Scatter,
    seed: int,
    workers: Workers,
) -> FittedField:
    """With many places, the kernel is chosen on some of them, and only the noise on all."""
    checkpoint("Making the basis")
    field = field_for(places)
    data = Data.of(field, field.basis(places), means, scatter)
    if len(means) > field.most_searched:
        few = np.sort(stream(seed).permutation(len(means))[: field.most_searched])
        theirs = scatter._replace(counts=scatter.counts[few])
        pilot = likeliest(
            fit_field(field_for, places[few], means[few], theirs, seed, workers).members
        )
        checkpoint(f"Fitting the noise to {len(means):,} places")
        data = _weighted(data, pilot)
        return FittedField(
            field, data, weigh(field, data, [pilot.setting], pilot.ratio, 1, workers)
        )
    starts, ratio = field.starts(), _FIRST_RATIO
    if np.ptp(scatter.counts):
        first = likeliest(weigh(field, data, starts, ratio, 1, workers))
        data, ratio = _weighted(data, first), first.ratio
    return FittedField(
        field, data, weigh(field, data, starts, ratio, _affordable(field, data), workers)
    )


def with_outliers(fitted: FittedField, places: States, workers: Workers) -> FittedField:
    """The same with heavy-tailed place effects, if the data clearly prefer those."""
    field, data, members, _ = fitted
    if (found := heavy_tailed(field, places, data, members, workers)) is None:
        return fitted
    data, best, weights = found
    members = weigh(field, data, [best.setting], best.ratio, _affordable(field, data), workers)
    return FittedField(field, data, members, np.flatnonzero(weights < _LITTLE))


def _affordable(field: Field, data: Data) -> int:
    cost = field.cost * max(len(data.columns) / 300, 1) ** 0.5
    return max(round(_SETTINGS / max(cost, 1)), _FEWEST_SETTINGS)


def _weighted(data: Data, member: Member) -> Data:
    """With less noise at the places that have more rows, as far as a first fit says."""
    return data._replace(shape=data.scatter.shape(member.ratio * member.mean.scale))
