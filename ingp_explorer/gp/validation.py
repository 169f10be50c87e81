"""Forecasts of rows that a model was not given, with their scores and their quantile residuals.

Every check of a model is a `HeldOut`. The checks differ only in how its forecasts are made: by
refitting (`compare_models`), or with the hyperparameters held (`on_blocks` and `Model._left_out`).
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from sklearn.utils.validation import check_is_fitted

from .._internal.arrays import Indices, Matrix, Points, Vector
from .._internal.properties import cached_property
from .._internal.tasks import checkpoint, stream
from ..errors import InputError
from ..spaces.base import BoundedSpace
from .folds import fold_of_places
from .forecast import Forecast
from .likelihoods.choice import sides_of
from .places import usual_places

if TYPE_CHECKING:
    from .models.base import Model

#: A smaller tail probability is lost in rounding beside 1. It keeps a residual within ±7.9.
_SMALLEST_TAIL = 1e-15
#: Residuals have their own stream of a seed, which simulated data cannot share by accident.
_RESIDUAL_STREAM = 7919

#: The positions of some rows, and their forecast by a model that was not given them.
Fold = tuple[Indices, Forecast]


class Validation(NamedTuple):
    """How well held-out rows are predicted. The scores are NaN if none could be held out."""

    #: The root mean squared error, and the mean absolute error.
    rmse: float = math.nan
    mae: float = math.nan
    #: The mean log predictive density, in the units of y.
    log_density: float = math.nan
    #: The share of the rows that lie in their 95% intervals.
    coverage: float = math.nan


class HeldOut:
    """The forecasts of some folds, beside what was observed. Each number is computed on demand.

    Arrays have an entry for each of `rows`, which are in rising order. `sides` is −1 where the
    value lies below the limit y, 1 where it lies above, and else 0.
    """

    def __init__(
        self, folds: Sequence[Fold], y: Vector, sides: Indices, weights: Vector | None = None
    ) -> None:
        rows = np.concatenate([rows for rows, _ in folds])
        self._folds = [(forecast, y[rows]) for rows, forecast in folds]
        self._order = np.argsort(rows, kind="stable")
        self.rows = rows[self._order]
        self.y, self.sides = y[self.rows], sides[self.rows]
        weights = np.ones(len(rows)) if weights is None else weights[self.rows]
        #: Each row's share of a score.
        self.weights = weights / weights.sum()

    @cached_property
    def mean(self) -> Vector:
        """The predicted values."""
        return self._gathered(lambda forecast, y: forecast.mean())

    @cached_property
    def is_covered(self) -> Any:
        """Whether each 95% interval holds its value, or reaches beyond a censored row's limit."""
        low, high = self._gathered(lambda forecast, y: forecast.interval(0.95))
        return ((low <= self.y) | (self.sides > 0)) & ((self.y <= high) | (self.sides < 0))

    @cached_property
    def cdf(self) -> tuple[Vector, Vector]:
        """The predictive probabilities below and up to all that is known of each value.

        They are equal for an exact measurement, and else differ by the probability of the row.
        """
        below, at_most = self._gathered(lambda forecast, y: forecast.cdf(y))
        return np.where(self.sides < 0, 0.0, below), np.where(self.sides > 0, 1.0, at_most)

    @cached_property
    def log_densities(self) -> Vector:
        """Each row's log density. A censored row has the log probability of passing its limit."""
        log_densities = self._gathered(lambda forecast, y: forecast.log_density(y))
        if not self.sides.any():
            return log_densities
        below, at_most = self.cdf
        log_probabilities = np.log(np.maximum(at_most - below, _SMALLEST_TAIL))
        return np.where(self.sides, log_probabilities, log_densities)

    def scores(self) -> Validation:
        """The weighted scores. A censored row is missed only on the wrong side of its limit."""
        errors = self.y - self.mean
        errors = np.where(self.sides, np.maximum(self.sides * errors, 0), np.abs(errors))
        squares, mae, log_density, coverage = (
            float(self.weights @ column)
            for column in (errors**2, errors, self.log_densities, self.is_covered)
        )
        return Validation(math.sqrt(squares), mae, log_density, min(coverage, 1.0))

    def residuals(self, seed: int = 0) -> Vector:
        """Randomised quantile residuals: Φ⁻¹(u), with u uniform between the two ends of `cdf`."""
        below, at_most = self.cdf
        uniform = below + (at_most - below) * stream(seed, _RESIDUAL_STREAM).random(len(below))
        return special.ndtri(np.clip(uniform, _SMALLEST_TAIL, 1 - _SMALLEST_TAIL))

    def _gathered(self, ask: Callable[[Forecast, Vector], Any]) -> Matrix:
        """Every fold's answer to one question, in the order of `rows`."""
        answers = [ask(forecast, y) for forecast, y in self._folds]
        return np.concatenate(answers, axis=-1)[..., self._order]


def left_out(model: "Model") -> HeldOut:
    """A fitted model's forecast of each of its rows, from all or most of the other places."""
    check_is_fitted(model)
    if len(model._places.counts) < 2:
        raise InputError("All the rows are at one place, so none can be held out. That takes two.")
    return HeldOut(model._left_out(), *model._measurements)


def on_blocks(
    model: "Model",
    space: BoundedSpace,
    X: Points,
    y: Vector,
    censored: ArrayLike | None = None,
    mapped: Collection[Any] = (),
    title: str = "model",
) -> HeldOut | None:
    """A model's forecasts on `SpatialFolds`, whose error is its map's, or None under three places.

    The model was fitted at X. The covariates that are `mapped` are predicted from the other folds
    too, as they are for the map. Each place counts once, as on the map, however many rows it has.
    """
    states, of_row, counts = usual_places(space, X)
    if len(counts) < 3:
        return None
    # The model may have merged the rows into other places.
    fold_of_place = np.empty(len(model._places.counts), dtype=int)
    blocks = fold_of_places(space, states, min(5, len(counts)), 0)
    fold_of_place[model._places.of_row] = blocks[of_row]
    folds = list(conditioned_folds(model, fold_of_place, mapped, title))
    return HeldOut(folds, y, sides_of(censored, len(y)), 1 / counts[of_row])


def conditioned_folds(
    model: "Model", fold_of_place: Indices, mapped: Collection[Any] = (), title: str = "model"
) -> Iterator[Fold]:
    """Each fold of a fitted model's places, forecast from the rest with hyperparameters held."""
    for fold in np.unique(fold_of_place):
        checkpoint(f"Cross-validating the {title}, fold {fold + 1} of {fold_of_place.max() + 1}")
        is_test = fold_of_place == fold
        forecast = model._held_out_rows(np.flatnonzero(~is_test), np.flatnonzero(is_test), mapped)
        yield np.flatnonzero(is_test[model._places.of_row]), forecast


def unlike_rows(first: HeldOut, second: HeldOut) -> int:
    """At how many rows the first forecast has a probability, and the second only a density."""
    (low, high), (below, at_most) = first.cdf, second.cdf
    # Far in a tail, a probability too is lost in rounding.
    has_density = (at_most - below < _SMALLEST_TAIL) & (np.minimum(below, 1 - at_most) > 1e-6)
    return len(np.unique(first.rows[(high - low > 1e-9) & has_density]))
