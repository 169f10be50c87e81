"""Delimited text: finding its separator, and splitting it into rows."""

import csv
import io
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ..tasks import checkpoint
from .headers import Row, is_data, swallows_rows, table_of
from .large_tables import read_large_table
from .sources import Source
from .tables import MOST_CELLS, MOST_ROWS, SAMPLE, Table

#: A space stands for any run of blanks. Earlier ones win ties: a comma may be a decimal mark.
_SEPARATORS = "\t;|, "
#: In characters: the start from which the separator is told, and the longest line.
_HEAD, _LONGEST_LINE = 200_000, 5_000_000
#: With more lines than this, pandas reads the bulk.
_MANY_LINES = 20_000


def read_table(source: Source, text: str) -> Table:
    """The table in a text, without its title, comments, empty rows and repeated headers."""
    if (n_lines := text.count("\n")) > MOST_ROWS + SAMPLE:
        raise source.error(f"the table has more rows than the limit of {MOST_ROWS:,}.")
    head = _head(source, text)
    separator = max(_SEPARATORS, key=lambda separator: _regularity(head, separator))
    if len(text) > MOST_CELLS and _cells_in(text, head, separator) > MOST_CELLS:
        raise source.error(f"the table has more cells than the limit of {MOST_CELLS:,}.")
    try:
        if n_lines > _MANY_LINES:
            top = list(islice(_rows(head, separator), 2 * SAMPLE))
            if table := read_large_table(source, text, n_lines, top, separator):
                return table
        return table_of(source, list(_rows(text, separator)), separator)
    except csv.Error as error:
        raise source.error(f"{error}. Check the quotation marks there.") from None


def _head(source: Source, text: str) -> str:
    """Whole lines, and at least a few."""
    end = 0
    for line in range(5 * SAMPLE):
        start, end = end, text.find("\n", end) + 1 or len(text)
        if end - start > _LONGEST_LINE:
            raise source.error(f"line {line + 1} is too wide: the limit is 5 million characters.")
        if end == len(text) or (end > _HEAD and line >= 3):
            break
    return text[:end]


def _cells_in(text: str, head: str, separator: str) -> float:
    if separator == " ":  # Runs of blanks count once, so the start stands for the whole.
        return len(head.split()) * len(text) / len(head)
    return text.count(separator)


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines: Iterator[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.rstrip("\n").strip(" \t").replace("\t", " ") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    row = line = 0
    try:
        for row, cells in enumerate(reader, 1):
            if reader.line_num > line + 1 and swallows_rows(cells, separator):
                raise csv.Error
            if row % 10_000 == 0:
                checkpoint()
            line, cells = reader.line_num, [cell.strip() for cell in cells]
            if any(cells):
                yield row, cells
    except csv.Error as error:
        fault = "is too long, or does not end" if "limit" in str(error) else "does not end"
        raise csv.Error(f"a quoted cell in line {line + 1} {fault}") from None


def _regularity(text: str, separator: str) -> float:
    """How many rows of data there are. A header of their commonest width settles ties."""
    rows: list[list[str]] = []
    try:
        rows.extend(cells for _, cells in islice(_rows(text, separator), SAMPLE))
    except csv.Error:
        rows = [line.split(separator) for line in text.split("\n")[:SAMPLE]]
    widths = Counter(len(cells) for cells in rows if is_data(cells))
    if not widths:
        return 0
    width = widths.most_common(1)[0][0]
    return widths.total() + 0.5 * any(len(c) == width and not is_data(c) for c in rows)
