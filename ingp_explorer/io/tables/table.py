"""Named columns of cells, and the numbers and classes in them."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..._internal.arrays import Indices, Mask, Vector
from ..._internal.tasks import checkpoint, chunks
from ...errors import InputError, listed, warn
from ..sources import Source
from .cells import UNSAVED, Numbers, distinct, taken
from .numerals import above, below, is_missing, is_number, limit_in, number, proven_marks

MOST_ROWS, MOST_CELLS = 2_000_000, 50_000_000
#: So many rows are looked at to tell what a table or a column holds.
SAMPLE = 200
#: Among a table's `marks`, this says that its serial numbers of days count from 1904.
FROM_1904 = "@"

#: Numbers of these characters alone can be read in only one way, and so quickly.
_PLAIN = re.compile(r"[0-9eE.+-]*")
_SWAP = str.maketrans(".,", ",.")
_NO_LABEL = {"na", "n/a", "#n/a", "<na>", "nan", "null", "-", "?"}
_LONGEST_LABEL = 100


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of text. `rows` holds the row numbers that a spreadsheet would show."""

    source: Source
    names: list[str]
    columns: Sequence[Sequence[str]]
    rows: Any
    has_header: bool = True
    separator: str = ","
    #: How the file writes numbers, where the cells do not show it: the decimal marks of `Numbers`,
    #: or `FROM_1904`.
    marks: str = ""

    def find(self, name: str) -> int:
        """The column with a name, whatever its case."""
        if (column := self.lookup(name)) is None:
            raise self.source.error(f"there is no column {name!r}. It has {self.listing()}.")
        return column

    def lookup(self, name: str) -> int | None:
        """The column with a name, whatever its case, or None."""
        for same in (str, folded):
            wanted = same(str(name))
            if matches := [
                i for i, column_name in enumerate(self.names) if same(column_name) == wanted
            ]:
                if len(matches) > 1:
                    raise self.source.error(f"several columns are named {name!r}. Rename one.")
                return matches[0]
        return None

    def listing(self, columns: list[int] | None = None) -> str:
        """Some columns' names, for a message."""
        chosen = range(len(self.names)) if columns is None else columns
        return listed([repr(self.names[i][:40]) for i in chosen], most=12) or "none"

    def naming(self, which: Mask | Indices) -> str:
        """'row 3' or 'rows 3, 7', for a message."""
        rows = np.unique(np.asarray(self.rows)[which]).tolist()
        return f"{'row' if len(rows) == 1 else 'rows'} {listed(rows)}"

    def only(self, rows: Indices) -> Self:
        """With some of the rows, which keep their numbers."""
        columns = [taken(cells, rows) for cells in self.columns]
        return replace(self, columns=columns, rows=np.asarray(self.rows)[rows])

    def with_column(self, column: int, cells: Sequence[str]) -> Self:
        """With other cells in one column."""
        return replace(self, columns=[*self.columns[:column], cells, *self.columns[column + 1 :]])

    def is_numeric(self, column: int) -> bool:
        """Whether most of a column's filled cells are numbers, or are censored at a limit."""
        if isinstance(cells := self.columns[column], Numbers):
            return not np.isnan(cells.values).all()
        filled = list(islice((cell for cell in cells if cell and not is_missing(cell)), SAMPLE))
        plain = sum(is_number(cell) or cell == UNSAVED for cell in filled)
        limits = [limit for limit in map(limit_in, filled) if limit is not None]
        if not plain and len(limits) < len(filled) and not any(limits):
            return False  # Classes such as "present" and "not present".
        # Classes such as "<5", "5-10" and ">10" have an upper limit, but no number beside it.
        if not plain and 0 < sum(above(cell) is not None for cell in filled) < len(filled):
            return False
        return 2 * (plain + len(limits)) > len(filled)

    def numbers(self, column: int) -> Vector:
        """A column's values, with NaN for those that are missing."""
        if isinstance(cells := self.columns[column], Numbers):
            return cells.values.astype(float, copy=False)
        cells = cells if isinstance(cells, list) else list(cells)
        if self.separator == "," and (plain := _plain(cells)) is not None:
            return plain
        values, mark = np.empty(len(cells)), self._decimal_mark(column)
        for part in chunks(len(cells), 2000):
            checkpoint()
            chunk = cells[part]
            plain = _plain(chunk if mark == "." else [cell.translate(_SWAP) for cell in chunk])
            values[part] = self._slowly(column, part, mark) if plain is None else plain
        return values

    def labels(self, column: int) -> NDArray[np.str_]:
        """A column's classes, with "" for those that are missing. "none" is a class."""
        spellings: dict[str, str] = {}
        (cells, codes), meant = distinct(self.columns[column]), list[str]()
        for cell in cells:
            text = unicodedata.normalize("NFC", " ".join(cell.split()))
            if text == UNSAVED:
                raise self._unreadable(column, int(np.argmax(codes == len(meant))))
            if len(text) > _LONGEST_LABEL:
                raise self.source.error(
                    f"{text[:40]!r}… under {self.names[column]!r} is too long for a class. "
                    f"The limit is {_LONGEST_LABEL} characters."
                )
            # As spreadsheets write codes, and as typed numbers become text.
            text = re.sub(r"^(-?\d+\.\d+)e0$", r"\1", text)
            text = re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", text)
            first = spellings.setdefault(text.casefold(), text)
            if first != text and len(text) > 2:
                warn(f"{self.source.name}: the class {text!r} was taken to be {first!r}.")
                text = first
            meant.append("" if text.lower() in _NO_LABEL else text)
        return np.array(meant, dtype=str)[codes]

    def _slowly(self, column: int, part: slice, mark: str) -> Vector:
        cells = list(self.columns[column][part])
        known = {cell: number(cell, mark) for cell in set(cells)}
        values = [known[cell] for cell in cells]
        if None in values:
            raise self._unreadable(column, part.start + values.index(None))
        return np.array(values, dtype=float)

    def _unreadable(self, column: int, row: int) -> InputError:
        cell, name = self.columns[column][row], self.names[column]
        if cell == UNSAVED:
            return self.source.error(
                f"the formulas under {name!r} have no saved values. Open the workbook in a "
                "spreadsheet, and save it again."
            )
        remedy = "Correct it, or empty the cell."
        if below(cell) is not None:
            remedy = "If it is below a detection limit, use read_survey, which marks it as such."
        elif above(cell):
            remedy = "If it is above a limit, use read_survey, which marks it as such."
        elif above(cell) is not None:
            remedy = "Write the limit that it is above, as in >2419.6."
        return self.source.error(
            f"row {self.rows[row]} has {cell[:40]!r} under {name!r}, which is not a plain number. "
            + remedy
        )

    def _decimal_mark(self, column: int) -> str:
        """1,234 can be read in two ways. The column's other cells decide, or the other columns."""
        cells, name = list(self.columns[column]), self.names[column]
        proofs = proven_marks(cells)
        if len(proofs) == 2:
            (a, first), (b, second) = ((self.rows[cells.index(c)], c) for c in proofs.values())
            raise self.source.error(
                f"{name!r} has {first} in row {a} and {second} in row {b}. Use one decimal mark."
            )
        doubtful = next((c for c in cells if ("," in c or "." in c) and is_number(c)), None)
        if proofs or doubtful is None:
            return next(iter(proofs), ".")
        sample = (cell for other in self.columns for cell in other[:SAMPLE])
        elsewhere = set(self.marks.removesuffix(FROM_1904) or proven_marks(sample))
        where = f"in row {self.rows[cells.index(doubtful)]}, {doubtful} under {name!r}"
        if "." in doubtful and elsewhere != {","}:
            return "."
        if "," in doubtful and (elsewhere == {","} or (not elsewhere and self.separator == ";")):
            return ","
        if "," in doubtful and elsewhere == {"."}:
            # Thousands are quoted among commas, or have hundreds beside them.
            if self.separator == "," or any(re.fullmatch(r"-?\d{3}(\.\d*)?", c) for c in cells):
                return "."
            if self.separator != ";":
                warn(
                    f"{self.source.name}: {where} was taken to have a thousands separator. If the "
                    "comma is a decimal mark, save the file with decimal points."
                )
                return "."
        raise self.source.error(
            f"{where} could have a decimal mark or a thousands separator. Save the numbers with a "
            "decimal point, and without separators."
        )


def require_few_cells(source: Source, n_rows: int, n_columns: int) -> None:
    """Refuse a table past the limit, before it is built."""
    if n_rows * n_columns > MOST_CELLS:
        raise source.error(f"the table has more cells than the limit of {MOST_CELLS:,}.")


def _plain(cells: Sequence[str]) -> Vector | None:
    if _PLAIN.fullmatch("".join(cells)):
        with suppress(ValueError):
            if not np.isinf(values := np.array([float(cell or "nan") for cell in cells])).any():
                return values
    return None


def folded(text: str) -> str:
    """Without capitals and spare blanks."""
    return " ".join(text.casefold().split())
