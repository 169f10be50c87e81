"""Which row of a table is its header, and which rows are titles or comments."""

import re
from collections import Counter
from contextlib import suppress
from itertools import islice

from ..coordinates import named_axes
from ..errors import InputError, listed, warn
from .numerals import is_missing, is_number, is_numeral, limit_in
from .sources import Source
from .tables import MOST_CELLS, SAMPLE, Table

#: Its number, and its cells.
Row = tuple[int, list[str]]

#: At most so many rows with numbers in them can be a title.
_LONGEST_TITLE = 30
_NUMBERED = re.compile(r"#\s*\d+\w?")


def is_data(cells: list[str]) -> bool:
    """Whether a row has two numbers, and is no comment."""
    is_comment = cells[0].startswith("# ") and not _NUMBERED.fullmatch(cells[0])
    return not is_comment and len(list(islice(filter(is_numeral, cells), 2))) == 2


def swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines is really the rows after a stray quotation mark."""
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(is_data([part.strip() for part in line.split(separator)]) for line in lines)


def table_of(source: Source, rows: list[Row], separator: str) -> Table:
    """The table in some numbered rows, none of which is empty."""
    at, body = find_header(source, rows)
    raw = [] if at is None else rows[at][1]
    header = names_in(raw, body)
    body = without_comments(
        source, [(row, cells) for row, cells in body if cells != raw], bool(raw)
    )
    filled = max((_filled_width(cells) for _, cells in body), default=0)
    width = min(len(header), max(_filled_width(header), filled)) if raw else filled
    if min(width, filled) * len(body) > MOST_CELLS:
        raise source.error(f"the table has more cells than the limit of {MOST_CELLS:,}.")
    for row, cells in body if filled > width else ():
        if any(cells[width:]) and is_data(cells):
            raise source.error(
                f"row {row} has {len(cells)} cells, but the header has {len(header)}. If commas "
                "are both decimal marks and separators, save the table with semicolons."
            )
    columns = [
        [cells[i] if i < len(cells) else "" for _, cells in body] for i in range(min(width, filled))
    ]
    columns += [[""] * len(body)] * (width - len(columns))
    names = header[:width] or [f"column {i + 1}" for i in range(width)]
    return Table(source, names, columns, [row for row, _ in body], bool(raw), separator)


def find_header(source: Source, rows: list[Row]) -> tuple[int | None, list[Row]]:
    """Where the header is, if there is one, and the rows that may be data.

    It is the fullest row of words above the first numbers, unless a better one follows those.
    """
    first = next((i for i, (_, cells) in enumerate(rows) if is_data(cells)), None)
    if first is None:
        raise source.error("no row has two numbers in it. A table needs columns such as x and y.")
    width = max(len(cells) for _, cells in rows[first : first + SAMPLE])

    def fullness(i: int) -> tuple[int, bool, int]:
        cells = rows[i][1]
        n_words = min(sum(map(_is_word, cells)), width)
        return n_words, not cells[0].startswith("#"), i if len(cells) != width else -i

    best = max(range(first), key=fullness, default=None)
    best = None if best is None or fullness(best)[0] < 2 else best
    if best is None or not _names_axes(rows[best][1]):
        later = _later_header(rows, first, has_rival=best is not None)
        if later is not None:
            # A sorted sheet can have its header among the data.
            like = {(_kind_of(c[0]), _shape(c)) for _, c in rows[later + 1 : later + SAMPLE]}
            above = [
                (row, c) for row, c in rows[first:later] if (_kind_of(c[0]), _shape(c)) in like
            ]
            return later, above + rows[later + 1 :]
    return best, rows[first if best is None else best + 1 :]


def names_in(raw: list[str], body: list[Row]) -> list[str]:
    """The columns' names in a header, which may be written as a comment."""
    if raw[:1] == ["#"] and len(raw) == 1 + max((len(c) for _, c in body[:SAMPLE]), default=0):
        return raw[1:]
    return raw and [raw[0].lstrip("#").strip(), *raw[1:]]


def without_comments(source: Source, body: list[Row], has_header: bool) -> list[Row]:
    """A row that starts with # is a comment, unless that belongs to the name of a station."""
    hashed = [(row, cells) for row, cells in body if cells[0].startswith("#")]
    if not hashed:
        return body
    others = [cells for _, cells in islice((r for r in body if r[1][0][:1] != "#"), SAMPLE)]
    has_names = 2 * sum(is_numeral(cells[0]) for cells in others) <= len(others)
    shapes = {_shape(cells[1:]) for cells in others}
    kinds = {_kind_of(cells[0]) for cells in others}
    dropped, doubtful = set[int](), list[int]()
    for row, cells in hashed:
        rest = cells[0].lstrip("# ")
        if (has_header and not cells[0].startswith("# ")) or (
            has_names and _NUMBERED.fullmatch(cells[0])
        ):
            is_kept = is_data(cells)
        else:
            fits = has_names and is_data([rest or "-", *cells[1:]]) and _shape(cells[1:]) in shapes
            is_kept = False
            doubtful += [row] * (fits and _kind_of(rest) not in kinds)
        dropped |= set() if is_kept else {row}
    if doubtful:
        warn(
            f"{source.name}: took row {listed(doubtful)} for a comment. If the # belongs to a "
            "name, remove the space after it."
        )
    return [(row, cells) for row, cells in body if row not in dropped]


def _later_header(rows: list[Row], first: int, has_rival: bool) -> int | None:
    """A header below a title with numbers in it, or one with numbers among its names."""
    sample = [cells for _, cells in rows[first : first + SAMPLE] if is_data(cells)]
    counts = Counter(i for cells in sample for i, cell in enumerate(cells[:99]) if is_numeral(cell))
    numeric = [i for i, count in counts.items() if 2 * count >= len(sample)]
    found = [
        at
        for at in range(first, min(first + _LONGEST_TITLE, len(rows) - 1))
        if sum(i < len(rows[at][1]) and _is_word(rows[at][1][i]) for i in numeric) >= 2
        and not rows[at][1][0].startswith("# ")
    ]
    named = [at for at in found if _names_axes(rows[at][1])]
    if named:
        return min(
            named, key=lambda at: sum(map(is_number, rows[at][1])) - sum(map(_is_word, rows[at][1]))
        )
    is_followed = (
        at for at in found if 2 * (at - first) < len(sample) and is_data(rows[at + 1][1])
    )
    return None if has_rival else next(is_followed, None)


def _names_axes(cells: list[str]) -> bool:
    with suppress(InputError):
        return bool(named_axes(cells, 2))
    return True  # It names them twice.


def _is_word(cell: str) -> bool:
    return not (is_missing(cell) or is_numeral(cell) or limit_in(cell) is not None)


def _shape(cells: list[str]) -> tuple[bool, ...]:
    return tuple(map(is_number, cells[: min(_filled_width(cells), 99)]))


def _kind_of(name: str) -> str:
    """S12 and T3 are of one kind."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name))


def _filled_width(cells: list[str]) -> int:
    if not cells or cells[-1]:
        return len(cells)
    return next((len(cells) - i for i, cell in enumerate(reversed(cells)) if cell), 0)
