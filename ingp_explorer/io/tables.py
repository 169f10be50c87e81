"""Delimited text: finding its separator, its header and its numbers."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ..arrays import Vector
from ..errors import listed, warn
from .numerals import is_missing, is_number, number, proven_marks
from .sources import Source

MOST_ROWS = 2_000_000

#: A space stands for any run of blanks. Earlier ones win ties: a comma may be a decimal mark.
_SEPARATORS = "\t;|, "
_SAMPLE = 200
#: Numbers of these characters alone can be read in only one way, and so quickly.
_PLAIN = re.compile(r"[0-9eE.+-]*")
_NO_LABEL = {"na", "n/a", "#n/a", "<na>", "nan", "null", "-", "?"}
_LONGEST_LABEL = 100

Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of text. `rows` holds the row numbers that a spreadsheet would show."""

    source: Source
    names: list[str]
    columns: list[list[str]]
    rows: list[int]
    has_header: bool = True
    separator: str = ","

    def find(self, name: str) -> int:
        """The column with a name, whatever its case."""
        wanted = str(name)
        for same in (str, _folded):
            if found := [i for i, own in enumerate(self.names) if same(own) == same(wanted)]:
                if len(found) > 1:
                    raise self.source.error(f"several columns are named {name!r}. Rename one.")
                return found[0]
        raise self.source.error(f"there is no column {name!r}. It has {self.listing()}.")

    def listing(self, columns: list[int] | None = None) -> str:
        """Some columns' names, for a message."""
        chosen = range(len(self.names)) if columns is None else columns
        return listed([repr(self.names[i][:40]) for i in chosen], most=12)

    def is_numeric(self, column: int) -> bool:
        """Whether most of a column's filled cells are numbers."""
        filled = list(islice((c for c in self.columns[column] if not is_missing(c)), _SAMPLE))
        return 2 * sum(map(is_number, filled)) > len(filled)

    def numbers(self, column: int) -> Vector:
        """A column's values, with NaN for those that are missing."""
        cells = self.columns[column]
        if self.separator == "," and _PLAIN.fullmatch("".join(cells)):
            with suppress(ValueError):
                if not np.isinf(plain := np.array([float(cell or "nan") for cell in cells])).any():
                    return plain
        mark = self._decimal_mark(column)
        values = [number(cell, mark) for cell in cells]
        if None in values:
            first = values.index(None)
            raise self.source.error(
                f"row {self.rows[first]} has {cells[first][:40]!r} under {self.names[column]!r}, "
                "which is not a plain number. Correct it, or empty the cell."
            )
        return np.array(values, dtype=float)

    def labels(self, column: int) -> NDArray[np.str_]:
        """A column's classes, with "" for those that are missing. "none" is a class."""
        spellings: dict[str, str] = {}
        meant = {}
        for cell in dict.fromkeys(self.columns[column]):
            text = unicodedata.normalize("NFC", " ".join(cell.split()))
            if len(text) > _LONGEST_LABEL:
                raise self.source.error(
                    f"{text[:40]!r}… under {self.names[column]!r} is too long for a class. "
                    f"The limit is {_LONGEST_LABEL} characters."
                )
            if whole := re.fullmatch(r"(-?\d+)[.,]0{1,2}", text):  # As spreadsheets write codes.
                text = whole[1]
            first = spellings.setdefault(text.casefold(), text)
            if first != text and len(text) > 2:
                warn(f"{self.source.name}: the class {text!r} was taken to be {first!r}.")
                text = first
            meant[cell] = "" if text.lower() in _NO_LABEL else text
        return np.array([meant[cell] for cell in self.columns[column]])

    def _decimal_mark(self, column: int) -> str:
        """1,234 can be read in two ways. The column's other cells decide, or the other columns."""
        cells, name = self.columns[column], self.names[column]
        proofs = proven_marks(cells)
        if len(proofs) == 2:
            (a, first), (b, second) = ((self.rows[cells.index(c)], c) for c in proofs.values())
            raise self.source.error(
                f"{name!r} has {first} in row {a} and {second} in row {b}. Use one decimal mark."
            )
        doubtful = next((c for c in cells if ("," in c or "." in c) and is_number(c)), None)
        if proofs or doubtful is None:
            return next(iter(proofs), ".")
        elsewhere = set(proven_marks(c for other in self.columns for c in other[:_SAMPLE]))
        if "." in doubtful and elsewhere != {","}:
            return "."
        if "," in doubtful and (elsewhere == {","} or (not elsewhere and self.separator == ";")):
            return ","
        if "," in doubtful and elsewhere == {"."}:
            return "."
        raise self.source.error(
            f"in row {self.rows[cells.index(doubtful)]}, {doubtful} under {name!r} could have a "
            "decimal mark or a thousands separator. Save the numbers with a decimal point, and "
            "without separators."
        )


