"""Kinds of parameter that check their values as the library does."""

from typing import Any

import param

from ..._internal.checks import positive, whole
from ...errors import InputError, listed
from ..patches import validate


class Positive(param.Number):
    """A number above zero."""

    def _validate_value(self, value: Any, allow_None: bool) -> None:
        positive(self.name or "It", value)


class Count(param.Integer):
    """A whole number above zero."""

    def _validate_value(self, value: Any, allow_None: bool) -> None:
        whole(self.name or "It", value)


class Choice(param.Selector):
    """One of a few values."""

    def _validate(self, value: Any) -> None:
        is_simple = value is None or isinstance(value, str | float | int)
        if not (is_simple and value in self.objects):
            offered = listed([*map(repr, self.objects)], 20)
            raise InputError(f"{self.name} must be one of {offered}, not {repr(value)[:40]}.")


def check(parameter: param.Parameter, value: Any) -> None:
    """Raise an `InputError` if the parameter would refuse this value."""
    try:
        validate(parameter, value)
    except (TypeError, ValueError) as error:
        is_input_error = isinstance(error, InputError)
        raise InputError(
            str(error) if is_input_error else f"{parameter.name} cannot be {repr(value)[:40]}."
        ) from None
