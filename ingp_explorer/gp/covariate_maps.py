"""The posterior of the latent field f where some covariates are not known.

A numeric covariate that matters is itself mapped from the survey's rows, by the same model. A
category, or a number that hardly matters, is averaged over the rows. Either way, the uncertainty of
the covariate adds to that of f.
"""

import copy
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .._internal.arrays import Indices, Matrix, States, Vector
from .._internal.properties import cached_property
from .._internal.tasks import checkpoint, chunks, stream
from ..errors import taking_notes
from .columns import ModelColumns, Rows
from .fine_detail import Patches
from .latent_posterior import Latent
from .likelihoods.base import SurveyValues
from .likelihoods.measurements import Normal
from .survey_fitting import SurveyDesign, fit_latent
from .terms.base import shore_taper

#: Up to `_MOST_MAPPED` covariates are mapped, those with the largest effects. An effect whose
#: variance over the rows is below the share `_NEGLIGIBLE` of f's is averaged instead.
_MOST_MAPPED, _NEGLIGIBLE = 5, 0.003
#: An effect is tabulated at up to this many of the covariate's values.
_MOST_TABULATED = 200
#: Quadrature for a standard normal. The nodes are evenly spaced, as a tabulated effect has corners.
_NODES = np.linspace(-3.5, 3.5, 36)
_WEIGHTS = special.softmax(-(_NODES**2) / 2)


class TabulatedEffect(NamedTuple):
    """One covariate's effect at some of its values, in rising order."""

    values: Vector
    #: The share of the rows that each value stands for.
    shares: Vector
    effects: Vector
    #: Halfway between the standardised values and their normal scores. That is what is mapped,
    #: so that a skewed covariate keeps its skew.
    scores: Vector

    @property
    def variance(self) -> float:
        """The effect's variance over the rows."""
        return float(self.shares @ (self.effects - self.shares @ self.effects) ** 2)

    def effect_of(self, scores: Matrix) -> Matrix:
        """The effect at some scores. Beyond the data it stays level."""
        return np.interp(scores, self.scores, self.effects)


class FilledRows(NamedTuple):
    """Rows with a likely number for each mapped covariate, and what not knowing it adds to f."""

    rows: Rows
    shift: Vector
    variance: Vector


