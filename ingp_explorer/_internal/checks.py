"""Checks of arguments, made once, where they enter the package."""

from collections.abc import Collection
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, InputTypeError, listed
from .arrays import Indices, Mask, Matrix, Points, Vector

RandomState: TypeAlias = int | np.random.Generator | np.random.RandomState | None

#: The square of a larger value or coordinate would overflow.
LARGEST = 1e150
#: The most numbers in one result, which then fills 4 GB.
_MOST_NUMBERS = 500_000_000


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    """`value` as a finite float above zero. `name` is what an error calls the argument."""
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            number = float(value)
            if 0 < number < np.inf or (or_zero and number == 0):
                return number
    kind = "zero or a positive number" if or_zero else "a positive number"
    raise InputError(f"{name} must be {kind}, not {value!r}.")


def checked_level(level: float) -> float:
    """Return the probability of an interval, or refuse one that is not between 0 and 1."""
    if positive("level", level) >= 1:
        raise InputError(f"level must be between 0 and 1, such as 0.95, not {level!r}.")
    return level


def whole(name: str, value: Any, *, least: int = 1, most: int | None = None) -> int:
    """`value` as an int from `least` to `most`. A whole float, such as 1e5, will do."""
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not is_whole or isinstance(value, bool) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if most is not None and value > most:
        raise InputError(f"{name} is over the limit of {most:,}. Ask for fewer.")
    return int(value)


def require_room(what: str, n_rows: int, n_columns: int) -> None:
    """Refuse a matrix that is too large, before any work is done for it."""
    if n_rows * n_columns > _MOST_NUMBERS:
        raise InputError(
            f"{what} would give {n_rows:,} × {n_columns:,} numbers, and the limit is "
            f"{_MOST_NUMBERS:,}. Ask for fewer at a time."
        )


def one_of(name: str, value: Any, options: Collection[str]) -> str:
    """`value`, if it is among the options."""
    if not isinstance(value, str) or value not in options:
        choices = ", ".join(repr(option) for option in options)
        raise InputError(f"{name} must be one of {choices}, not {value!r}.")
    return value


def seed_of(random_state: RandomState) -> int:
    """One integer from which all of a computation's random streams derive."""
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**63))
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    return whole("random_state", random_state, least=0)


def numbers(name: str, values: ArrayLike) -> Matrix:
    """A float copy of `values`. Masked entries become NaN."""
    if isinstance(values, range) and values[_MOST_NUMBERS:]:
        raise InputError(f"{name} is over the limit of {_MOST_NUMBERS:,} numbers. Ask for fewer.")
    try:
        if np.iscomplexobj(values if hasattr(values, "dtype") else np.asarray(values)):
            raise ValueError("it is complex. Complex data not supported")
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        kind = InputTypeError if isinstance(error, TypeError) else InputError
        raise kind(f"{name} must be an array of real numbers: {error}.") from None


def as_points(name: str, values: ArrayLike, width: int | None) -> Points:
    """`values` as an (n, width) array. A single point becomes one row."""
    points = numbers(name, values)
    if points.ndim == 1 and width is not None and (width == 1 or points.size in (0, width)):
        points = points.reshape(-1, width)
    if points.ndim != 2 or points.shape[1] != (width or points.shape[1] or 1):
        raise InputError(
            f"{name} must have one row for each point, with shape (n, {width or 'D'}), "
            f"but its shape is {points.shape}."
        )
    return points


def finite_rows(values: Matrix) -> Mask:
    """Whether each row is free of NaN and infinity."""
    finite = np.isfinite(values)
    if finite.all():  # Many times as quick as row by row.
        return np.ones(len(values), dtype=bool)
    return np.asarray(finite.all(axis=tuple(range(1, values.ndim))))


def require_finite(name: str, values: Matrix) -> None:
    """Refuse NaN, infinity and numbers too large to compute with, naming the rows."""
    rows = np.flatnonzero(~finite_rows(values))
    if len(rows):
        raise InputError(
            f"{name} has NaN or infinity at index {listed(rows.tolist())}. "
            "Leave those rows out, or fill them in."
        )
    if values.size and max(values.max(), -values.min()) > LARGEST:
        rows = np.unique(np.nonzero(np.abs(values) > LARGEST)[0])
        raise InputError(
            f"{name} is beyond the limit of ±{LARGEST:g} at index {listed(rows.tolist())}. "
            "Leave those rows out if that is a code for no data, or use a larger unit."
        )


def as_values(values: ArrayLike, n_points: int) -> Vector:
    """One finite observed value for each of `n_points` places."""
    y = numbers("y", values)
    if y.shape not in ((n_points,), (n_points, 1)):
        raise InputError(
            f"y must have one value for each of the {n_points} rows of X, "
            f"but its shape is {y.shape}."
        )
    require_finite("y", y)
    return y.ravel()


def as_labels(values: ArrayLike, n_points: int) -> tuple[NDArray[Any], Indices]:
    """The distinct labels, sorted if they can be, and each place's index among them."""
    labels = np.asarray(values, dtype=object)
    if labels.shape not in ((n_points,), (n_points, 1)):
        raise InputError(
            f"y must have one label for each of the {n_points} rows of X, "
            f"but its shape is {labels.shape}."
        )
    observed = labels.ravel().tolist()
    masked = np.ravel(np.ma.getmaskarray(values)) if np.ma.isMaskedArray(values) else None
    missing = [
        i
        for i, label in enumerate(observed)
        # pandas's NA is neither equal to itself nor unequal.
        if label is None or str(label == label) != "True" or (masked is not None and masked[i])
    ]
    if missing:
        raise InputError(f"y has no label at index {listed(missing)}. Leave those rows out.")
    try:
        classes = list(dict.fromkeys(observed))
    except TypeError as error:
        raise InputError(f"A label must be a word, a number or the like: {error}.") from None
    with suppress(TypeError):
        classes = sorted(classes)
    codes = {label: i for i, label in enumerate(classes)}
    is_plain = any(
        all(isinstance(label, kind) for label in classes) for kind in (str, Real, np.bool_)
    )
    return (
        np.array(classes) if is_plain else np.fromiter(classes, object),
        np.array([codes[label] for label in observed], dtype=int),
    )
