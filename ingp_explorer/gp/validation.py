"""The error of fitted models, by leave-one-out and by spatial cross-validation."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Indices, Points, Vector
from .._internal.tasks import checkpoint
from ..spaces.base import BoundedSpace
from .folds import fold_of_places
from .likelihoods.choice import sides_of
from .models.base import Model
from .models.regressor import Regressor
from .places import usual_places


class Validation(NamedTuple):
    """How well the observations are predicted from the others."""

    #: The root mean squared error, and the mean absolute error.
    rmse: float
    mae: float
    #: The share of the observations that lie in their 95% intervals.
    coverage: float


def validate(gp: Regressor, y: Vector) -> Validation:
    """Leave-one-out scores, which are NaN for a single observation."""
    if len(y) < 2:
        return Validation(math.nan, math.nan, math.nan)
    mean, sd = gp.leave_one_out()
    errors = np.abs(mean - y)
    return Validation(
        math.sqrt(np.mean(errors**2)), float(errors.mean()), float(np.mean(errors <= 1.96 * sd))
    )


class HeldOutPredictions(NamedTuple):
    """Each row's mean and 95% interval, predicted from the other folds."""

    mean: Vector
    low: Vector
    high: Vector
    #: The rows' weights, which add up to 1. Each place counts once, as it does on the map, however
    #: many rows it has.
    weights: Vector

    def scores(self, y: Vector, censored: ArrayLike | None = None) -> Validation:
        """The weighted scores. A censored row is missed only on the wrong side of its limit."""
        sides = sides_of(censored, len(y))
        errors = np.where(sides, np.maximum(sides * (y - self.mean), 0), np.abs(self.mean - y))
        inside = ((self.low <= y) | (sides > 0)) & ((y <= self.high) | (sides < 0))
        mae, coverage = (float(self.weights @ column) for column in (errors, inside))
        return Validation(math.sqrt(self.weights @ errors**2), mae, min(coverage, 1.0))


def held_out(
    models: Mapping[str, Model], space: BoundedSpace, X: Points, mapped: Collection[Any] = ()
) -> dict[str, HeldOutPredictions]:
    """Each model's predictions on `SpatialFolds`, or none if there are under three places.

    The models were fitted at X, and their hyperparameters are held. The covariates that are
    `mapped` are predicted from the other folds too, as they are for the map.
    """
    states, of_row, counts = usual_places(space, X)
    if len(counts) < 3:
        return {}
    folds = fold_of_places(space, states, min(5, len(counts)), 0)[of_row]
    weights = 1 / (counts[of_row] * len(counts))
    return {
        title: HeldOutPredictions(*_on_folds(title, model, folds, mapped), weights)
        for title, model in models.items()
    }


def expected_errors(
    models: Mapping[str, Model],
    space: BoundedSpace,
    X: Points,
    y: Vector,
    censored: ArrayLike | None = None,
    mapped: Collection[Any] = (),
) -> dict[str, Validation]:
    """Each model's cross-validation scores, which say how far its map is likely to be off."""
    predicted = held_out(models, space, X, mapped)
    return {title: rows.scores(y, censored) for title, rows in predicted.items()}


def _on_folds(
    title: str, model: Model, fold_of_row: Indices, mapped: Collection[Any]
) -> tuple[Vector, Vector, Vector]:
    """The mean and the 95% interval's ends at each row, predicted from the other folds."""
    _, of_row, counts = model._places
    folds = np.empty(len(counts), dtype=int)
    folds[of_row] = fold_of_row
    predicted = np.empty((3, len(of_row)))
    for fold in np.unique(folds):
        checkpoint(f"Cross-validating the {title}, fold {fold + 1} of {folds.max() + 1}")
        train, test = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        forecast = model._held_out_rows(train, test, mapped)
        predicted[:, folds[of_row] == fold] = forecast.mean(), *forecast.interval(0.95)
    return predicted[0], predicted[1], predicted[2]
