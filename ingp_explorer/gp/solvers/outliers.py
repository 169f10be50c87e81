"""Stations that stand apart from their neighbours, as one at an outfall does.

With normal place effects one such station makes every other count for little, and the map is flat
at their mean. Student's t gives place i the variance η² / w_i instead. The weights w are found by
variational EM, whose bound on the marginal likelihood says whether they are worth having.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Indices, States, Vector
from ...errors import counted, listed, place
from ...spaces.base import Space
from ...tasks import Workers
from ..kernels.field import Field
from .averaging import Data, Member, likeliest, weigh
from .mixture import Mixture

_DOF, _ROUNDS = 3, 6
#: The gain in log likelihood that it takes to set stations aside.
_CLEAR_GAIN = 3.0


class Outliers(NamedTuple):
    """The places that stand apart, and the factor on every place's own variance."""

    places: Indices
    shape: Vector

    def describe(self, space: Space, states: States) -> dict[str, str]:
        """Where the farthest are, if there are any."""
        if not len(farthest := self.places[np.argsort(-self.shape[self.places])]):
            return {}
        where = listed([*map(place, space.points(states[farthest]))], 3)
        stations = counted(len(farthest), "station")
        return {"Outliers": f"the map passes over {stations} far from the values around: {where}"}


def heavy_tailed(
    field: Field, places: States, data: Data, normal: Sequence[Member], workers: Workers
) -> tuple[Data, Member, Vector] | None:
    """The data with such variances, its likeliest member and w, if that beats the normal."""
    means, noise = data.columns[:, 0], data.scatter.variance / data.scatter.counts
    squares = (means - np.median(means) * data.n_fixed) ** 2
    own, best = float(np.median(squares)), likeliest(normal)
    starts = [best.setting, *field.starts()]
    for _ in range(_ROUNDS):
        for _ in range(20):
            own = max(own, 1e-6)
            weights = (_DOF + 1) / (_DOF + squares / (own + noise))
            own = float(np.mean(weights * squares - noise))
        variances = (max(own, 1e-6) + noise) / weights
        data = data._replace(shape=data.scatter.relative(variances))
        best = likeliest(weigh(field, data, list(dict.fromkeys(starts)), best.ratio, 1, workers))
        mean, variance = Mixture(field, data, [best], workers).mean_and_variance(places)
        squares, starts = (means - mean) ** 2 + variance, [best.setting]
    gain = best.log_weight + _penalty(weights) - likeliest(normal).log_weight
    return (data, best, weights) if gain > _CLEAR_GAIN else None


def _penalty(weights: Vector) -> float:
    """What the bound adds to the normal log likelihood at these weights."""
    prior, posterior = _DOF / 2, (_DOF + 1) / 2
    constant = special.gammaln(posterior) - special.gammaln(prior) + 0.5
    constant += prior * math.log(prior) - posterior * math.log(posterior)
    return float(np.sum(constant + prior * (np.log(weights) - weights + 1)))
