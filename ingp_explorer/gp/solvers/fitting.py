"""Choosing the members of a field's average, within a fixed amount of work."""

from collections.abc import Callable

import numpy as np

from ...arrays import States, Vector
from ...tasks import Workers, checkpoint, stream
from ..kernels.field import Field
from ..likelihoods.scatter import Scatter
from .averaging import Data, Member, likeliest, weigh

#: About so many settings are tried on a field whose cost is 1, and never fewer than the second.
_SETTINGS, _FEWEST_SETTINGS = 60, 20
_FIRST_RATIO = 1e-4


def fit_field(
    field_for: Callable[[States], Field],
    places: States,
    means: Vector,
    scatter: Scatter,
    seed: int,
    workers: Workers,
) -> tuple[Field, Data, list[Member]]:
    """With many places, the kernel is chosen on some of them, and only the noise on all."""
    checkpoint("Making the basis")
    field = field_for(places)
    data = Data.of(field, field.basis(places), means, scatter)
    if len(means) > field.most_searched:
        few = np.sort(stream(seed).permutation(len(means))[: field.most_searched])
        theirs = scatter._replace(counts=scatter.counts[few])
        pilot = likeliest(fit_field(field_for, places[few], means[few], theirs, seed, workers)[2])
        checkpoint(f"Fitting the noise to {len(means):,} places")
        data = _weighted(data, pilot)
        return field, data, weigh(field, data, [pilot.setting], pilot.ratio, 1, workers)
    starts, ratio = field.starts(), _FIRST_RATIO
    if np.ptp(scatter.counts):
        first = likeliest(weigh(field, data, starts, ratio, 1, workers))
        data, ratio = _weighted(data, first), first.ratio
    most = max(
        round(_SETTINGS / max(field.cost * max(len(means) / 300, 1) ** 0.5, 1)), _FEWEST_SETTINGS
    )
    return field, data, weigh(field, data, starts, ratio, most, workers)


def _weighted(data: Data, member: Member) -> Data:
    """With less noise at the places that have more rows, as far as a first fit says."""
    return data._replace(shape=data.scatter.shape(member.ratio * member.mean.scale))
