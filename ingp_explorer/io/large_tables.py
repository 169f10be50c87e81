"""The bulk of a large table, read by pandas. Its first rows tell what the rest should look like."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError, taking_notes
from ..tasks import Workers
from .cells import Numbers, Texts, distinct, taken
from .headers import Row, find_header, is_data, swallows_rows, table_of, without_comments
from .numerals import is_missing, is_number, proven_marks
from .sources import Source
from .tables import MOST_CELLS, SAMPLE, Table

_EMPTY = ["", "NA", "N/A", "NaN", "nan", "#N/A", "NULL", "null"]


def read_large_table(
    source: Source, text: str, n_lines: int, top: list[Row], separator: str
) -> Table | None:
    """None if the table is too irregular, and must be split line by line."""
    try:
        with taking_notes():  # The rows that they name are looked at again.
            first = table_of(source, top, separator)
        at, _ = find_header(source, top)
    except InputError:
        return None
    raw, width = [] if at is None else top[at][1], len(first.names)
    start = int(first.rows[0]) if len(first.rows) else 0
    if not start or (at is not None and start < top[at][0]):
        return None
    if width * n_lines > MOST_CELLS:
        raise source.error(f"the table has more cells than the limit of {MOST_CELLS:,}.")
    marks = "".join(proven_marks(cell for cells in first.columns for cell in cells))
    is_plain = len(marks) == 1 and (marks == "." or separator != ",")
    is_plain |= not marks and not any("," in c and is_number(c) for cs in first.columns for c in cs)
    texts = {
        i: "category" if len(set(cells)) < 0.8 * len(cells) else object
        for i, cells in enumerate(first.columns)
        if not (is_plain and _are_numbers(cells))
    }
    # Most large files are already what the text would be encoded to, but for their line ends.
    is_same = len(source.data) - len(text) in (0, n_lines) and source.data.endswith(b"\n")
    body = io.BytesIO(source.data if is_same and text.isascii() else text.encode())
    for _ in range(start - 1):
        body.readline()
    n_rows = n_lines - (start - 1) + (not text.endswith("\n"))
    widest = max(len(cells) for row, cells in top if row >= start)
    frame = _frame(body, separator, max(width, widest), marks[:1] or ".", texts)
    if frame is None or frame.iloc[:, width:].notna().any(axis=None):
        return None
    columns = [_cells(frame[i]) for i in range(width)]
    if len(frame) != n_rows:  # Some cells have several lines.
        notes = (one for cells in columns if isinstance(cells, Texts) for one in distinct(cells)[0])
        if swallows_rows([note for note in notes if "\n" in note], separator):
            return None
    rows = np.arange(start, start + len(frame))
    table = Table(source, first.names, columns, rows, first.has_header, separator, marks)
    kept = _is_filled(columns) & ~_is_aside(table, raw, top)
    return table if kept.all() else table.only(np.flatnonzero(kept))


def _are_numbers(cells: Sequence[str]) -> bool:
    return all(is_number(cell) or is_missing(cell) for cell in cells)


def _frame(body: io.BytesIO, separator: str, width: int, mark: str, texts: dict[int, Any]) -> Any:
    import pandas as pd  # It is slow to import.

    data, start = body.getvalue(), body.tell()

    def read(kinds: dict[int, Any], at: int = start, stop: int | None = None, **more: Any) -> Any:
        part = io.BytesIO(data[:stop])
        part.seek(at)
        return pd.read_csv(
            part,
            sep=r"\s+" if separator == " " else separator,
            header=None,
            names=range(width),
            dtype=kinds,
            decimal=mark,
            na_values=_EMPTY,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            **more,
        )

    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            middle = data.find(b"\n", (start + len(data)) // 2) + 1
            if texts or b'"' in data or not 0 < middle < len(data):
                parts = [read(texts)]
            else:  # Any line end is the end of a row, and pandas parses without the GIL.
                parts = list(Workers(2).map(read, [(texts, start, middle), (texts, middle)]))
        if not all(isinstance(part.index, pd.RangeIndex) for part in parts):
            return None  # It took the extra cells for an index.
        frame = pd.concat(parts, ignore_index=True)
        odd = {
            i
            for i in set(range(width)) - texts.keys()
            if frame[i].dtype.kind not in "if" or np.isinf(frame[i]).any()
        }
        if odd:  # These had numbers at first, and something else further down.
            again = read(dict.fromkeys(odd, object), usecols=sorted(odd))
            for i in odd:
                frame[i] = again[i]
    except (ValueError, OverflowError):
        return None
    return frame


def _cells(series: Any) -> Sequence[str]:
    if series.dtype.kind in "if":
        return Numbers(series.to_numpy())
    return Texts(series.array if series.dtype == "category" else series.to_numpy(object))


def _is_filled(columns: list[Sequence[str]]) -> Any:
    filled = np.zeros(len(columns[0]), dtype=bool)
    for cells in sorted(columns, key=lambda cells: not isinstance(cells, Numbers)):
        if filled.all():
            break
        if isinstance(cells, Numbers):
            filled |= ~np.isnan(cells.values)
        else:
            filled[~filled] = list(map(bool, taken(cells, np.flatnonzero(~filled))))
    return filled


def _is_aside(table: Table, raw: list[str], top: list[Row]) -> Any:
    """Which rows are comments or the header again. Either shows in the first column."""
    aside = np.zeros(len(table.rows), dtype=bool)
    if isinstance(first := table.columns[0], Numbers):
        return aside
    cells, codes = distinct(first)
    is_suspect = np.array([cell.startswith("#") or [cell] == raw[:1] for cell in cells])
    suspects = np.flatnonzero(is_suspect[codes]).tolist()
    rows = [(int(table.rows[i]), [column[i] for column in table.columns]) for i in suspects]
    rows = [(row, cells) for row, cells in rows if cells != raw[: len(cells)]]
    usual = [(0, cells) for _, cells in top if is_data(cells) and cells[0][:1] != "#"][:SAMPLE]
    kept = {row for row, _ in without_comments(table.source, usual + rows, table.has_header)}
    aside[suspects] = [table.rows[i] not in kept for i in suspects]
    return aside
