"""The terms of f that are a few functions with normal coefficients: covariates, and the date."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..._internal.arrays import Matrix, Vector
from ..columns import ModelColumns, Rows
from .base import Hyperprior, Term, TermInputs

#: A curve is a sum of this many cosines, on an axis warped through this many quantiles of the data.
_COSINES, _QUANTILES = 12, 7
#: The prior median of each kind of effect's variance, where there are few covariates.
_PRIOR_MEDIANS = {"line": 0.05, "levels": 0.05, "curve": 0.01, "seasons": 0.02, "codes": 0.002}
#: With more covariates than this, each prior variance shrinks so that their total stays the same.
_FEW_COVARIATES = 3


class Effect(Term):
    """The effect of one column, as functions that are standardised over the data.

    The functions have the mean 0, and their variances add up to 1. `key` is the column's name and
    the kind of effect. `index` is the column's position among the covariates, or None for the date.
    `share` scales the prior variance. A covariate that is NaN has the average effect, 0.
    """

    key: tuple[Any, str]

    def __init__(
        self,
        key: tuple[Any, str],
        index: int | None,
        functions: Callable[[Vector], Matrix],
        x: Vector,
        share: float,
    ) -> None:
        at_data = functions(x)
        self.key, self.index, self._functions = key, index, functions
        self.size = at_data.shape[1]
        self._means, self._scale = at_data.mean(axis=0), float(at_data.var(axis=0).sum() ** 0.5)
        group = "date" if index is None else "covariates"
        self._prior = Hyperprior(share * _PRIOR_MEDIANS[key[1]], 2.2, group, 1.5)

    @property
    def priors(self) -> dict[Hashable, Hyperprior]:
        return {self.key: self._prior}

    def __call__(self, x: Vector) -> Matrix:
        functions = np.zeros((len(x), self.size))
        is_known = ~np.isnan(x)
        functions[is_known] = (self._functions(x[is_known]) - self._means) / self._scale
        return functions

    def functions(self, inputs: TermInputs) -> Matrix:
        return inputs.taper[:, None] * self(self._column(inputs.rows))

    def _column(self, rows: Rows) -> Vector:
        return rows.times if self.index is None else rows.covariates[:, self.index]


class Levels(Effect):
    """A random effect for each level of a category. An unseen level keeps its prior variance."""

    def __init__(
        self, key: tuple[Any, str], index: int, levels: Vector, x: Vector, share: float
    ) -> None:
        super().__init__(key, index, partial(_indicators, levels), x, share)
        self._levels = levels

    def remainder(self, inputs: TermInputs) -> Vector:
        x = self._column(inputs.rows)
        is_new = ~np.isnan(x) & ~np.isin(x, self._levels)
        return np.where(is_new, (inputs.taper / self._scale) ** 2, 0.0)


class EffectPosterior(NamedTuple):
    """The posterior of the coefficients of one column's effects."""

    effects: list[Effect]
    coefficients: Vector
    covariance: Matrix

    def functions(self, x: Vector) -> Matrix:
        """What the coefficients multiply, with a row for each of the values x."""
        return np.hstack([effect(x) for effect in self.effects])

    def at(self, x: Vector) -> tuple[Vector, Vector]:
        """The posterior mean and standard deviation of the summed effects, at the values x."""
        functions = self.functions(x)
        variance = np.sum(functions @ self.covariance * functions, axis=1)
        return functions @ self.coefficients, np.sqrt(np.maximum(variance, 0))


def effects_of(columns: ModelColumns, rows: Rows) -> list[Effect]:
    """A line and a curve for a number, levels for a category, and a curve and seasons for dates.

    Numbers that take few values may be codes, so they get levels as well.
    """
    every_row = rows
    rows = rows.only(slice(None, None, len(rows.times) // 20_000 + 1))
    usual_share = min(_FEW_COVARIATES / max(len(columns.covariates), 1), 1)
    effects: list[Effect] = []
    for index, (name, x) in enumerate(zip(columns.covariates, rows.covariates.T, strict=True)):
        if not np.ptp(x):
            continue
        share = usual_share * columns.prior_factors.get(name, 1.0)
        if name in columns.levels:
            levels = np.unique(every_row.covariates[:, index])
            effects.append(Levels((name, "levels"), index, levels, x, share))
            continue
        effects.append(Effect((name, "line"), index, _line, x, share))
        if len(np.unique(x)) > 2:
            effects.append(Effect((name, "curve"), index, Curve(x), x, share))
        if name in columns.codes:
            effects.append(Levels((name, "codes"), index, columns.codes[name], x, share))
    times = rows.times
    year = columns.calendar and columns.calendar.year
    if len(np.unique(times)) > 3:
        effects.append(Effect((columns.date, "curve"), None, Curve(times), times, 1))
        if year and np.ptp(times) > 1.2 * year and _seasons(year, times).var(axis=0).sum() > 0.3:
            seasons = partial(_seasons, year)
            effects.append(Effect((columns.date, "seasons"), None, seasons, times, 1))
    return effects


class Curve:
    """Basis functions for a cubic spline's prior, without its linear part.

    The curve's second derivative is white noise. Its axis is halfway between the numbers and their
    ranks, so that a skewed covariate has detail where its data are. Beyond the data it stays level.
    """

    def __init__(self, x: Vector) -> None:
        probabilities = np.linspace(0, 1, _QUANTILES)
        knots, knot_index = np.unique(np.quantile(x, probabilities), return_inverse=True)
        ranks = np.bincount(knot_index, probabilities) / np.bincount(knot_index)
        warped = (knots - knots[0]) / np.ptp(knots) + (ranks - ranks[0]) / np.ptp(ranks)
        self._ends = knots[[0, -1]]
        self._warp = scipy.interpolate.PchipInterpolator(knots, warped / 2)
        self._middle = x.mean()
        # With slopes of 0, self(x) gives the raw curves, which are then regressed on x.
        self._slopes = np.zeros(_COSINES + 2)
        self._slopes = (x - self._middle) @ self(x) / np.sum((x - self._middle) ** 2)

    def __call__(self, x: Vector) -> Matrix:
        x = np.clip(x, *self._ends)
        u, frequencies = self._warp(x)[:, None], np.pi * np.arange(1, _COSINES + 1)
        curves = np.hstack(
            [u / 10, (u - 0.5) ** 2 / 2, 2**0.5 * np.cos(frequencies * u) / frequencies**2]
        )
        return curves - np.outer(x - self._middle, self._slopes)


def _line(x: Vector) -> Matrix:
    return x[:, None]


def _indicators(levels: Vector, x: Vector) -> Matrix:
    return (x[:, None] == levels).astype(float)


def _seasons(year: float, times: Vector) -> Matrix:
    """The cosines and sines of the year's first three harmonics, the higher ones damped."""
    harmonics = np.arange(1, 4)
    waves = np.exp(2j * np.pi * np.outer(times / year, harmonics)) / harmonics**1.5
    return np.hstack([waves.real, waves.imag])
