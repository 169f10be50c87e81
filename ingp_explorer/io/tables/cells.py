"""Columns that are kept as arrays: typed numbers, and what pandas has read."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ..._internal.arrays import Indices, Mask, Vector

#: The text of a workbook's cell whose formula has no saved value.
UNSAVED = "(unsaved formula)"


def as_cell(value: Any) -> str:
    """A typed value as a table's text. An exponent keeps 1.234 from being read as a thousand."""
    if isinstance(value, float):
        text = repr(float(value))
        return "" if not math.isfinite(value) else text if "e" in text else text + "e0"
    return "" if value is None else str(value).strip()


def as_written(cell: str) -> str:
    """A cell for people to read, without the exponent that `as_cell` adds, as in 2.0e0."""
    return cell[:-2].removesuffix(".0") if re.fullmatch(r"-?\d+\.\d+e0", cell) else cell


def is_lacking(column: NDArray[Any]) -> Mask:
    """The rows that have nothing in a column of floats, text or dates."""
    return np.asarray(column == "" if column.dtype.kind == "U" else np.isnan(column))


class Numbers(Sequence[str]):
    """A column of numbers, which become text only when looked at. NaN is an empty cell."""

    def __init__(self, values: Any) -> None:
        self.values: Vector = np.asarray(values)

    def __len__(self) -> int:
        return len(self.values)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> "Numbers": ...
    def __getitem__(self, index: int | slice) -> "str | Numbers":
        if isinstance(index, slice):
            return Numbers(self.values[index])
        return as_cell(self.values[index].item())

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self.values), 1000):
            yield from map(as_cell, self.values[start : start + 1000].tolist())


class Texts(Sequence[str]):
    """A pandas array of text or of categories, whose cells are tidied only when looked at."""

    def __init__(self, values: Any) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> "Texts": ...
    def __getitem__(self, index: int | slice) -> "str | Texts":
        return Texts(self.values[index]) if isinstance(index, slice) else _tidy(self.values[index])

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self.values), 1000):
            yield from map(_tidy, self.values[start : start + 1000].tolist())


def _tidy(cell: Any) -> str:
    return cell.strip() if isinstance(cell, str) else ""


def taken(cells: Sequence[str], rows: Indices) -> Sequence[str]:
    """Some of a column's cells."""
    if isinstance(cells, Numbers | Texts):
        return type(cells)(cells.values[rows])
    return [cells[row] for row in rows.tolist()]


def distinct(cells: Sequence[str]) -> tuple[list[str], Indices]:
    """The different cells in their order, and which of them each row has."""
    if not isinstance(cells, Numbers | Texts):
        number = {text: i for i, text in enumerate(dict.fromkeys(cells))}
        return list(number), np.fromiter(map(number.__getitem__, cells), np.intp, len(cells))
    import pandas as pd  # A slow import.

    codes, values = pd.factorize(cells.values, use_na_sentinel=False)
    texts = list(type(cells)(values))
    if isinstance(cells, Texts) and len(set(texts)) < len(texts):  # Some differed only in blanks.
        texts, merged = distinct(texts)
        codes = merged[codes]
    return texts, codes


def where_text(cells: Sequence[str], test: Callable[[str], object]) -> Mask:
    """The rows whose text passes a test, which is made once for each text. `Numbers` have none."""
    if isinstance(cells, Numbers):
        return np.zeros(len(cells), dtype=bool)
    if isinstance(cells, Texts) and hasattr(cells.values, "categories"):
        texts, codes = list(Texts(cells.values.categories)), cells.values.codes
    else:
        texts, codes = distinct(cells)
    passes = np.array([bool(test(text)) for text in texts], dtype=bool)
    return passes[codes] if passes.any() else np.zeros(len(cells), dtype=bool)


def is_filled(cells: Sequence[str]) -> Mask:
    """The rows whose cell is not empty."""
    return ~np.isnan(cells.values) if isinstance(cells, Numbers) else where_text(cells, bool)


def emptied(cells: Sequence[str], rows: Indices) -> Sequence[str]:
    """A column with some of its cells empty."""
    if not is_filled(taken(cells, rows)).any():
        return cells
    if isinstance(cells, Numbers):
        values = cells.values.astype(float)
        values[rows] = np.nan
        return Numbers(values)
    texts = np.array(cells.values if isinstance(cells, Texts) else cells, dtype=object)
    texts[rows] = ""
    return Texts(texts)
