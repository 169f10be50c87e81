"""A fitted survey model, as a distribution over maps in the user's units."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._internal.arrays import Indices, Mask, Matrix, States, Vector
from .._internal.tasks import stream
from .columns import Rows
from .covariate_maps import CovariateMaps
from .effect_tables import EffectCurve
from .fine_detail import Patches
from .forecast import Forecast, LatentForecast
from .likelihoods.measurements import Normal
from .likelihoods.scaling import Scaling
from .map_covariance import expected_moments

#: A variance below this share of the whole is a rounding error.
_NEGLIGIBLE = 1e-9


class DrawnMap(NamedTuple):
    """The map at some states, on one date or averaged over a period."""

    #: The exact posterior mean.
    mean: Vector
    #: A column for each joint draw.
    draws: Matrix
    #: The exact distribution at each state. An average over a period has none.
    forecast: Forecast | None = None

    @classmethod
    def of(cls, forecast: Forecast, draws: Matrix) -> "DrawnMap":
        """The map on one date."""
        return cls(forecast.mean(), draws, forecast)

    def exceedance(self, limit: float) -> Vector:
        """The probability that the map is above a limit, exactly if that is known."""
        if self.forecast is None:
            return np.asarray(np.mean(self.draws > limit, axis=1))
        return self.forecast.exceedance(limit)


#: A function from the rows of one date to the map. It must be called with increasing dates, and its
#: draws are joint over places and dates.
MapDraws = Callable[[Rows], DrawnMap]


class MapPosterior(ABC):
    """All that sums over a map ask of a fit. A covariate that is unknown is NaN in the rows."""

    @abstractmethod
    def covers(self, states: States) -> Mask:
        """Whether each state lies in a basin that has observations."""

    @abstractmethod
    def forecast(self, states: States, rows: Rows) -> Forecast:
        """The distribution at each row on its own."""

    @abstractmethod
    def sample(self, states: States, rows: Rows, count: int, rng: np.random.Generator) -> Matrix:
        """Draws of the map at rows of any dates, one in each column, with all their detail."""

    @abstractmethod
    def draws_at_once(self, n_states: int) -> int:
        """How many draws there is room for."""

    @abstractmethod
    def map_draws(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator
    ) -> MapDraws:
        """A source of `count` joint draws at covered states, of which sums are made."""


class SurveyPosterior(MapPosterior):
    """All that `SurveyGP` asks of a fit."""

    #: What the effects of covariates are added to, in words.
    link: str

    @property
    @abstractmethod
    def scaling(self) -> Scaling:
        """From f to the user's units, which says whether the map is an exponential."""

    @property
    @abstractmethod
    def noise(self) -> float:
        """The sd of a measurement's error, as `SurveyGP.noise_` describes it."""

    @property
    @abstractmethod
    def unexplained(self) -> Indices:
        """The rows that the others cannot explain."""

    def sample(self, states: States, rows: Rows, count: int, rng: np.random.Generator) -> Matrix:
        if not np.isnan(rows.covariates).any():
            return self.sample_known(states, rows, count, rng)
        # Unknown covariates are drawn along with the field.
        map_on, draws = self.map_draws(states, rows, count, rng), np.empty((len(states), count))
        for time in np.unique(rows.times):
            draws[rows.times == time] = map_on(rows.on(time)).draws[rows.times == time]
        return draws

    @abstractmethod
    def sample_known(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator
    ) -> Matrix:
        """`sample`, at rows whose covariates are all known."""

    @abstractmethod
    def joint(self, states: States, rows: Rows) -> tuple[Vector, Matrix]:
        """The map's mean and covariance matrix."""

    @abstractmethod
    def given(self, places: Indices) -> "SurveyPosterior":
        """The posterior given only some of the places. No hyperparameter is refitted."""

    @abstractmethod
    def effect(self, name: Any) -> EffectCurve | None:
        """A covariate's effect, or None if none could be fitted."""

    @abstractmethod
    def time_scale(self) -> float | None:
        """The time in which a change fades, if one is evident."""

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """The summary's rows on what was fitted, as a sentence for each heading."""


