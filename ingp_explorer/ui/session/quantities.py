"""Kinds of setting that check their values as the library does."""

from typing import Any

import param

from ...checks import positive, whole


class Positive(param.Number):
    """A number above zero."""

    def _validate_value(self, value: Any, allow_None: bool) -> None:
        positive(self.name or "It", value)


class Count(param.Number):
    """A whole number above zero."""

    def _validate_value(self, value: Any, allow_None: bool) -> None:
        whole(self.name or "It", value)
