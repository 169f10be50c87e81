"""What a survey knows of each observation, besides its place and its value."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..arrays import Indices, Mask, Vector
from ..io.cells import is_lacking

#: What stands for a missing cell, by the kind of a column: numbers, text or dates.
_MISSING: dict[str, Any] = {"f": np.nan, "U": "", "M": "NaT"}


@dataclass(frozen=True, eq=False)
class Columns:
    """Every array has one cell for each of a scene's observations."""

    named: dict[str, NDArray[Any]] = field(default_factory=dict)
    #: The detection limit of a non-detect, and NaN for a measurement. None if there are none.
    limits: Vector | None = None

    def at(self, rows: Indices) -> Self:
        """Those of some rows."""
        named = {name: cells[rows] for name, cells in self.named.items()}
        return type(self)(named, None if self.limits is None else self.limits[rows])

    def with_empty_row(self) -> Self:
        """For an observation of which only the place and the value are known."""
        named = {name: _longer(cells) for name, cells in self.named.items()}
        return type(self)(named, None if self.limits is None else _longer(self.limits))

    def measured(self, rows: Mask) -> Self:
        """With some rows no longer below a limit."""
        limits = None if self.limits is None else np.where(rows, np.nan, self.limits)
        return type(self)(self.named, limits)

    def censoring(self, y: Vector) -> tuple[Vector, Mask | None]:
        """The y and the `censored` of `SurveyGP.fit`. A scene's own y has half of each limit."""
        if self.limits is None or not (censored := ~np.isnan(self.limits)).any():
            return y, None
        return np.where(censored, self.limits, y), censored


def as_text(cells: NDArray[Any]) -> NDArray[np.str_]:
    """Cells as people write them: 3 and not 3.0, and a day without its midnight."""
    if cells.dtype.kind == "U":
        return cells
    distinct, codes = np.unique(cells, return_inverse=True)
    if cells.dtype.kind == "M":
        texts = np.datetime_as_string(distinct, "auto")
    else:
        texts = np.array([f"{number:.15g}" for number in distinct], dtype=str)
    return np.where(is_lacking(distinct), "", texts)[codes]


def _longer(cells: NDArray[Any]) -> NDArray[Any]:
    return np.append(cells, np.array([_MISSING[cells.dtype.kind]], dtype=cells.dtype))
