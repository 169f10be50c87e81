"""The likelihoods by name, and the bounds and detection limits that go with some data."""

from numbers import Real
from typing import Any

import numpy as np

from ...arrays import Mask, Vector
from ...errors import InputError
from .base import Bounds, Likelihood, refuse
from .counts import Bernoulli, NegativeBinomial
from .measurements import Lognormal, Normal

LIKELIHOODS: dict[str, type[Likelihood]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "negative_binomial": NegativeBinomial,
    "bernoulli": Bernoulli,
}


def limits_of(y: Vector, censored: Any, bounds: Any) -> tuple[Mask, Bounds]:
    """Which rows are detection limits, and the bounds. Limits imply 0, if no value is less."""
    flags = np.zeros(len(y), dtype=bool) if censored is None else np.asarray(censored)
    if flags.dtype == object and all(isinstance(flag, bool | np.bool_) for flag in flags.flat):
        flags = flags.astype(bool)
    if flags.shape != y.shape or flags.dtype.kind not in "biuf" or not np.isin(flags, (0, 1)).all():
        raise InputError(f"censored must be True or False for each of the {len(y)} rows.")
    below, bounds = flags.astype(bool), (None, None) if bounds is None else bounds
    ends = tuple(bounds) if np.iterable(bounds) else ()
    if len(ends) != 2 or not all(isinstance(end, Real | None) for end in ends):
        raise InputError(f"bounds must be two numbers or None, such as (0, 100), not {bounds!r}.")
    implied = 0.0 if below.any() and y.min() >= 0 else -np.inf
    low, high = implied if ends[0] is None else ends[0], np.inf if ends[1] is None else ends[1]
    if not low < high:
        raise InputError(f"The lower bound must be below the upper, but bounds is {bounds!r}.")
    rule = f"The values must lie within the bounds, {low:g} to {high:g}"
    refuse((y < low) | (y > high), y, rule, "Correct those rows, or widen the bounds.")
    return below, (float(low), float(high))
