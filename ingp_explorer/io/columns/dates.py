"""The dates in a table's column."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ..tables.calendar import Calendar
from ..tables.cells import UNSAVED, distinct
from ..tables.date_spellings import is_date
from ..tables.numerals import is_missing
from ..tables.table import FROM_1904, Table

#: What stands for no data among numbers, and is no year.
_NO_DATA = re.compile(r"-9999*(\.0(e0)?)?")


def has_dates(cells: list[str]) -> bool:
    """Whether most of the filled cells among some are dates."""
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_date, filled)) > len(filled)


def dates_in(
    table: Table, column: int, calendar: Calendar | None = None
) -> tuple[Calendar, NDArray[Any]]:
    """How a column's dates are written, unless that is given, and those dates.

    They are datetime64, or plain numbers such as years, with NaT or NaN for what is missing.
    """
    texts, codes = distinct(table.columns[column])
    if UNSAVED in texts:
        table.numbers(column)  # This raises the error that says what to do.
    is_filled = np.array([not (is_missing(t) or _NO_DATA.fullmatch(t)) for t in texts], bool)[codes]
    cells, numbers = np.array(texts, dtype=object)[codes[is_filled]], np.full(len(codes), np.nan)
    name, rows = table.names[column], np.asarray(table.rows)[is_filled]
    epoch = 1904 if FROM_1904 in table.marks else 1900
    try:
        if len(cells) and calendar is None:
            calendar, numbers[is_filled] = Calendar.of(cells, name, rows, epoch=epoch)
        elif len(cells) and calendar is not None:
            numbers[is_filled] = calendar.numbers(cells, name, rows, epoch=epoch)
    except InputError as error:
        raise table.source.error(str(error)) from None
    calendar = calendar or Calendar()
    return calendar, calendar.dates(numbers)
