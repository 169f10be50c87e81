"""A table from the cells under its header, without empty rows, comments and repeated headers."""

import re
from collections.abc import Sequence

import numpy as np

from ..._internal.arrays import Indices, Mask
from ...errors import listed, warn
from ..sources import Source
from .cells import Numbers, is_filled, taken, where_text
from .headers import NUMBERED, Header, Row, filled_width, is_data, kind_of_name, numeric_pattern
from .numerals import is_numeral
from .table import Table, require_few_cells


def table_under(
    source: Source,
    header: Header,
    columns: list[Sequence[str]],
    rows: Indices,
    separator: str,
    marks: str = "",
) -> Table:
    """The table in some columns, which hold the `rows` from `header.start` on."""
    is_kept = _is_not_empty(columns)
    is_kept[np.searchsorted(rows, header.titles)] = False
    is_kept[_repeated_headers(header, columns)] = False
    is_kept[_comments(source, header, columns, rows, is_kept)] = False
    if not is_kept.all():
        kept = np.flatnonzero(is_kept)
        columns, rows = [taken(cells, kept) for cells in columns], rows[kept]

    n_filled = next((i + 1 for i in reversed(range(len(columns))) if _has_any(columns[i])), 0)
    names = header.names[: max(filled_width(header.names), n_filled)]
    if not header.cells:
        names = [f"column {i + 1}" for i in range(n_filled)]
    if n_filled > len(names):
        _refuse_wide_rows(source, columns, rows, len(names))
    if len(names) > len(columns):
        require_few_cells(source, len(rows), len(columns))
        columns = columns + [[""] * len(rows)] * (len(names) - len(columns))
    return Table(source, names, columns[: len(names)], rows, bool(header.cells), separator, marks)


def _has_any(cells: Sequence[str]) -> bool:
    return any(cells[:1]) or bool(is_filled(cells).any())


def _is_not_empty(columns: list[Sequence[str]]) -> Mask:
    """The rows that have something in some column. Numbers are the quickest to look through."""
    first, *others = sorted(columns, key=lambda cells: not isinstance(cells, Numbers))
    has_cell = is_filled(first)
    for cells in others:
        if has_cell.all():
            break
        rest = np.flatnonzero(~has_cell)
        has_cell[rest] = is_filled(taken(cells, rest))
    return has_cell


def _cells_in_row(columns: list[Sequence[str]], index: int) -> list[str]:
    cells = [column[index] for column in columns]
    return cells[: filled_width(cells)]


def _repeated_headers(header: Header, columns: list[Sequence[str]]) -> list[int]:
    """The rows that repeat the header, as where several files were joined."""
    names = header.cells[: filled_width(header.cells)]
    if not names or len(names) > len(columns):
        return []
    suspects = np.flatnonzero(where_text(columns[len(names) - 1], names[-1].__eq__))
    return [i for i in suspects.tolist() if _cells_in_row(columns, i) == names]


def _comments(
    source: Source, header: Header, columns: list[Sequence[str]], rows: Indices, is_kept: Mask
) -> list[int]:
    """The rows that start with a #, unless that belongs to the name of a station."""
    is_hashed = where_text(columns[0], lambda cell: cell.startswith("#")) & is_kept
    hashed: list[Row] = [(i, _cells_in_row(columns, i)) for i in np.flatnonzero(is_hashed).tolist()]
    if not hashed:
        return []
    usual = [cells for cells in header.sample if not cells[0].startswith("#")]
    has_names = 2 * sum(is_numeral(cells[0]) for cells in usual) <= len(usual)
    patterns = {numeric_pattern(cells[1:]) for cells in usual}
    kinds = {kind_of_name(cells[0]) for cells in usual}
    comments, doubtful = list[int](), list[int]()
    for index, cells in hashed:
        is_joined = bool(header.cells) and not cells[0].startswith("# ")
        if is_joined or (has_names and NUMBERED.fullmatch(cells[0])):
            if not is_data(cells):
                comments.append(index)
            continue
        comments.append(index)
        name = re.sub("^[# ]+", "", cells[0])
        is_like_data = is_data([name or "-", *cells[1:]]) and numeric_pattern(cells[1:]) in patterns
        if has_names and is_like_data and kind_of_name(name) not in kinds:
            doubtful.append(int(rows[index]))
    if doubtful:
        warn(
            f"{source.name}: took row {listed(doubtful)} for a comment. If the # belongs to a "
            "name, remove the space after it."
        )
    return comments


def _refuse_wide_rows(
    source: Source, columns: list[Sequence[str]], rows: Indices, width: int
) -> None:
    """A note may run past the header's last column, but a row of data may not."""
    for index in np.flatnonzero(_is_not_empty(columns[width:])).tolist():
        if is_data(cells := _cells_in_row(columns, index)):
            raise source.error(
                f"row {rows[index]} has {len(cells)} cells, but the header has {width}. If commas "
                "are both decimal marks and separators, save the table with semicolons."
            )
