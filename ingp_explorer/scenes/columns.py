"""The data that a survey has on each observation, besides its place and its value."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._internal.arrays import Indices, Mask, Vector
from ..io.columns.censoring import ABOVE, BELOW, Censoring
from ..io.observations.survey_columns import SpareColumns
from ..io.tables.cells import is_lacking

#: The value of a missing cell, by the kind of a column's dtype: numbers, text or dates.
_MISSING: dict[str, Any] = {"f": np.nan, "U": "", "M": "NaT"}


@dataclass(frozen=True, eq=False)
class ExtraColumns:
    """A scene's extra columns. Every array has one cell for each observation."""

    #: The columns that a model uses, or has used, by name.
    named: dict[str, NDArray[Any]] = field(default_factory=dict)
    #: The limit of a censored value, and NaN for a measurement. None if there are none.
    limits: Vector | None = None
    #: Whether the value lies above its limit, and not below. None if none does.
    above: Mask | None = None
    #: The file's other columns. The model searches them for what explains outlying rows.
    spare: SpareColumns = field(default_factory=dict)
    #: The rows' numbers in their file, if they came from one.
    row_numbers: Indices | None = None

    def at(self, rows: Indices) -> Self:
        """The columns at the given rows."""
        named, spare = (
            {name: cells[rows] for name, cells in columns.items()}
            for columns in (self.named, self.spare)
        )
        limits, above, numbers = self.limits, self.above, self.row_numbers
        return type(self)(
            named,
            None if limits is None else limits[rows],
            None if above is None else above[rows],
            spare,
            None if numbers is None else numbers[rows],
        )

    def with_empty_row(self) -> Self:
        """A copy with one more row, for an observation that has only a place and a value."""
        limits, above, numbers = self.limits, self.above, self.row_numbers
        return type(self)(
            {name: _with_missing_cell(cells) for name, cells in self.named.items()},
            None if limits is None else _with_missing_cell(limits),
            None if above is None else np.append(above, False),
            {
                name: cells.take([*range(len(cells)), -1], allow_fill=True)
                for name, cells in self.spare.items()
            },
            None if numbers is None else np.append(numbers, numbers.max(initial=0) + 1),
        )

    def measured(self, rows: Mask) -> Self:
        """A copy in which the given rows are no longer censored."""
        limits = None if self.limits is None else np.where(rows, np.nan, self.limits)
        return replace(
            self, limits=limits, above=None if self.above is None else self.above & ~rows
        )

    def censoring(self, y: Vector) -> tuple[Vector, Censoring | None]:
        """The `y` and `censored` arguments of `SurveyGP.fit`.

        A scene's y holds a substitute for each censored value. The result holds the limit there.
        """
        if self.limits is None or np.isnan(self.limits).all():
            return y, None
        is_censored = ~np.isnan(self.limits)
        sides = BELOW if self.above is None else np.where(self.above, ABOVE, BELOW)
        return np.where(is_censored, self.limits, y), np.where(is_censored, sides, 0)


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


def _with_missing_cell(cells: NDArray[Any]) -> NDArray[Any]:
    return np.append(cells, np.array([_MISSING[cells.dtype.kind]], dtype=cells.dtype))
