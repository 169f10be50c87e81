"""The likelihoods by name, and the limits, bounds and shore value that go with some data."""

from numbers import Real
from typing import Any

import numpy as np

from ..._internal.arrays import Indices, States, Vector
from ..._internal.checks import LARGEST, one_of
from ...errors import InputError
from ...spaces.base import BoundedSpace
from .amounts import DeltaLognormal
from .base import UNBOUNDED, Bounds, Family, Likelihood, refuse
from .counts import Bernoulli, NegativeBinomial
from .measurements import Lognormal, Normal
from .scaling import Scaling, require_logarithm
from .tweedie import Tweedie

#: Every likelihood, under the name that the user gives. `Likelihood` says how to add one.
LIKELIHOODS: dict[str, type[Family]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "negative_binomial": NegativeBinomial,
    "bernoulli": Bernoulli,
    "delta_lognormal": DeltaLognormal,
    "tweedie": Tweedie,
}
_FLAGS = (-1, 0, 1)
#: A shore value of 0 is refused if the values are this many times their spread away from 0 ...
_FAR_FROM_ZERO = 3.0
#: ... and the map would have to fall to 0 this many times as steeply as it varies over the survey.
_CLIFF = 100.0


def sides_of(censored: Any, n: int) -> Indices:
    """For each row, −1 if its value lies below the limit y, 1 if above it, and else 0."""
    flags = np.zeros(n, dtype=int) if censored is None else np.asarray(censored)
    if flags.dtype == object and all(isinstance(flag, Real | np.bool_) for flag in flags.flat):
        flags = flags.astype(float)
    if flags.shape != (n,) or flags.dtype.kind not in "biuf" or not np.isin(flags, _FLAGS).all():
        raise InputError(
            f"censored must be True or False for each of the {n} rows, or -1 for a value that "
            "lies above its limit."
        )
    return -flags.astype(int)


def bounds_of(y: Vector, bounds: Any, shore_value: float | None) -> Bounds:
    """The lower and upper bound of the map, checked against the values.

    A bound that is None becomes 0 if all the values are on one side of 0, and else infinite. The
    value of an absorbing shore acts as 0 does, so a lake's bed stays below its level.
    """
    low, high = _ends_of(bounds)
    shore = [] if shore_value is None else [shore_value]
    smallest, largest = min([y.min(), *shore]), max([y.max(), *shore])
    if low is None:
        highest = np.inf if high is None else high
        low = max(
            (level for level in (0, *shore) if level <= smallest and level < highest),
            default=-np.inf,
        )
    if high is None:
        high = min(
            (level for level in (0, *shore) if level >= largest and level > low), default=np.inf
        )
    if not low < high:
        raise InputError(f"The lower bound must be below the upper, but bounds is {bounds!r}.")
    rule = f"The values must lie within the bounds, {low:g} to {high:g}"
    refuse((y < low) | (y > high), y, rule, "Correct those rows, or widen the bounds.")
    return float(low), float(high)


def _ends_of(bounds: Any) -> tuple[Any, ...]:
    """The user's two bounds, each a number or None."""
    bounds = (None, None) if bounds is None else bounds
    ends = tuple(bounds) if np.iterable(bounds) else ()
    if len(ends) != 2 or not all(isinstance(end, Real | None) for end in ends):
        raise InputError(f"bounds must be two numbers or None, such as (0, 100), not {bounds!r}.")
    return ends


def prior_likelihoods(
    name: str, bounds: Any, shore_value: Any, space: BoundedSpace
) -> list[Likelihood]:
    """The likelihoods through which a model's fields are seen before any data, one for each field.

    The map is the product of their expected values.
    """
    kind = LIKELIHOODS[one_of("likelihood", name, LIKELIHOODS)]
    parts: list[type[Likelihood]] = (
        [kind] if issubclass(kind, Likelihood) else [Bernoulli, Lognormal]
    )
    return [_prior_likelihood(part, bounds, shore_value, space) for part in parts]


def _prior_likelihood(
    kind: type[Likelihood], bounds: Any, shore_value: Any, space: BoundedSpace
) -> Likelihood:
    """The likelihood of a field with mean 0 and sd 1.

    Within bounds, the field is moved to two sds from them, and two bounds set its sd too.
    """
    if not issubclass(kind, Normal):
        return kind(Scaling(0.0, 1.0, kind.is_log), 0.0)
    require_logarithm(kind.is_log, space._absorbs)
    ends = zip(_ends_of(bounds), UNBOUNDED, strict=True)
    low, high = (float(default if end is None else end) for end, default in ends)
    if not (max(low, 0) if kind.is_log else low) < high:
        raise InputError(f"The lower bound must be below the upper, but bounds is {bounds!r}.")
    floor, ceiling = low, high
    if kind.is_log:
        floor, ceiling = np.log(low) if low > 0 else -np.inf, np.log(high)
    sd = (ceiling - floor) / 4 if np.isfinite(ceiling - floor) else 1.0
    mean = min(max(0.0, floor + 2 * sd), ceiling - 2 * sd)
    if space._absorbs or shore_value is not None:
        mean = _checked_shore_value(shore_value or 0.0, space)
    return kind(Scaling(mean, sd, kind.is_log), 0.0, (low, high))


def shore_value_of(
    shore_value: Any, space: BoundedSpace, states: States, y: Vector
) -> float | None:
    """What the space's shore pins the map to, or None if it does not absorb."""
    if shore_value is None:
        if space._absorbs:
            _require_zero_shore(space, states, y)
        return 0.0 if space._absorbs else None
    return _checked_shore_value(shore_value, space)


def _checked_shore_value(shore_value: Any, space: BoundedSpace) -> float:
    if isinstance(shore_value, bool) or not isinstance(shore_value, Real):
        raise InputError(f"shore_value must be a number, not {shore_value!r}.")
    if not abs(float(shore_value)) < LARGEST:
        raise InputError(f"shore_value must be a finite number, not {shore_value!r}.")
    if not space._absorbs:
        raise InputError(
            'shore_value is what an absorbing shore pins the map to. Use shore="absorbing" with '
            "it, or leave it out."
        )
    return float(shore_value)


def _require_zero_shore(space: BoundedSpace, states: States, y: Vector) -> None:
    """Refuse values from which the map could reach 0 only by a cliff, as heights above the sea."""
    subset = states[:: len(states) // 20_000 + 1]
    extent = float(np.linalg.norm(np.ptp(space._positions(subset), axis=0)))
    low, high = np.quantile(y, [0.02, 0.98])  # A stray 0 proves nothing.
    gap, spread = max(low, -high), high - low
    if not spread or gap < _FAR_FROM_ZERO * spread:
        return
    if gap * extent > _CLIFF * spread * space._shore_distances(subset, extent).min():
        raise InputError(
            f"An absorbing shore pins the map to 0, but the values run from {y.min():g} to "
            f"{y.max():g}. Give their level at the shore as shore_value=, such as the lake's "
            "level, or use a reflecting shore."
        )
