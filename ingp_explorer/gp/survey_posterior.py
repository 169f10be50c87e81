"""A fitted survey model, as a distribution over maps in the user's units."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._internal.arrays import Indices, Mask, Matrix, States, Vector
from .columns import Rows
from .covariate_maps import CovariateMaps
from .forecast import Forecast, LatentForecast
from .likelihoods.measurements import Normal
from .map_covariance import expected_moments


class DrawnMap(NamedTuple):
    """The map at some states on one date."""

    #: The exact posterior mean.
    mean: Vector
    #: A column for each joint draw. All share one draw of the detail that is independent between
    #: places, which averages out of any sum over an area.
    draws: Matrix


#: A function from the rows of one date to the map. It must be called with increasing dates, and its
#: draws are joint over places and dates.
MapDraws = Callable[[Rows], DrawnMap]


class SurveyPosterior(ABC):
    """All that `SurveyGP` asks of a fit. The rows' covariates may be NaN where they are unknown."""

    @abstractmethod
    def covers(self, states: States) -> Mask:
        """Whether each state lies in a basin that has observations."""

    @abstractmethod
    def forecast(self, states: States, rows: Rows) -> Forecast:
        """The distribution at each row on its own."""

    @abstractmethod
    def joint(self, states: States, rows: Rows) -> tuple[Vector, Matrix]:
        """The map's mean and covariance matrix."""

    @abstractmethod
    def sample(self, states: States, rows: Rows, count: int, rng: np.random.Generator) -> Matrix:
        """Draws of the map at rows of any dates, one in each column, with all their detail."""

    @abstractmethod
    def draws_at_once(self, n_states: int) -> int:
        """How many draws there is room for."""

    @abstractmethod
    def map_draws(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator, detail_seed: int
    ) -> MapDraws:
        """A source of `count` joint draws at covered states, from which sums over areas are made.

        Batches of draws that have the same `detail_seed` share their fine detail.
        """

    @abstractmethod
    def given(self, places: Indices) -> "SurveyPosterior":
        """The posterior given only some of the places. No hyperparameter is refitted."""


class OneField(SurveyPosterior):
    """The posterior of a model that has one latent field f."""

    def __init__(self, maps: CovariateMaps) -> None:
        self.maps, self.latent, self.likelihood = maps, maps.latent, maps.latent.likelihood

    def covers(self, states: States) -> Mask:
        return self.latent.covers(states)

    def forecast(self, states: States, rows: Rows) -> LatentForecast:
        mean, variance = self.maps.at(states, rows)
        mean = mean + np.log(rows.efforts)
        likelihood = self.likelihood
        if not isinstance(likelihood, Normal) or not rows.errors.any():
            return LatentForecast(likelihood, mean, variance)
        known = likelihood.known_variances(rows.errors, likelihood.scaling.values(mean))
        return LatentForecast(likelihood, mean, variance, known)

    def joint(self, states: States, rows: Rows) -> tuple[Vector, Matrix]:
        mean = self.forecast(states, rows).f_mean
        return expected_moments(self.likelihood, mean, self.latent.covariance(states, rows))

    def sample(self, states: States, rows: Rows, count: int, rng: np.random.Generator) -> Matrix:
        f = self.latent.sample(states, rows, count, rng) + np.log(rows.efforts)[:, None]
        return self.likelihood.expected(f)

    def draws_at_once(self, n_states: int) -> int:
        return self.latent.draws_at_once(n_states)

    def map_draws(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator, detail_seed: int
    ) -> MapDraws:
        maps, latent, likelihood = self.maps, self.latent, self.likelihood
        detail = np.random.default_rng(detail_seed).standard_normal(len(states))
        draw_terms, draw_covariates = latent.draws(count, rng), maps.draws(rows, count, rng)

        def on_date(rows: Rows) -> DrawnMap:
            offsets = np.log(rows.efforts)
            filled, shift, covariate_variance = maps.filled(states, rows)
            moments = latent.moments(states, filled)
            mean = likelihood.mean(
                moments.mean + shift + offsets, moments.variance + covariate_variance
            )
            f = moments.adjusted(draw_terms(states, filled))
            f += (offsets + np.sqrt(moments.by_place + moments.by_cell) * detail)[:, None]
            f += draw_covariates(states, rows, filled)
            return DrawnMap(mean, likelihood.expected(f))

        return on_date

    def given(self, places: Indices) -> "OneField":
        return OneField(self.maps.given(places))
