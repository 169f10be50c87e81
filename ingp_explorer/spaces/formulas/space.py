"""A surface that keeps the formulas from which it was made."""

from typing import Any

import numpy as np

from ...errors import InputError
from ..surface import Surface
from .limits import require_within_limits
from .surface_formulas import SurfaceFormulas, where

#: So many points are tried, and at most this share of them may lie on a second sheet. A surface
#: that only cuts through itself has next to none.
_TRIED, _MOST_COVERED = 200, 0.02


class TypedSurface(Surface):
    """The surface of some formulas, which must be within the limits of `limits.py`."""

    formulas: SurfaceFormulas

    def __init__(self, formulas: SurfaceFormulas) -> None:
        require_within_limits(formulas)
        super().__init__(formulas.values, formulas.bounds, formulas.periodic)
        self._set(formulas=formulas)
        self._require_one_sheet()

    def _require_one_sheet(self) -> None:
        """Refuse a surface that lies on itself, where a point would not say which place it is."""
        states = self._grid(_TRIED)
        found = self._nearest(self._points(states), self._rounding)[0]
        gaps = np.abs(found - states) / np.ptp(self.formulas.bounds, axis=1)
        is_covered = np.minimum(gaps, 1 - gaps).max(axis=1) > 0.01
        if is_covered.mean() > _MOST_COVERED:
            row = np.argmax(is_covered)
            raise InputError(
                f"The surface covers itself: {where(states[row])} and {where(found[row])} are the "
                "same point. Shorten a range, so that it goes round only once."
            )

    def _arguments(self) -> tuple[Any, ...]:
        return (self.formulas,)

    def _content(self) -> tuple[Any, ...]:
        return (repr(self.formulas),)


def typed_surface(formulas: SurfaceFormulas) -> TypedSurface:
    """The surface of some formulas, which must be within the limits of `limits.py`."""
    return TypedSurface(formulas)
