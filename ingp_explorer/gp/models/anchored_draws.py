"""Joint draws of a regressor's map at more points than a covariance matrix has room for."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ..._internal.arrays import Mask, Matrix, States
from ...spaces.base import Space
from ..columns import Rows
from ..forecast import LatentForecast
from ..likelihoods.measurements import Normal
from ..survey_posterior import DrawnMap, MapDraws, MapPosterior
from .best_fit import BestFit
from .draws import correlated_normals

#: The covariance matrix is that of about this many anchors.
_ANCHORS = 1500
#: Draws are made this many numbers at a time, which fill 320 MB.
_ENTRIES_PER_BATCH = 40_000_000


class AnchoredDraws(MapPosterior):
    """Each point has its own mean and sd, and the correlations of the nearest of some anchors.

    States are those of `domain`, and `to_model` converts them to those of the field.
    """

    def __init__(
        self,
        field: BestFit,
        likelihood: Normal,
        domain: Space,
        to_model: Callable[[States], States],
    ) -> None:
        self._field, self._likelihood = field, likelihood
        self._domain, self._to_model = domain, to_model

    def covers(self, states: States) -> Mask:
        return np.ones(len(states), dtype=bool)

    def forecast(self, states: States, rows: Rows) -> LatentForecast:
        return LatentForecast(self._likelihood, *self._field.moments(self._to_model(states)))

    def sample(self, states: States, rows: Rows, count: int, rng: np.random.Generator) -> Matrix:
        return self.map_draws(states, rows, count, rng)(rows).draws

    def draws_at_once(self, n_states: int) -> int:
        return _ENTRIES_PER_BATCH // n_states + 1

    def map_draws(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator
    ) -> MapDraws:
        forecast, positions = self.forecast(states, rows), self._domain._positions(states)
        # A k-d tree's order keeps neighbours together, so the anchors are as dense as the states.
        anchors = KDTree(positions).indices[:: len(states) // _ANCHORS + 1]
        nearest = KDTree(positions[anchors]).query(positions)[1]
        _, covariance = self._field.joint(self._to_model(states[anchors]), with_fine_detail=False)
        variances = np.maximum(forecast.f_variance[anchors], 1e-300)
        fine_sds = np.sqrt(np.clip(1 - covariance.diagonal() / variances, 0, 1))
        z = correlated_normals(covariance, count, rng) / np.sqrt(variances)[:, None]
        z += fine_sds[:, None] * rng.standard_normal(z.shape)
        f = z[nearest]
        f *= np.sqrt(forecast.f_variance)[:, None]
        f += forecast.f_mean[:, None]
        drawn = DrawnMap.of(forecast, self._likelihood.expected(f))
        return lambda rows: drawn
