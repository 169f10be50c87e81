"""A model's errors, reworded to name the flags of `fit`. The app turns flags into its fields."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError


@contextmanager
def naming_flags() -> Iterator[None]:
    """For the fit of a survey model. Its other arguments have been checked against the file."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error).replace(" shore_value=", " --shore-value")) from None
