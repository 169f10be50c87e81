"""The columns that `read_survey` returns beside the places and the values."""

from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import InputError, warn
from ..columns.dates import dates_in, has_dates
from ..columns.measurements import no_data_rows
from ..columns.roles import name_words
from ..data_frames import is_data_frame, named_columns, row_numbers
from ..formats import FileOrFrame
from ..tables.cells import as_written, distinct
from ..tables.numerals import is_missing
from ..tables.table import FROM_1904, SAMPLE, Table

_DATE_NAMES = {"date", "datetime", "datum", "day", "time", "timestamp", "when", "sampled", "serial"}


def kept_columns(
    origin: FileOrFrame, table: Table, columns: dict[str, int], no_data: float | str | None
) -> dict[str, Any]:
    """Some columns as floats, or else as text. A DataFrame's dates and categories keep their type.

    The `table` has the rows that are wanted, out of those that were read from the `origin`.
    """
    typed = dict(enumerate(c for _, c in named_columns(origin))) if is_data_frame(origin) else {}
    kept = {}
    for name, i in columns.items():
        if i in typed and (typed[i].dtype.kind in "bMm" or _is_pandas_type(typed[i].dtype)):
            kept[name] = typed[i].array.take(np.searchsorted(row_numbers(origin), table.rows))
        elif FROM_1904 in table.marks and (dates := _dates_from_1904(table, i)) is not None:
            kept[name] = dates
        else:
            kept[name] = _numbers_or_text(table, i, no_data)
    return kept


def _is_pandas_type(dtype: Any) -> bool:
    return bool(dtype.name == "category" or dtype.name.startswith("period"))


def _dates_from_1904(table: Table, column: int) -> Any:
    """A column's dates, if it has any. As bare numbers, they would later be read four years off."""
    name, dates = table.names[column], None
    with suppress(InputError):
        calendar, parsed = dates_in(table, column)
        dates = parsed if calendar.kind == "dates" and not np.isnat(parsed).all() else None
    is_dated = name_words(name) & _DATE_NAMES or has_dates(list(table.columns[column][:SAMPLE]))
    if dates is None or is_dated or not table.is_numeric(column):
        return dates
    warn(
        f"{table.source.name}: {name!r} was kept as numbers. If they are dates, which this "
        "workbook counts from 1904, format them as dates or name the column 'date'."
    )
    return None


def _numbers_or_text(table: Table, column: int, no_data: float | str | None) -> Any:
    """Numbers if the column holds them, and otherwise text, with None for what is missing."""
    if table.is_numeric(column):
        try:
            values = table.numbers(column)
        except InputError:  # Such as the stations 1, 2 and 3a.
            pass
        else:
            return np.where(no_data_rows(table, column, values, no_data, "emptied"), np.nan, values)
    texts, codes = distinct(table.columns[column])
    kept = [
        None if is_missing(text) and text.lower() not in ("none", "nd") else as_written(text)
        for text in texts
    ]
    return np.array(kept, dtype=object)[codes]
