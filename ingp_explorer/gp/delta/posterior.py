"""The posterior of the delta-lognormal model, from those of its two fields."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.tasks import chunks
from ..columns import Rows
from ..effect_tables import EffectCurve
from ..likelihoods.amounts import DeltaLognormal
from ..likelihoods.scaling import Scaling
from ..survey_posterior import DrawnMap, LatentDraws, MapDraws, OneField, SurveyPosterior
from .commonness import commonness
from .effort import EffortResponse
from .forecast import DeltaForecast

#: The two fields' correlation is kept below this, since their variances are approximate.
_LARGEST_CORRELATION = 0.98
#: An effect is averaged over about this many of the survey's rows.
_AVERAGED_ROWS = 200
_ENTRIES_PER_CHUNK = 1_000_000


@dataclass(frozen=True, eq=False)
class TwoFields(SurveyPosterior):
    """The map is effort × the chance of a positive amount × the mean of such an amount.

    Both fields are for the survey's usual effort. They are independent, except through covariates
    that are not known, which they share. Each field's rows end in one more covariate than the
    user's: `effort` explains that of presence, and `commonness` that of the positive amounts.
    """

    presence: OneField
    positive: OneField
    effort: EffortResponse
    #: The positions among the survey's rows of those that are positive.
    positive_indices: Indices
    #: The range of their `commonness`, beyond which its effect is unknown and stays level.
    commonness_range: tuple[float, float]

    link = DeltaLognormal.link

    @property
    def scaling(self) -> Scaling:
        return self.positive.scaling

    @property
    def noise(self) -> float:
        return self.positive.noise

    @property
    def unexplained(self) -> Indices:
        return self.positive_indices[self.positive.unexplained]

    def covers(self, states: States) -> Mask:
        return self.presence.covers(states)

    def forecast(self, states: States, rows: Rows) -> DeltaForecast:
        presence_rows, positive_rows = self._rows_of_fields(states, rows)
        presence = self.presence.maps.at(states, presence_rows)
        return self._forecast(states, rows, presence, self.positive.maps.at(states, positive_rows))

    def joint(self, states: States, rows: Rows) -> tuple[Vector, Matrix]:
        presence_rows, positive_rows = self._rows_of_fields(states, rows)
        chances, covariance = self.presence.joint(states, presence_rows)
        amounts, amount_covariance = self.positive.joint(states, positive_rows)
        # For independent factors, Cov(a b) = Cov(a) (Cov(b) + E b E bᵀ) + E a E aᵀ Cov(b).
        for chunk in chunks(len(states), _ENTRIES_PER_CHUNK // max(len(states), 1)):
            covariance[chunk] *= amount_covariance[chunk] + np.outer(amounts[chunk], amounts)
            covariance[chunk] += np.outer(chances[chunk], chances) * amount_covariance[chunk]
        mean, variance = self.forecast(states, rows).moments()
        factors = np.sqrt(variance / np.maximum(covariance.diagonal(), 1e-300))
        covariance *= factors
        covariance *= factors[:, None]
        return mean, covariance

    def sample_known(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator
    ) -> Matrix:
        presence_rows, positive_rows = self._rows_of_fields(states, rows)
        draws = self.presence.sample(states, presence_rows, count, rng)
        draws *= self.positive.sample(states, positive_rows, count, rng)
        draws *= self.effort.ratios(rows)[:, None]
        return draws

    def draws_at_once(self, n_states: int) -> int:
        return min(field.draws_at_once(n_states) for field in (self.presence, self.positive))

    def map_draws(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator
    ) -> MapDraws:
        usual, covariate_seed = self.effort.at_usual(rows), int(rng.integers(2**63))
        draw_presence, draw_positive = (
            LatentDraws(field.maps, states, usual, count, rng, covariate_seed)
            for field in (self.presence, self.positive)
        )

        def on_date(rows: Rows) -> DrawnMap:
            presence_rows, positive_rows = self._rows_of_fields(states, rows)
            presence, f = draw_presence(presence_rows)
            draws = self.presence.likelihood.expected(f)
            positive, f = draw_positive(positive_rows)
            draws *= self.positive.likelihood.expected(f)
            draws *= self.effort.ratios(rows)[:, None]
            return DrawnMap.of(self._forecast(states, rows, presence, positive), draws)

        return on_date

    def given(self, places: Indices) -> "TwoFields":
        return replace(
            self, presence=self.presence.given(places), positive=self.positive.given(places)
        )

    def effect(self, name: Any) -> EffectCurve | None:
        if self.presence.effect(name) is None:  # The covariate never varies.
            return None
        return partial(self._effect_at, name)

    def time_scale(self) -> float | None:
        times = [field.time_scale() for field in (self.positive, self.presence)]
        return next((time for time in times if time is not None), None)

    def describe(self) -> dict[str, str]:
        n_rows = len(self.presence.maps.survey.rows.times)
        words = {"Zeros": f"{n_rows - len(self.positive_indices):,} of the {n_rows:,} rows"}
        for part, field in (("presence", self.presence), ("positive amounts", self.positive)):
            words |= {f"{heading} of {part}": text for heading, text in field.describe().items()}
        return words

    def _rows_of_fields(self, states: States, rows: Rows) -> tuple[Rows, Rows]:
        """The rows for the field of presence, and those for the field of the positive amounts."""
        presence_rows, positive_rows = self.effort.at_usual(rows), self.effort.at_usual(rows)
        log_odds = commonness(self.presence, states, presence_rows)[0]
        positive_rows.covariates[:, -1] = np.clip(log_odds, *self.commonness_range)
        return presence_rows, positive_rows

    def _forecast(
        self,
        states: States,
        rows: Rows,
        presence: tuple[Vector, Vector],
        positive: tuple[Vector, Vector],
    ) -> DeltaForecast:
        """The forecast, from the mean and variance of each field's standardised f."""
        odds_scaling, (offset, scale, _) = self.presence.scaling, self.positive.scaling
        presence_sd, positive_sd = np.sqrt(presence[1]), np.sqrt(positive[1])
        covariance = self.presence.maps.covariance_with(
            self.positive.maps, states, self.effort.at_usual(rows)
        )
        correlation = np.clip(
            covariance / np.maximum(presence_sd * positive_sd, 1e-300),
            -_LARGEST_CORRELATION,
            _LARGEST_CORRELATION,
        )
        return DeltaForecast(
            odds_scaling.values(presence[0]),
            odds_scaling.scale * presence_sd,
            self.effort.shifts(rows),
            offset + scale * positive[0] + self.noise**2 / 2 + np.log(self.effort.ratios(rows)),
            scale * positive_sd * correlation,
            scale * positive_sd * np.sqrt(1 - correlation**2),
            self.noise,
        )

    def _effect_at(self, name: Any, x: Vector) -> tuple[Vector, Vector]:
        """The mean and sd of a covariate's effect on the logarithm of the expected amount.

        A change in the log odds matters less where the chance is high. So the chance is averaged
        over the survey's rows, with the covariate set to x in all of them.
        """
        survey = self.presence.maps.survey
        thinned = slice(None, None, len(survey.rows.times) // _AVERAGED_ROWS + 1)
        places, rows = survey.sampling.places, survey.rows.only(thinned)
        observed = rows.covariates[:, survey.columns.covariates.index(name)]
        f = self.presence.latent.at(
            places.states[places.of_row[thinned]], self.effort.at_usual(rows)
        )
        estimate, scaling = self.presence.latent.estimates()[name], self.presence.scaling
        without = f[0] - estimate.at(observed)[0]
        # The observed values come last, since the effect is to average 0 over them.
        values = np.concatenate([x, observed])
        chances = special.expit(scaling.values(without + estimate.at(values)[0][:, None]))
        average = chances.mean(axis=1)
        effect = np.log(average)
        slopes = scaling.scale * np.mean(chances * (1 - chances), axis=1) / average
        gradients = slopes[:, None] * estimate.functions(values)
        gradients = gradients[: len(x)] - gradients[len(x) :].mean(axis=0)
        variance = np.sum(gradients @ estimate.covariance * gradients, axis=1)
        if on_positive := self.positive.latent.estimates().get(name):
            functions = self.scaling.scale * on_positive.functions(values)
            effect += functions @ on_positive.coefficients
            functions = functions[: len(x)] - functions[len(x) :].mean(axis=0)
            variance += np.sum(functions @ on_positive.covariance * functions, axis=1)
        return effect[: len(x)] - effect[len(x) :].mean(), np.sqrt(np.maximum(variance, 0))
