"""Which row of a table is its header, and which rows are its title."""

import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from ...errors import InputError
from ..sources import Source
from .axis_names import named_axes
from .numerals import is_missing, is_number, is_numeral, limit_in
from .table import SAMPLE

#: A row's number, and its cells.
Row = tuple[int, list[str]]

NO_DATA = "no row has two numbers in it. A table needs columns such as x and y."
#: A station's name such as "# 12", which is no comment.
NUMBERED = re.compile(r"#\s*\d+\w?")
#: At most so many rows with numbers in them can be a title.
_LONGEST_TITLE = 30


class Header(NamedTuple):
    """What the first rows of a table tell about the rest."""

    #: The header as it is written, and the names in it. Both are empty if there is no header.
    cells: list[str]
    names: list[str]
    #: The number of the first row that may be data, and those of later rows that are not.
    start: int
    titles: list[int]
    #: The first rows that may be data.
    sample: list[list[str]]


def is_data(cells: list[str]) -> bool:
    """Whether a row has two numbers, and is no comment."""
    is_comment = cells[0].startswith("# ") and not NUMBERED.fullmatch(cells[0])
    numerals = filter(is_numeral, filter(None, cells))
    return not is_comment and len(list(islice(numerals, 2))) == 2


def find_header(source: Source, rows: list[Row]) -> Header:
    """The header among a table's first rows, none of which is empty."""
    at, body = _header_and_body(source, rows)
    cells = [] if at is None else rows[at][1]
    start, in_body = body[0][0] if body else rows[-1][0] + 1, {row for row, _ in body}
    titles = [row for row, _ in rows if row >= start and row not in in_body]
    sample = [cells for _, cells in body[:SAMPLE]]
    return Header(cells, _names_in(cells, sample), start, titles, sample)


def numeric_pattern(cells: list[str]) -> tuple[bool, ...]:
    """Which of a row's first cells are numbers."""
    return tuple(map(is_number, cells[: min(filled_width(cells), 99)]))


def kind_of_name(name: str) -> str:
    """A name's pattern of letters and digits, which S12 and T3 have in common."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name))


def filled_width(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return next((len(cells) - i for i, cell in enumerate(reversed(cells)) if cell), 0)


def _header_and_body(source: Source, rows: list[Row]) -> tuple[int | None, list[Row]]:
    """Where the header is, if there is one, and the rows that may be data.

    The header is the fullest row of words above the first numbers, unless a better one follows.
    """
    first = next((i for i, (_, cells) in enumerate(rows) if is_data(cells)), None)
    if first is None:
        raise source.error(NO_DATA)
    width = max(len(cells) for _, cells in rows[first : first + SAMPLE])

    def fullness(i: int) -> tuple[int, bool, int]:
        cells = rows[i][1]
        n_words = min(sum(map(_is_word, cells)), width)
        return n_words, not cells[0].startswith("#"), i if len(cells) != width else -i

    def likeness(cells: list[str]) -> tuple[str, tuple[bool, ...]]:
        return kind_of_name(cells[0]), numeric_pattern(cells)

    best = max(range(first), key=fullness, default=None)
    best = None if best is None or fullness(best)[0] < 2 else best
    if best is None or not _names_axes(rows[best][1]):
        later = _later_header(rows, first, has_rival=best is not None)
        if later is not None:
            # A sorted sheet can have its header among the data.
            usual = {likeness(cells) for _, cells in rows[later + 1 : later + SAMPLE]}
            above = [(row, cells) for row, cells in rows[first:later] if likeness(cells) in usual]
            return later, above + rows[later + 1 :]
    return best, rows[first if best is None else best + 1 :]


def _names_in(cells: list[str], sample: list[list[str]]) -> list[str]:
    """The columns' names in a header, which may be written as a comment."""
    if cells[:1] == ["#"] and len(cells) == 1 + max(map(len, sample), default=0):
        return cells[1:]
    return cells and [cells[0].lstrip("#").strip(), *cells[1:]]


def _later_header(rows: list[Row], first: int, has_rival: bool) -> int | None:
    """A header below a title with numbers in it, or one with numbers among its names."""
    sample = [cells for _, cells in rows[first : first + SAMPLE] if is_data(cells)]
    counts = Counter(i for cells in sample for i, cell in enumerate(cells[:99]) if is_numeral(cell))
    numeric = [i for i, count in counts.items() if 2 * count >= len(sample)]
    candidates = [
        at
        for at in range(first, min(first + _LONGEST_TITLE, len(rows) - 1))
        if sum(i < len(rows[at][1]) and _is_word(rows[at][1][i]) for i in numeric) >= 2
        and not rows[at][1][0].startswith("# ")
    ]
    named = [at for at in candidates if _names_axes(rows[at][1])]
    if named:
        return min(
            named, key=lambda at: sum(map(is_number, rows[at][1])) - sum(map(_is_word, rows[at][1]))
        )
    is_followed = (
        at for at in candidates if 2 * (at - first) < len(sample) and is_data(rows[at + 1][1])
    )
    return None if has_rival else next(is_followed, None)


def _names_axes(cells: list[str]) -> bool:
    with suppress(InputError):
        return bool(named_axes(cells, 2))
    return True  # The row names the axes twice.


def _is_word(cell: str) -> bool:
    return not (is_missing(cell) or is_numeral(cell) or limit_in(cell) is not None)
