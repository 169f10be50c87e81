"""What the package raises, and how it warns."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class InputError(ValueError):
    """A fault in the input that the user can mend. The message names the cause and the remedy.

    This is a `ValueError`. Any other exception from the package is likely to be a bug.

    Examples
    --------
    >>> try:
    ...     ingp.read_region("no-such-lake.geojson")
    ... except ingp.InputError as error:
    ...     print(error)
    no-such-lake.geojson cannot be read: No such file or directory.
    """


class InputTypeError(InputError, TypeError):
    """Input of the wrong type, for which scikit-learn expects a `TypeError`."""


class InputWarning(UserWarning):
    """The input was usable, but not exactly as given. The message says what was done.

    Examples
    --------
    Turn the warning into an error, so that no row is left out or moved unnoticed:

    >>> import warnings
    >>> import pandas as pd
    >>> square = ingp.Region([(0, 0), (1, 0), (1, 1), (0, 1)])
    >>> table = pd.DataFrame({"x": [0.2, 0.5, 0.8], "y": [0.5, 0.2, 0.5], "depth": [3, None, 4]})
    >>> with warnings.catch_warnings(action="error", category=ingp.InputWarning):
    ...     ingp.read_observations(table, square)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ingp_explorer.errors.InputWarning: the table: left out 1 row with no value of 'depth'...
    """


def warn(message: str) -> None:
    """Give an `InputWarning` that points at the first line outside this package.

    Within `taking_notes`, the message is added to that list instead.
    """
    notes = _notes.get()
    if notes is not None:
        notes.append(message)
        return
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("ingp_explorer"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def taking_notes() -> Iterator[list[str]]:
    """Collect this thread's warnings in a list.

    `warnings.catch_warnings` is global, so it would show one user's warnings to another.
    """
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def listed(items: Sequence[object], most: int = 8) -> str:
    """Items for a message: '3, 7, 9', or '3, 7 and 40 more'."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(n: int, noun: str) -> str:
    """A count with its noun, for a message: '1 row', '2 rows'."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def place(point: Sequence[float]) -> str:
    """A point for a message, with at most four of its coordinates: '(1.5, 2)'."""
    coordinates = [f"{value:.8g}" for value in point[:4]]
    if len(point) > 4:
        coordinates.append("…")
    return f"({', '.join(coordinates)})"
