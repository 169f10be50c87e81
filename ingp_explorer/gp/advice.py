"""What fitted models tell a surveyor: whether the shore matters, and where to sample next."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Points, Vector
from ..spaces.base import BoundedSpace
from .models.regressor import Regressor

_CANDIDATES = 600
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
    return f"The {best} wins here, with {gain:.0%} less {measure} than the {baseline}."


def next_sample(gp: Regressor, space: BoundedSpace) -> Points:
    """The place whose measurement would most lower the variance, summed over the space.

    A measurement at x takes c(x, x')² / (c(x, x) + noise²) from the variance at x'.
    """
    places = space.grid(_CANDIDATES)
    mean, covariance = gp.predict(places, return_cov=True)
    noise = gp.noise_ * (mean if gp.transform == "log" else 1)
    return places[
        np.argmax(np.sum(covariance**2, axis=1) / (covariance.diagonal() + noise**2 + 1e-300))
    ]
