"""The terms of f that are a few functions with normal coefficients: covariates, and the date."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import scipy

from ...arrays import Matrix, Vector
from ..columns import Columns, Rows

#: A curve has so many cosines, and is laid over so many of the data's quantiles.
_COSINES, _QUANTILES = 12, 7


@dataclass(frozen=True, eq=False)
class Effect:
    """Functions of one column, whose coefficients share a variance.

    Over the data they have the mean 0, and their variances add up to 1.
    """

    #: The column's name, and which of its effects this is.
    key: tuple[Any, str]
    #: Its place among the covariates, or None for the date.
    index: int | None
    functions: Callable[[Vector], Matrix]
    means: Vector
    scale: float

    @classmethod
    def of(
        cls,
        key: tuple[Any, str],
        index: int | None,
        functions: Callable[[Vector], Matrix],
        x: Vector,
    ) -> Self:
        """Standardised on the column x."""
        seen = functions(x)
        return cls(key, index, functions, seen.mean(axis=0), float(seen.var(axis=0).sum() ** 0.5))

    def __call__(self, x: Vector) -> Matrix:
        return (self.functions(x) - self.means) / self.scale

    def column(self, rows: Rows) -> Vector:
        """The one that it is a function of."""
        return rows.times if self.index is None else rows.covariates[:, self.index]


class Estimate(NamedTuple):
    """The posterior of the coefficients of one column's effects."""

    effects: list[Effect]
    coefficients: Vector
    covariance: Matrix

    def at(self, x: Vector) -> tuple[Vector, Vector]:
        """The mean and sd of their sum."""
        functions = np.hstack([effect(x) for effect in self.effects])
        variance = np.sum(functions @ self.covariance * functions, axis=1)
        return functions @ self.coefficients, np.sqrt(np.maximum(variance, 0))


def effects_of(columns: Columns, rows: Rows) -> list[Effect]:
    """A line and a curve for a number, levels for a category, and a curve and seasons for dates."""
    rows, found = rows.only(slice(None, None, len(rows.times) // 20_000 + 1)), []
    for index, (name, x) in enumerate(zip(columns.covariates, rows.covariates.T, strict=True)):
        if not np.ptp(x):
            continue
        if name in columns.levels:
            levels = partial(_indicators, len(columns.levels[name]))
            found.append(Effect.of((name, "levels"), index, levels, x))
            continue
        found.append(Effect.of((name, "line"), index, _line, x))
        if len(np.unique(x)) > 2:
            found.append(Effect.of((name, "curve"), index, Curve(x), x))
    times, year = rows.times, columns.calendar and columns.calendar.year
    if len(np.unique(times)) > 3:
        found.append(Effect.of((columns.date, "curve"), None, Curve(times), times))
        if year and np.ptp(times) > 1.2 * year and _seasons(year, times).var(axis=0).sum() > 0.3:
            found.append(Effect.of((columns.date, "seasons"), None, partial(_seasons, year), times))
    return found


class Curve:
    """A cubic spline's prior, less its line: the second derivative is white noise.

    It is laid halfway between the numbers and their ranks, so that a skewed covariate has detail
    where its data are. Beyond the data it stays level.
    """

    def __init__(self, x: Vector) -> None:
        shares = np.linspace(0, 1, _QUANTILES)
        knots, which = np.unique(np.quantile(x, shares), return_inverse=True)
        ranks = np.bincount(which, shares) / np.bincount(which)
        spots = (knots - knots[0]) / np.ptp(knots) + (ranks - ranks[0]) / np.ptp(ranks)
        self._ends, self._warp = (
            knots[[0, -1]],
            scipy.interpolate.PchipInterpolator(knots, spots / 2),
        )
        self._middle, self._slopes = x.mean(), np.zeros(_COSINES + 2)
        self._slopes = (x - self._middle) @ self(x) / np.sum((x - self._middle) ** 2)

    def __call__(self, x: Vector) -> Matrix:
        x = np.clip(x, *self._ends)
        u, waves = self._warp(x)[:, None], np.pi * np.arange(1, _COSINES + 1)
        curves = np.hstack([u / 10, (u - 0.5) ** 2 / 2, 2**0.5 * np.cos(waves * u) / waves**2])
        return curves - np.outer(x - self._middle, self._slopes)


def _line(x: Vector) -> Matrix:
    return x[:, None]


def _indicators(count: int, codes: Vector) -> Matrix:
    return np.eye(count)[codes.astype(int)]


def _seasons(year: float, times: Vector) -> Matrix:
    harmonics = np.arange(1, 4)
    waves = np.exp(2j * np.pi * np.outer(times / year, harmonics)) / harmonics**1.5
    return np.hstack([waves.real, waves.imag])