class CovariateMaps:
    """The posterior of f at rows in which whole columns of covariates may be NaN."""

    def __init__(self, survey: SurveyDesign, latent: Latent) -> None:
        self.latent, self.survey = latent, survey
        self._maps: dict[int, Latent] = {}
        #: The places that the maps may use, if not all.
        self._places: Indices | None = None
        #: The places of the survey that `latent` was fitted to.
        self._fitted_places: Indices = np.arange(len(survey.sampling.places.counts))

    def for_latent(self, latent: Latent, places: Indices) -> "CovariateMaps":
        """The same maps of the covariates for another field, which was fitted to some places."""
        other = CovariateMaps(self.survey, latent)
        other._maps, other._fitted_places = self._maps, places
        return other

    def given(self, places: Indices) -> "CovariateMaps":
        """A copy of the maps that is conditioned on only some of the survey's places."""
        subset = copy.copy(self)
        subset.latent = self.latent.given(np.flatnonzero(np.isin(self._fitted_places, places)))
        subset._places = places
        return subset

    def at(self, states: States, rows: Rows) -> tuple[Vector, Vector]:
        """The mean and variance of f."""
        rows, shift, extra = self.filled(states, rows)
        mean, variance = self.latent.at(states, rows)
        return mean + shift, variance + extra

    def filled(self, states: States, rows: Rows) -> FilledRows:
        """The rows with numbers for the mapped covariates. Those that are averaged stay NaN."""
        shift, variance = np.zeros((2, len(states)))
        unknown = self._unknown(rows)
        if not unknown:
            return FilledRows(rows, shift, variance)
        covariates = rows.covariates.copy()
        taper = shore_taper(self.latent.space, states)
        for index in unknown:
            table = self._tables[index]
            if index not in self._mapped:
                mean, spread = self._as_normal(table.effects[None], table.shares)
                shift += taper * mean
                variance += taper**2 * spread
                continue
            scores, sds = self._scores(index, states, rows)
            nearest = np.searchsorted((table.scores[1:] + table.scores[:-1]) / 2, scores)
            covariates[:, index] = table.values[nearest]
            for chunk in chunks(len(states), 50_000):
                effects = table.effect_of(scores[chunk, None] + sds[chunk, None] * _NODES)
                mean, spread = self._as_normal(effects, _WEIGHTS)
                shift[chunk] += taper[chunk] * (mean - table.effects[nearest[chunk]])
                variance[chunk] += taper[chunk] ** 2 * spread
        return FilledRows(rows._replace(covariates=covariates), shift, variance)

    def covariance_with(self, other: "CovariateMaps", states: States, rows: Rows) -> Vector:
        """The covariance at each row that unknown covariates give this f and another's."""
        covariance = np.zeros(len(states))
        for index in set(self._unknown(rows)) & set(other._unknown(rows)):
            first, second = self._tables[index], other._tables[index]
            if index in self._mapped and index in other._mapped:
                scores, sds = self._scores(index, states, rows)
                for chunk in chunks(len(states), 50_000):
                    nodes = scores[chunk, None] + sds[chunk, None] * _NODES
                    effects = first.effect_of(nodes), second.effect_of(nodes)
                    covariance[chunk] += _covariance(*effects, _WEIGHTS)
            elif index not in self._mapped and index not in other._mapped:
                covariance += _covariance(first.effects, second.effects, first.shares)
        return covariance

    def draws(
        self, patches: Patches, rows: Rows, count: int, seed: int
    ) -> Callable[[States, Rows, Rows], Matrix | float]:
        """A function that draws what the unknown covariates add to f, for one date after another.

        The function takes the patches' states, their rows, and those rows as `filled` returns them.
        The dates must increase. One seed gives the same covariates here as in the maps of
        `for_latent`.
        """
        unknown = self._unknown(rows)
        maps = {index: self._map(index) for index in unknown if index in self._mapped}
        rngs = {index: stream(seed, index) for index in unknown}
        samplers = {index: latent.draws(count, rngs[index]) for index, latent in maps.items()}
        averaged = {index: self._tables[index] for index in unknown if index not in maps}
        # An averaged effect's mean is itself estimated, from the survey's rows.
        sampling_variance = sum(table.variance for table in averaged.values())
        sampling_variance /= len(self.survey.rows.times)
        common = sampling_variance**0.5 * stream(seed).standard_normal((1, count))
        for index, table in averaged.items():
            effects = rngs[index].choice(table.effects, (patches.count, count), p=table.shares)
            common = common + effects[patches.of_state]
        details = {index: patches.normals(count, rngs[index]) for index in maps}

        def draw(states: States, rows: Rows, filled: Rows) -> Matrix | float:
            if not unknown:
                return 0.0
            added = np.zeros((len(states), count)) + common
            for index, latent in maps.items():
                table, dated_rows = self._tables[index], _dates_only(rows)
                offset, scale, _ = latent.likelihood.scaling
                moments = latent.moments(states, dated_rows)
                fine = moments.by_place + moments.by_cell + latent.likelihood.dispersion
                scores = moments.adjusted(samplers[index](states, dated_rows))
                scores += np.sqrt(fine)[:, None] * details[index]
                added += table.effect_of(offset + scale * scores)
                added -= np.interp(filled.covariates[:, [index]], table.values, table.effects)
            return shore_taper(self.latent.space, states)[:, None] * added

        return draw

    def _unknown(self, rows: Rows) -> list[int]:
        """The indices of the covariates that are NaN in the rows, and that have an effect."""
        missing = np.flatnonzero(np.isnan(rows.covariates[:1]).any(axis=0)).tolist()
        return [index for index in missing if index in self._tables]

    def _as_normal(self, effects: Matrix, probabilities: Vector) -> tuple[Vector, Vector]:
        """The mean and variance of a normal that stands in for each row of effects.

        The normal gives the map the same mean and sd as the effects would, with these
        probabilities.
        """
        _, scale, is_log = self.latent.likelihood.scaling
        if not is_log:
            mean = effects @ probabilities
            return mean, (effects - mean[:, None]) ** 2 @ probabilities
        factors = np.exp(scale * effects)
        log_mean, log_mean_square = (
            np.log(factors @ probabilities),
            np.log(factors**2 @ probabilities),
        )
        return (2 * log_mean - log_mean_square / 2) / scale, np.maximum(
            log_mean_square - 2 * log_mean, 0
        ) / scale**2

    def _scores(self, index: int, states: States, rows: Rows) -> tuple[Vector, Vector]:
        """The mean and sd of a mapped covariate's score."""
        latent = self._map(index)
        latent = latent if self._places is None else latent.given(self._places)
        mean, variance = latent.at(states, _dates_only(rows))
        offset, scale, _ = latent.likelihood.scaling
        return offset + scale * mean, scale * np.sqrt(variance + latent.likelihood.dispersion)

    def _map(self, index: int) -> Latent:
        """The posterior of one covariate's score, which is fitted when first needed."""
        if index not in self._maps:
            space, sampling, columns, rows, seed, workers = self.survey
            checkpoint(f"Mapping {columns.covariates[index]!r}")
            table, dated_rows = self._tables[index], _dates_only(rows)
            scores = np.interp(rows.covariates[:, index], table.values, table.scores)
            dated = ModelColumns(date=columns.date, calendar=columns.calendar, times=columns.times)
            sampling = sampling._replace(tracks=np.full(len(scores), -1))
            data = SurveyValues(
                scores, np.zeros(len(scores), dtype=int), dated_rows.efforts, dated_rows.errors
            )
            with taking_notes():  # Warnings would be about a map that nobody asked for.
                survey = SurveyDesign(space._reflecting, sampling, dated, dated_rows, seed, workers)
                self._maps[index] = fit_latent(survey, Normal.start(data))
        return self._maps[index]

    @cached_property
    def _tables(self) -> dict[int, TabulatedEffect]:
        columns, estimates, tables = self.survey.columns, self.latent.estimates(), {}
        for index, name in enumerate(columns.covariates):
            if name in estimates:
                values, shares = _distribution(self.survey.rows.covariates[:, index])
                centred = values - shares @ values
                normal = special.ndtri(np.cumsum(shares) - shares / 2)
                scores = (centred / np.sqrt(shares @ centred**2) + normal) / 2
                tables[index] = TabulatedEffect(
                    values, shares, estimates[name].at(values)[0], scores
                )
        return tables

    @cached_property
    def _mapped(self) -> list[int]:
        """The indices of the covariates that are mapped, and not averaged."""
        columns, least = self.survey.columns, _NEGLIGIBLE * self.latent.fallback[1]
        variances = {
            index: table.variance
            for index, table in self._tables.items()
            if columns.covariates[index] not in columns.levels and table.variance >= least
        }
        return sorted(variances, key=variances.__getitem__, reverse=True)[:_MOST_MAPPED]


def _distribution(x: Vector) -> tuple[Vector, Vector]:
    """The distinct values of x, or quantiles of it if they are many, and their shares."""
    values, counts = np.unique(x, return_counts=True)
    if len(values) > _MOST_TABULATED:
        values, counts = np.unique(
            np.quantile(x, np.linspace(0, 1, _MOST_TABULATED)), return_counts=True
        )
    return values, counts / counts.sum()


def _covariance(first: Matrix, second: Matrix, probabilities: Vector) -> Vector:
    """The covariance of each row of `first` with that of `second`."""
    return (first * second) @ probabilities - (first @ probabilities) * (second @ probabilities)


def _dates_only(rows: Rows) -> Rows:
    """The rows with only their dates."""
    n = len(rows.times)
    return Rows(np.empty((n, 0)), rows.times, np.ones(n), np.zeros(n))
