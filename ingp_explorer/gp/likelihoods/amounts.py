"""Amounts with exact zeros, such as a trawl's catch by weight: what their likelihoods share."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..._internal.arrays import Indices, Vector
from ...errors import InputError, warn
from ...io.observations.responses import ValueKind
from .base import Family, SurveyValues, refuse

#: A quantile's logarithm is found to within this.
_TOLERANCE = 1e-7


class DeltaLognormal(Family):
    """An amount is 0 with some chance, and else lognormal. `gp.delta` fits a field to each part."""

    label = "Delta-lognormal"
    hint = "For amounts with exact zeros, such as a catch's weight. Zeros get a map of their own."
    values = ValueKind.AMOUNT
    link = "logarithm of the expected amount"
    is_log = True
    takes_effort = True


def require_amounts(data: SurveyValues) -> None:
    """Refuse negative values, and whatever only measurements can have. Warn if all are 0."""
    refuse(data.y < 0, data.y, "An amount cannot be negative", "Correct it, or leave the row out.")
    if data.shore_value is not None:
        raise InputError(
            "An absorbing shore pins the map to 0, which an expected amount never reaches. Use a "
            "reflecting shore."
        )
    if data.sides.any() or data.bounds[0] > 0 or data.bounds[1] < (np.inf if data.y.any() else 0):
        raise InputError(
            "Amounts with zeros take no bounds or detection limits. Leave those out, or use the "
            "normal or lognormal likelihood."
        )
    if not data.y.any():
        warn("Every amount is 0, so nothing can be fitted. The map is flat, and its sd a guess.")


def interval_probabilities(chance_of_zero: Vector, level: float) -> tuple[Vector, Vector]:
    """The probabilities of the quantiles between which an amount falls with the chance `level`.

    An interval that starts at 0 misses nothing below, so its upper tail takes all the misses.
    """
    below = np.where(chance_of_zero < (1 - level) / 2, (1 - level) / 2, 0.0)
    return below, below + level


def positive_quantiles(
    cdf: Callable[[Vector, Indices], Vector], probabilities: Vector, low: Vector, high: Vector
) -> Vector:
    """The values at which each row's distribution function reaches its probability.

    `cdf(log_values, rows)` gives that function for some of the rows. The search is between the
    logarithms `low` and `high`, and a quantile beyond them is taken to be at the nearer one.
    """
    from scipy.optimize import elementwise  # It is slow to import.

    if not len(probabilities):
        return np.empty(0)

    def excess(log_values: Vector, rows: Indices) -> Vector:
        # Normal scores are nearly linear in the logarithm, so few steps are needed.
        scores = special.ndtri(np.clip(cdf(log_values, rows), 1e-300, 1 - 1e-16))
        return scores - special.ndtri(probabilities[rows])

    found = elementwise.find_root(
        excess,
        (low, high),
        args=(np.arange(len(low)),),
        tolerances={"xatol": _TOLERANCE, "fatol": _TOLERANCE},
    )
    return np.exp(np.where(found.success, found.x, np.where(found.f_bracket[0] > 0, low, high)))
