"""The dates in a table's column."""

import numpy as np

from ..date_spellings import Times, readings_of
from .cells import distinct
from .numerals import is_missing
from .tables import Table


def times_in(table: Table, column: int) -> Times:
    """A column's dates and times, as written, with NaT for those that are missing.

    Whether 01/02/2031 is in January is told by the column's other cells.
    """
    (cells, codes), name = distinct(table.columns[column]), table.names[column]

    def row_of(i: int) -> int:
        return int(table.rows[np.argmax(codes == i)])

    readings = readings_of(cells)
    unread = [
        [i for i in np.flatnonzero(readings.unread(day_first)).tolist() if not is_missing(cells[i])]
        for day_first in (True, False)
    ]
    if all(unread):
        i = min(unread, key=len)[0]
        raise table.source.error(
            f"row {row_of(i)} has {cells[i][:40]!r} under {name!r}, which is no date like the "
            "others. Write it as 2031-08-15."
        )
    if not any(unread) and readings.ambiguous().any():
        i = int(np.argmax(readings.ambiguous()))
        raise table.source.error(
            f"in row {row_of(i)}, {cells[i]!r} under {name!r} could have the day or the month "
            "first. Save the dates as 2031-08-15."
        )
    return (readings.month_first if unread[0] else readings.day_first)[codes]