class LatentDraws:
    """Joint draws of one latent field f at some states, for one date after another."""

    def __init__(
        self,
        maps: CovariateMaps,
        states: States,
        rows: Rows,
        count: int,
        rng: np.random.Generator,
        covariate_seed: int,
    ) -> None:
        self._maps, self._states, latent = maps, states, maps.latent
        self._covered = latent.covers(states)
        # Fine detail has its own stream, so the smooth part is drawn alike at any states.
        self._patches, self._rng = Patches(maps.survey, states), stream(int(rng.integers(2**63)))
        self._terms = latent.draws(count, rng)
        self._covariates = maps.draws(self._patches, rows, count, covariate_seed)
        self._fallbacks = latent.fallback_draws(states[~self._covered], count, rng)
        self._by_place = self._patches.normals(count, self._rng)[self._covered]

    def __call__(self, rows: Rows) -> tuple[tuple[Vector, Vector], Matrix]:
        """The mean and variance of f at the rows of one date, and a column for each draw."""
        states, covered, latent = self._states, self._covered, self._maps.latent
        filled, shift, covariate_variance = self._maps.filled(states, rows)
        mean, variance = (np.full(len(states), number) for number in latent.fallback)
        f = np.empty((len(states), self._fallbacks.shape[1]))
        f[~covered] = self._fallbacks
        if covered.any():
            moments = latent.moments(states[covered], filled.only(covered))
            mean[covered], variance[covered] = moments.mean, moments.variance
            drawn = moments.adjusted(self._terms(states[covered], filled.only(covered)))
            drawn += np.sqrt(moments.by_place, dtype=np.float32)[:, None] * self._by_place
            if moments.by_cell.max() > _NEGLIGIBLE * moments.variance.max():
                by_cell = self._patches.normals(f.shape[1], self._rng)[covered]
                drawn += np.sqrt(moments.by_cell, dtype=np.float32)[:, None] * by_cell
            f[covered] = drawn
        f += self._covariates(states, rows, filled)
        return (mean + shift, variance + covariate_variance), f


class OneField(SurveyPosterior):
    """The posterior of a model that has one latent field f."""

    def __init__(self, maps: CovariateMaps) -> None:
        self.maps, self.latent, self.likelihood = maps, maps.latent, maps.latent.likelihood
        self.link = self.likelihood.link

    @property
    def scaling(self) -> Scaling:
        return self.likelihood.scaling

    @property
    def noise(self) -> float:
        return self.likelihood.noise

    @property
    def unexplained(self) -> Indices:
        return self.latent.unexplained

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

    def sample_known(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator
    ) -> Matrix:
        f = self.latent.sample(states, rows, count, rng) + np.log(rows.efforts)[:, None]
        return self.likelihood.expected(f)

    def draws_at_once(self, n_states: int) -> int:
        return self.latent.draws_at_once(n_states)

    def map_draws(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator
    ) -> MapDraws:
        covariate_seed = int(rng.integers(2**63))
        draw = LatentDraws(self.maps, states, rows, count, rng, covariate_seed)

        def on_date(rows: Rows) -> DrawnMap:
            (mean, variance), f = draw(rows)
            offsets = np.log(rows.efforts)
            f += offsets[:, None]
            forecast = LatentForecast(self.likelihood, mean + offsets, variance)
            return DrawnMap.of(forecast, self.likelihood.expected(f))

        return on_date

    def given(self, places: Indices) -> "OneField":
        return OneField(self.maps.given(places))

    def effect(self, name: Any) -> EffectCurve | None:
        if (estimate := self.latent.estimates().get(name)) is None:
            return None

        def on_link_scale(x: Vector) -> tuple[Vector, Vector]:
            mean, sd = estimate.at(x)
            return self.scaling.scale * mean, self.scaling.scale * sd

        return on_link_scale

    def time_scale(self) -> float | None:
        return self.latent.time_scale()

    def describe(self) -> dict[str, str]:
        return self.latent.describe()
