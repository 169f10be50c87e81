"""Dates as people and spreadsheets write them."""

import calendar
import re
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from .cells import distinct
from .numerals import is_missing
from .tables import Table

Times = NDArray[np.datetime64]

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_CLOCK = re.compile(
    r"(?:[T ]|, ?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:Z|UTC|[+-]\d\d:?\d\d)?$",
    re.I,
)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?|(\d\d)(\d\d)(?:\.0e0)?)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")
_WORDED = re.compile(r"(?:(\d\d?)\.?[-/ ]?)?([a-z]{3})[a-z]*\.?[-/ ]?(?:(\d\d?),? )?(\d{4}|\d\d)")


def period(text: str) -> tuple[np.datetime64, np.datetime64] | None:
    """The start and the end of a month, a day or a moment, if the text can mean only one."""
    readings = {_moment(text, day_first) for day_first in (True, False)} - {None}
    if len(readings) != 1 or (start := readings.pop()) is None:
        return None
    length = timedelta(seconds=1) if _CLOCK.search(text) else timedelta(days=1)
    if re.fullmatch(r"\d{4}-\d\d?", text):
        length *= calendar.monthrange(start.year, start.month)[1]
    return np.datetime64(start, "s"), np.datetime64(start, "s") + np.timedelta64(length, "s")


def is_date(cell: str) -> bool:
    """Whether a cell is a date in some spelling."""
    return bool(_moment(cell, True) or _moment(cell, False))


def times_in(table: Table, column: int) -> Times:
    """A column's dates and times, as written, with NaT for those that are missing.

    Whether 01/02/2031 is in January is told by the column's other cells.
    """
    (cells, codes), name = distinct(table.columns[column]), table.names[column]

    def row_of(i: int) -> int:
        return int(table.rows[np.argmax(codes == i)])

    readings = [[_moment(cell, day_first) for cell in cells] for day_first in (True, False)]
    unread = [
        [i for i, moment in enumerate(moments) if not (moment or is_missing(cells[i]))]
        for moments in readings
    ]
    if all(unread):
        i = min(unread, key=len)[0]
        raise table.source.error(
            f"row {row_of(i)} has {cells[i][:40]!r} under {name!r}, which is no date like the "
            "others. Write it as 2031-08-15."
        )
    if not any(unread) and readings[0] != readings[1]:
        i = next(i for i, (a, b) in enumerate(zip(*readings, strict=True)) if a != b)
        raise table.source.error(
            f"in row {row_of(i)}, {cells[i]!r} under {name!r} could have the day or the month "
            "first. Save the dates as 2031-08-15."
        )
    return np.array(readings[bool(unread[0])], dtype="datetime64[s]")[codes]


def day_of(cell: str) -> str:
    """A date's text without its time."""
    return _CLOCK.sub("", cell)


def _moment(cell: str, day_first: bool) -> datetime | None:
    if len(cell) > 40:
        return None
    text, clock = day_of(cell).strip().lower(), _CLOCK.search(cell)
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = found[1], found[2] or found[4], found[3] or found[5] or "1"
    elif found := _YEAR_LAST.fullmatch(text):
        # With points between them, the day always comes first.
        year, month, day = (
            found.group(3, 2, 1) if day_first or "." in text else found.group(3, 1, 2)
        )
    elif (found := _WORDED.fullmatch(text)) and found[2] in _MONTHS and (found[1] or found[3]):
        year, month, day = found[4], str(_MONTHS.index(found[2]) + 1), found[1] or found[3]
    else:
        return None
    hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3)) if clock else (0, 0, 0)
    if clock and clock[4]:
        hour = hour % 12 + 12 * (clock[4].lower() == "pm")
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return datetime(century + int(year), int(month), int(day), hour, minute, second)
    except ValueError:
        return None
