"""Delimited text: finding its separator, and having pandas split it into cells."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import dropwhile, islice
from typing import Any, NamedTuple

import numpy as np

from ..._internal.tasks import Workers
from ...errors import InputError
from ..sources import Source
from .cells import Numbers, Texts
from .headers import NO_DATA, Row, find_header, is_data
from .numerals import is_missing, is_number, proven_marks
from .table import MOST_ROWS, SAMPLE, Table, require_few_cells
from .table_rows import table_under

#: A space stands for any run of blanks. Earlier ones win ties: a comma may be a decimal mark.
_SEPARATORS = "\t;|, "
_LONGEST_LINE, _MOST_COLUMNS = 5_000_000, 100_000
#: A line keeps at most so many empty cells at its end, where a spreadsheet may write 16,000.
_MOST_IDLE = 100
#: A shorter text keeps every cell as it is written, which is how the app shows it.
_LONG_TEXT = 500_000
#: The characters that one thread parses at a time.
_PIECE = 6_000_000
_EMPTY = ["", "NA", "N/A", "NaN", "nan", "#N/A", "NULL", "null"]
#: Leading zeros, and more digits than a float holds, make a number a code.
_CODE = re.compile(r"0\d+|\d{16,}")
#: A last cell that is added to a line, to tell its own empty cells from pandas' padding.
#: `Source.text` leaves this character in no text.
_END = "\ufeff"


class _Storage(NamedTuple):
    """The columns that are stored as floats or as categories. The rest are plain text."""

    floats: frozenset[int] = frozenset()
    categories: frozenset[int] = frozenset()
    #: The decimal marks that the first rows prove.
    marks: str = ""


def read_table(source: Source, text: str) -> Table:
    """The table in a text, without its title, comments, empty rows and repeated headers."""
    text = _without_idle_cells(text)
    separator, records = _first_records(source, text)
    _require_closed_quotes(source, enumerate(records, 1), separator)
    header = find_header(source, _filled_rows(records))

    title_lines = sum(1 + "".join(cells).count("\n") for cells in records[: header.start - 1])
    start = _line_start(text, title_lines)
    width = max(map(len, header.sample), default=1)
    storage = _storage(header.sample, width, separator) if len(text) > _LONG_TEXT else _Storage()
    frames = _split(source, text, start, separator, width, storage)
    if not_floats := {i for i in storage.floats for frame in frames if not _is_float(frame[i])}:
        storage = storage._replace(floats=storage.floats - not_floats)
        frames = _split(source, text, start, separator, frames[0].shape[1], storage)

    columns = [_joined([frame[i].array for frame in frames]) for i in frames[0]]
    if text.find('"', start) >= 0:
        broken = _rows_of_several_lines(columns, header.start)
        _require_closed_quotes(source, broken, separator, title_lines - header.start + 1)
    rows = np.arange(header.start, header.start + len(columns[0]))
    return table_under(source, header, columns, rows, separator, storage.marks)


def _split(
    source: Source, text: str, start: int, separator: str, width: int, storage: _Storage
) -> list[Any]:
    """The rows from a position on, as DataFrames that are at least `width` columns wide.

    Each DataFrame starts with an empty row, since pandas takes a first row that is too wide for an
    index.
    """
    import pandas as pd  # A slow import.

    pieces = _pieces(text, start, max(_PIECE, 20_000 * width))
    line_ends = (np.frombuffer(piece, np.uint8) == ord("\n") for piece in pieces)
    n_lines = sum(map(np.count_nonzero, line_ends)) - len(pieces)
    if n_lines > MOST_ROWS + SAMPLE:
        raise source.error(f"the table has more rows than the limit of {MOST_ROWS:,}.")
    is_quote_closed = False
    while True:
        require_few_cells(source, n_lines, width)
        if width > _MOST_COLUMNS:
            raise source.error(f"the table is too wide: the limit is {_MOST_COLUMNS:,} columns.")
        types = {
            i: "category" if i in storage.categories else object
            for i in range(width)
            if i not in storage.floats
        }
        parse = partial(
            pd.read_csv,
            sep=r"\s+" if separator == " " else separator,
            header=None,
            names=range(width),
            dtype=types,
            decimal=storage.marks if storage.floats and storage.marks else ".",
            na_values=dict.fromkeys(storage.floats, _EMPTY),
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
        try:
            return list(Workers().map(parse, [(io.BytesIO(piece),) for piece in pieces]))
        except pd.errors.ParserError as error:
            ends_in_quote = "EOF inside string" in str(error)
            if wider := re.search(r"saw (\d+)", str(error)):
                width = max(int(wider[1]), width + width // 2)
            elif ends_in_quote and len(pieces) > 1:
                pieces = _pieces(text, start, len(text))
            elif ends_in_quote and not is_quote_closed:
                pieces, is_quote_closed = [pieces[0] + b'"'], True
            else:
                raise source.error(f"the table is damaged ({str(error).strip()}).") from None


def _pieces(text: str, start: int, size: int) -> list[bytes]:
    """Whole lines from a position on, in pieces of about a size, each after an empty line."""
    pieces = list[bytes]()
    while start < len(text) or not pieces:
        end = text.find("\n", start + size) + 1 or len(text)
        pieces.append((text[start - 1 : end] if start else "\n" + text[:end]).encode())
        start = end
    return pieces


def _joined(parts: list[Any]) -> Sequence[str]:
    """One column, from its pandas array in each of the DataFrames of `_split`."""
    import pandas as pd

    if isinstance(parts[0], pd.Categorical):
        return Texts(pd.api.types.union_categoricals([part[1:] for part in parts]))
    values = np.concatenate([np.asarray(part)[1:] for part in parts])
    return Numbers(values) if values.dtype.kind == "f" else Texts(values)


def _is_float(column: Any) -> bool:
    return column.dtype.kind == "f" and not np.isinf(column.to_numpy()).any()


def _storage(sample: list[list[str]], width: int, separator: str) -> _Storage:
    """How to store a long table compactly. Floats need a decimal mark that is beyond doubt."""
    columns = [[cells[i] for cells in sample if i < len(cells)] for i in range(width)]
    marks = "".join(proven_marks(cell for cells in sample for cell in cells))
    if marks:
        is_mark_known = marks == "." or (marks == "," and separator != ",")
    else:
        is_mark_known = not any("," in c and is_number(c) for cells in sample for c in cells)
    floats = frozenset(
        i for i, cells in enumerate(columns) if is_mark_known and _are_measurements(cells)
    )
    repetitive = (i for i, cells in enumerate(columns) if len(set(cells)) < 0.9 * len(cells))
    return _Storage(floats, frozenset(repetitive) - floats, marks)


def _are_measurements(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return bool(filled) and all(is_number(cell) and not _CODE.fullmatch(cell) for cell in filled)


def _without_idle_cells(text: str) -> str:
    head = text[:_LONG_TEXT]
    if not any(separator * _MOST_IDLE + "\n" in head for separator in _SEPARATORS):
        return text
    lines = text.split("\n", 2 * MOST_ROWS)
    return "\n".join(line[: len(line.rstrip(_SEPARATORS)) + _MOST_IDLE] for line in lines)


def _first_records(source: Source, text: str) -> tuple[str, list[list[str]]]:
    """The separator that gives the most rows of data, and the cells of the first rows."""
    # Text in an East Asian code page can pass for UTF-16, and then has no line ends.
    is_garbled = "\n" not in text and not text.isascii()
    refusal = source.error("its encoding is unknown. Save it as UTF-8." if is_garbled else NO_DATA)
    for n_lines in (2 * SAMPLE, 100 * SAMPLE):  # Some agencies write pages of comments first.
        lines, tried = _first_lines(source, text, n_lines), {}
        for separator in _SEPARATORS:
            try:
                if any(separator in line for line in lines):
                    tried[separator] = _records(source, lines, separator)
            except InputError as error:
                refusal = error
        scores = {
            separator: _regularity(lines, records, separator)
            for separator, records in tried.items()
        }
        if any(scores.values()):
            best = max(scores, key=scores.__getitem__)
            return best, tried[best]
    raise refusal


def _first_lines(source: Source, text: str, n_lines: int) -> list[str]:
    """The first `n_lines` lines of a text, or fewer if they are long."""
    lines, start = list[str](), 0
    while start < len(text) and len(lines) < n_lines:
        end = text.find("\n", start) + 1 or len(text) + 1
        if end - start > _LONGEST_LINE:
            raise source.error(
                f"line {len(lines) + 1} is too wide: the limit is 5 million characters."
            )
        lines.append(text[start : end - 1])
        start = end
        if start > 500 * n_lines and len(lines) > 3:
            break
    return lines


def _line_start(text: str, line: int) -> int:
    """The position of a line, counted from 0."""
    position = 0
    for _ in range(line):
        position = text.find("\n", position) + 1 or len(text)
    return position


def _records(source: Source, lines: list[str], separator: str) -> list[list[str]]:
    """The cells of each row in some lines. A quoted cell may span several lines."""
    end = separator + _END
    width = 1 + max(len(line.split(None if separator == " " else separator)) for line in lines)
    text = "".join(f"{line}{end}\n" for line in lines)
    frames = _split(source, text, 0, separator, width, _Storage())
    padded = (cells for frame in frames for cells in frame.to_numpy()[1:].tolist())
    records = (cells[: cells.index(_END)] if _END in cells else cells for cells in padded)
    return [[cell.replace(end, "") for cell in cells] for cells in records]


def _filled_rows(records: list[list[str]]) -> list[Row]:
    rows = ((row, [cell.strip() for cell in cells]) for row, cells in enumerate(records, 1))
    return [(row, cells) for row, cells in rows if any(cells)]


def _regularity(lines: list[str], records: list[list[str]], separator: str) -> float:
    """How many rows of data there are. A header of their commonest width settles ties."""
    if len(records) < len(lines) and any(_swallows_rows(cells, separator) for cells in records):
        records = [line.split(separator) for line in lines]
    rows = [cells for _, cells in _filled_rows(records)]
    body = list(islice(dropwhile(lambda cells: not is_data(cells), rows), SAMPLE // 2))
    widths = Counter(len(cells) for cells in body if is_data(cells))
    if not widths:
        return 0
    width = widths.most_common(1)[0][0]
    above = rows[: SAMPLE // 2]
    has_header = any(len(cells) == width and not is_data(cells) for cells in above)
    return widths.total() + (0.5 if has_header else 0)


def _rows_of_several_lines(columns: list[Sequence[str]], first_row: int) -> Iterable[Row]:
    """The rows that have a line break in a cell, with their cells of text as they were read."""
    import pandas as pd

    texts = [cells.values for cells in columns if isinstance(cells, Texts)]
    is_broken = np.zeros(len(columns[0]), dtype=bool)
    for values in texts:
        if broken := [cell for cell in pd.unique(values).tolist() if "\n" in cell]:
            is_broken |= pd.Series(values, dtype=values.dtype).isin(broken).to_numpy()
    indices = np.flatnonzero(is_broken)
    cells = zip(*(values[indices].tolist() for values in texts), strict=True)
    return zip((first_row + indices).tolist(), map(list, cells), strict=True)


def _require_closed_quotes(
    source: Source, rows: Iterable[Row], separator: str, extra_lines: int = 0
) -> None:
    """`extra_lines` is the number of line breaks within the cells above these rows."""
    for row, cells in rows:
        if _swallows_rows(cells, separator):
            raise source.error(
                f"a quoted cell in line {row + extra_lines} does not end. Check the quotation "
                "marks there."
            )
        extra_lines += "".join(cells).count("\n")


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines is really the rows after a stray quotation mark."""
    lines = (line for cell in cells if "\n" in cell for line in cell.split("\n")[1:])
    rows = ([part.strip() for part in line.split(separator)] for line in lines)
    return any(2 * len(parts) >= len(cells) and is_data(parts) for parts in rows)
