"""What a fitted model knows of the places among which the next samples are chosen.

Whatever the likelihood, the field at each place is a rising function of a standard normal *score*,
and the scores are taken to be jointly normal (a Gaussian copula). That is exact for a model with
one latent field. Correlations of scores are also far steadier than those of a skewed field's draws.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special
from scipy.spatial.distance import cdist

from ..._internal.arrays import Matrix, States, Vector
from ...spaces.base import BoundedSpace
from ..forecast import Forecast
from ..kernels.matern import matern

#: The field is tabulated at these scores, which have these probabilities.
SCORES = np.linspace(-3.5, 3.5, 15)
_PROBABILITIES = special.softmax(-(SCORES**2) / 2)
#: A measurement's variance is summed over this many steps of its central interval of this level.
_STEPS, _LEVEL = 16, 0.998
#: A measurement is credited with at most this share of signal, which is all that the steps resolve.
_MOST_SIGNAL = 0.98
#: A basin's map is level if all its scores are at least this correlated with one of them.
_LEVEL_CORRELATION = 0.999
#: A level basin's stand-in field is conditioned on up to this many of its observed places, with
#: this variance of noise.
_MOST_CONDITIONED, _STAND_IN_NOISE = 300, 0.1


class Candidates(NamedTuple):
    """The posterior at evenly spread places, each of which stands for an equal area."""

    forecast: Forecast
    #: The field at each place (row) for each of `SCORES` (column).
    fields: Matrix
    #: Joint draws of the scores, one in each column.
    draws: Matrix
    #: The variance of a new measurement's error, on the scale of the scores.
    noise: Vector

    @property
    def slopes(self) -> Vector:
        """The mean rise of the field for a unit of score. For a normal field that is its sd."""
        return np.asarray((self.fields - self.fields[:, :1]) @ (_PROBABILITIES * SCORES))

    def drawn_fields(self) -> Matrix:
        """The draws in the user's units."""
        pairs = zip(self.draws, self.fields, strict=True)
        return np.array([np.interp(scores, SCORES, field) for scores, field in pairs])


def tabulated(forecast: Forecast) -> Matrix:
    """The field at each row for each of `SCORES`."""
    return np.column_stack([forecast.quantile(p) for p in special.ndtr(SCORES)])


def normal_scores(draws: Matrix, fields: Matrix) -> Matrix:
    """Draws of the field as scores. Each row has a variance of 1, unless it is constant."""
    pairs = zip(draws, fields, strict=True)
    scores = np.array([np.interp(drawn, field, SCORES) for drawn, field in pairs])
    scores -= scores.mean(axis=1, keepdims=True)
    return np.asarray(scores / np.maximum(scores.std(axis=1, keepdims=True), 1e-6))


def noise_to_signal(forecast: Forecast, fields: Matrix) -> Vector:
    """The variance of a measurement about the field, over the variance of the field.

    A measurement's variance is the sum of the two. It is found from the distribution function, so
    it holds for any likelihood. Both are clipped to one interval, which tames heavy tails.
    """
    low, high = forecast.interval(_LEVEL)
    widths = np.maximum(high - low, 1e-300)
    edges = np.linspace(0, 1, _STEPS + 1)
    below = [forecast.cdf(low + widths * middle)[1] for middle in (edges[1:] + edges[:-1]) / 2]
    masses = np.diff(np.column_stack(below), prepend=0, append=1)
    measured = masses @ edges**2 - (masses @ edges) ** 2
    shares = np.clip(fields - low[:, None], 0, widths[:, None]) / widths[:, None]
    signal = (shares - (shares @ _PROBABILITIES)[:, None]) ** 2 @ _PROBABILITIES
    # A measurement that is all but certain, such as a count where nothing lives, says nothing.
    share = np.where(high > low, signal / np.maximum(measured, 1e-12), 0)
    return np.asarray(1 / np.clip(share, 1e-9, _MOST_SIGNAL) - 1)


def vary_level_basins(
    draws: Matrix, space: BoundedSpace, states: States, observed: States, rng: np.random.Generator
) -> None:
    """Give a stand-in field to each basin in which every draw of the scores is level.

    A model draws one level for a basin without observations, or if all the values are equal. Any
    place would then seem as good as any other. The stand-in spreads the samples out, away from the
    observed places. Its length-scale is half the space's size.
    """
    basins, observed_basins = space._basin_of(states), space._basin_of(observed)
    for basin in np.unique(basins):
        inside = np.flatnonzero(basins == basin)
        differences = np.mean((draws[inside] - draws[inside[0]]) ** 2, axis=1)
        if differences.max() > 2 * (1 - _LEVEL_CORRELATION):
            continue
        known = observed[observed_basins == basin]
        known = known[:: len(known) // _MOST_CONDITIONED + 1]
        positions = space._positions(np.vstack([known, states[inside]]))
        positions = positions / (space.volume ** (1 / space.dim) / 2)
        prior, k = matern(cdist(positions, positions, "sqeuclidean"), 1.5), len(known)
        gains = linalg.solve(prior[:k, :k] + _STAND_IN_NOISE * np.eye(k), prior[:k, k:])
        covariance = prior[k:, k:] - prior[k:, :k] @ gains
        root = linalg.cholesky(covariance + 1e-6 * np.eye(len(inside)), lower=True)
        draws[inside] = root @ rng.standard_normal((len(inside), draws.shape[1]))
