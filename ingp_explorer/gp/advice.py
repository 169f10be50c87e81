"""What fitted models tell a surveyor: their error, which is best, and where to sample next."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Indices, Points, Vector
from ..spaces.base import BoundedSpace
from ..tasks import checkpoint
from .folds import fold_of_places
from .models.base import Model
from .models.regressor import Regressor
from .models.survey import SurveyGP
from .places import usual_places

_CANDIDATES, _DRAWS = 600, 1000
#: Errors that differ by less than this share are called level.
_LEVEL = 0.03


class Validation(NamedTuple):
    """How well each observation is predicted from the others."""

    rmse: float
    mae: float
    #: The share of them that lie within 1.96 sds.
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


def expected_errors(
    models: Mapping[str, Model], space: BoundedSpace, X: Points, y: Vector
) -> dict[str, Validation]:
    """How far each model's map is likely to be off, on `SpatialFolds`, if there can be any.

    The models were fitted to X and y, and their hyperparameters are held. Each place counts once,
    as it does on the map, however many rows it has.
    """
    states, of_row, counts = usual_places(space, X)
    if len(counts) < 3:
        return {}
    folds = fold_of_places(space, states, min(5, len(counts)), 0)[of_row]
    weights = 1 / (counts[of_row] * len(counts))
    return {title: _on_folds(title, own, y, folds, weights) for title, own in models.items()}


def _on_folds(
    title: str, model: Model, y: Vector, fold_of_row: Indices, weights: Vector
) -> Validation:
    _, of_row, counts = model._places
    folds = np.empty(len(counts), dtype=int)
    folds[of_row] = fold_of_row
    predicted = np.empty((3, len(counts)))
    for fold in np.unique(folds):
        checkpoint(f"Cross-validating the {title}, fold {fold + 1} of {folds.max() + 1}")
        test = np.flatnonzero(folds == fold)
        predicted[:, test] = model._held_out(np.flatnonzero(folds != fold), test)
    mean, low, high = predicted[:, of_row]
    errors = np.abs(mean - y)
    return Validation(
        math.sqrt(weights @ errors**2),
        float(weights @ errors),
        float(weights @ ((low <= y) & (y <= high))),
    )


def verdict(errors: dict[str, float], baseline: str, measure: str) -> str:
    """Whether the best of the other models beats the baseline, in a sentence."""
    others = {title: error for title, error in errors.items() if title != baseline}
    if baseline not in errors or not others or not all(error > 0 for error in errors.values()):
        return ""
    best = min(others, key=others.__getitem__)
    gain = 1 - others[best] / errors[baseline]
    if abs(gain) < _LEVEL:
        return f"The {best} and the {baseline} are level, to within {_LEVEL:.0%} in {measure}."
    if gain < 0:
        lead = 1 - errors[baseline] / others[best]
        return f"The {baseline} wins here, with {lead:.0%} less {measure} than the {best}."
    level = [title for title, error in others.items() if 1 - others[best] / error < _LEVEL]
    if len(level) > 1:
        names = f"{', the '.join(level[:-1])} and the {level[-1]}"
        return f"The {names} are level, with {gain:.0%} less {measure} than the {baseline}."
    return f"The {best} wins here, with {gain:.0%} less {measure} than the {baseline}."


def next_sample(gp: Regressor | SurveyGP, space: BoundedSpace) -> Points:
    """The place whose measurement would most lower the variance, summed over the space.

    A measurement at x takes c(x, x')² / (c(x, x) + noise²) from the variance at x'.
    """
    places = space.grid(_CANDIDATES)
    if isinstance(gp, SurveyGP):
        mean, covariance = gp.predict(places), np.cov(gp.sample_y(places, _DRAWS))
    else:
        mean, covariance = gp.predict(places, return_cov=True)
    noise = gp.noise_ * (mean if gp._scaling.is_log else 1)
    return places[
        np.argmax(np.sum(covariance**2, axis=1) / (covariance.diagonal() + noise**2 + 1e-300))
    ]