def read_table(source: Source, text: str) -> Table:
    """The table in a text, without its title, comments, empty rows and repeated headers."""
    if text.count("\n") > MOST_ROWS + _SAMPLE:
        raise source.error(f"the table has more rows than the limit of {MOST_ROWS:,}.")
    separator = max(_SEPARATORS, key=lambda separator: _regularity(text[:200_000], separator))
    try:
        rows = list(_rows(text, separator))
    except csv.Error as error:
        raise source.error(f"{error}. Check the quotation marks there.") from None
    return table_of(source, rows, separator)


def table_of(source: Source, rows: list[Row], separator: str) -> Table:
    """The table in some numbered rows, none of which is empty."""
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise source.error("no row has two numbers in it. A table needs columns such as x and y.")
    header, body = _split(rows[:first], rows[first:])
    width = len(header) or max(len(cells) for _, cells in body)
    for row, cells in body:
        if len(cells) > width and any(cells[width:]) and _is_data(cells):
            raise source.error(
                f"row {row} has {len(cells)} cells, but the header has {width}. If commas are "
                "both decimal marks and separators, save the table with semicolons."
            )
    columns = [[cells[i] if i < len(cells) else "" for _, cells in body] for i in range(width)]
    names = header or [f"column {i + 1}" for i in range(width)]
    return Table(source, names, columns, [row for row, _ in body], bool(header), separator)


def _rows(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    row = line = 0
    try:
        for row, cells in enumerate(reader, 1):
            if reader.line_num > line + 1 and _swallows_rows(cells, separator):
                raise csv.Error
            line = reader.line_num
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield row, cells
    except csv.Error:
        raise csv.Error(f"a quoted cell in line {line + 1} does not end") from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines is really the rows after a stray quotation mark."""
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(_is_data([part.strip() for part in line.split(separator)]) for line in lines)


def _is_data(cells: list[str]) -> bool:
    return not cells[0].startswith("# ") and len(list(islice(filter(is_number, cells), 2))) == 2


def _regularity(text: str, separator: str) -> float:
    """How many rows of data have the commonest width. A header of that width settles ties."""
    rows: list[list[str]] = []
    try:
        rows.extend(cells for _, cells in islice(_rows(text, separator), _SAMPLE))
    except csv.Error:
        rows = [line.split(separator) for line in text.split("\n")[:_SAMPLE]]
    widths = Counter(len(cells) for cells in rows if _is_data(cells))
    if not widths:
        return 0
    width = widths.most_common(1)[0][0]
    return widths.total() + 0.5 * any(len(c) == width and not _is_data(c) for c in rows)


def _split(above: list[Row], body: list[Row]) -> tuple[list[str], list[Row]]:
    """The header is the fullest row of words above the first numbers. A row of units may follow."""
    width = max(len(cells) for _, cells in body[:_SAMPLE])

    def fullness(i: int) -> tuple[int, bool, int]:
        cells = above[i][1]
        words = sum(not is_missing(cell) and not is_number(cell) for cell in cells)
        return min(words, width), not cells[0].startswith("#"), i if len(cells) != width else -i

    best = max(range(len(above)), key=fullness, default=None)
    if best is None or fullness(best)[0] < 2:
        return [], [(row, cells) for row, cells in body if not cells[0].startswith("#")]
    raw = above[best][1]
    header = [raw[0].lstrip("#").strip(), *raw[1:]]
    if raw[0] == "#" and len(header) == width + 1:
        header = header[1:]
    body = [
        (row, cells)
        for row, cells in above[best + 1 :] + body
        if cells != raw and not (cells[0].startswith("#") and not _is_data(cells))
    ]
    return header, body


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())
