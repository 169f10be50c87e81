"""A surface that keeps the formulas from which it was made."""

from typing import Any

import numpy as np

from ...errors import InputError
from ..metric import MetricSurface
from ..metric.domain import Domain
from ..metric.table import tabulated
from ..metric.tensors import Tensors
from ..surface import Surface
from .limits import require_within_limits
from .surface_formulas import SurfaceFormulas, where

#: So many points are tried, and at most this share of them may lie on a second sheet. A surface
#: that only cuts through itself has next to none.
_TRIED, _MOST_COVERED = 200, 0.02


#: The words of the library's refusals that a typed surface has others for, in order.
_REWORDINGS = {
    "Axis 0 is called": "u is",
    "Axis 1 is called": "v is",
    "Make its bounds one": "Make its range one",
    "call it not periodic": "leave its ends free",
    "its periodic is True": "they are glued without a twist",
    "its periodic is 'twisted'": "they are twisted",
    "is periodic": "is glued",
    "g[0, 1]": "g_uv",
    "The embedding": "The surface",
}


class TypedSurface(Surface):
    """A surface that is made, pickled and compared by its formulas."""

    formulas: SurfaceFormulas

    def _arguments(self) -> tuple[Any, ...]:
        return (self.formulas,)

    def _content(self) -> tuple[Any, ...]:
        return (repr(self.formulas),)


class TypedEmbedding(TypedSurface):
    """The surface of formulas for x, y and z."""

    def __init__(self, formulas: SurfaceFormulas) -> None:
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


class TypedMetric(TypedSurface, MetricSurface):  # type: ignore[misc]  # The terrain is a mesh's.
    """The surface of formulas for the entries of a metric."""

    def __init__(self, formulas: SurfaceFormulas) -> None:
        domain = Domain.checked(formulas.bounds, formulas.periodic)
        MetricSurface.__init__(self, tabulated(Tensors.checked(formulas.metric, domain)))
        self._set(formulas=formulas)


def typed_surface(formulas: SurfaceFormulas) -> TypedSurface:
    """The surface of some formulas, which must be within the limits of `limits.py`."""
    require_within_limits(formulas)
    try:
        return TypedMetric(formulas) if formulas.is_metric else TypedEmbedding(formulas)
    except InputError as error:
        message = str(error)
        for theirs, ours in _REWORDINGS.items():
            message = message.replace(theirs, ours)
        raise InputError(message) from None
