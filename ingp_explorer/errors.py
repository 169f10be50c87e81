"""What the package raises, and how it warns."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class InputError(ValueError):
    """Something that the user can mend. The message names the cause and the remedy."""


class InputTypeError(InputError, TypeError):
    """Input of the wrong type, for which scikit-learn expects a `TypeError`."""


class InputWarning(UserWarning):
    """The input was usable, but not exactly as given. The message says what was done."""


def warn(message: str) -> None:
    """Give an `InputWarning` that points at the caller's own line, or take a note of it."""
    if (notes := _notes.get()) is not None:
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
    """'1 row', '2 rows'."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def place(point: Sequence[float]) -> str:
    """A point for a message."""
    return "(" + ", ".join(f"{value:.8g}" for value in point[:4]) + ", …" * (len(point) > 4) + ")"
