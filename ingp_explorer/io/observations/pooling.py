"""Columns of any name that split a survey's rows into groups, which one map would pool.

Groups whose values are far apart are different quantities, and are refused. Different dates and
depths at one place give a warning, since a map of their average can be what is wanted.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ..._internal.arrays import Indices, Points, Vector
from ..._internal.properties import cached_property
from ..._internal.tasks import checkpoint
from ...errors import warn
from ..columns.dates import has_dates
from ..columns.groups import Groups, combined, groups_in, share_mixed
from ..columns.roles import MOST_SEARCHED, Role, name_words, role_of, spread_sample
from ..tables.cells import Numbers, taken
from ..tables.date_spellings import day_of, is_date
from ..tables.table import Table, folded
from .contrasts import Contrast, contrast_of
from .quantities import DIFFERENT_THINGS, first_of, listing, refusal

#: Names that often stand over different quantities, but not always.
_MAYBE_QUANTITY = {"species", "taxon", "fraction", "analysis", "indicator"}
_ANALYTES = re.compile(
    r"(nitr(ate|ite|ogen)|no[23]|nh[34]|ammoni(a|um)|phosph(ate|orus)|po4|ph|conduct(ance|ivity)"
    r"|oxygen|temp(erature)?|salinity|turbidity|chlorophyll|secchi|alkalinity|chloride|sul(f|ph)ate"
    r"|mercury|arsenic|zinc|copper|cadmium)\b"
)
_DEPTH = {"depth", "depths", "tiefe", "profondeur", "profundidad", "layer", "stratum"}
_DATE = {"date", "year", "month", "season"}
#: Words in the name or the labels of a column that sorts one quantity by its time or its layer.
_OCCASION = _DATE | {
    "day", "week", "time", "trip", "cruise", "visit", "campaign", "round", "run", "survey", "leg",
    "period", "event", "spring", "summer", "autumn", "fall", "winter", "surface", "bottom",
}  # fmt: skip
#: Words in the name of a column that says which rows to trust.
_VERDICT = {"valid", "quality", "qc", "status", "outlier"}
_ANSWERS = {"true", "false", "t", "f", "yes", "no", "y", "n"}
#: Only so many rows are looked at, and only columns with at most so many groups.
_MOST_ROWS, _MOST_GROUPS = 100_000, 200
#: A boat that stands still, or two tracks that cross, put fewer of the rows at one place.
_REPEATED = 0.2


class Groupings:
    """The columns that put a sample of a survey's rows in several groups.

    Parameters
    ----------
    passed
        The columns of the values and of the coordinates.
    values
        For each row of the table, its measurement or NaN.
    apart
        Codes, as of each row's date, by which the model tells rows at one place apart.
    """

    def __init__(
        self,
        table: Table,
        passed: Collection[int],
        points: Points,
        values: Vector,
        apart: Sequence[Indices],
    ) -> None:
        self._table, self._rows = table, (rows := _some_rows(values))
        self._points, self._values = points[rows], values[rows]
        self._apart = [codes[rows] for codes in apart]
        #: The groups in each column, for each kind of column.
        self._kinds: dict[str, dict[int, Groups]] = {"dates": {}, "depths": {}, "groups": {}}
        for i in range(min(len(table.names), MOST_SEARCHED) if len(rows) else 0):
            if i not in passed and (kind := _kind(table, i)):
                cells = taken(table.columns[i], rows)
                groups = groups_in(cells, day_of if kind == "dates" else folded)
                if 1 < len(groups.labels) <= (_MOST_GROUPS if kind == "groups" else len(rows)):
                    self._kinds[kind][i] = groups

    def refined(self, quantities: Indices, named: Collection[int]) -> Indices:
        """The quantities, split by the `named` columns that prove to hold different things."""
        for i, (labels, codes) in self._kinds["groups"].items():
            if i in named and (
                self._may_name_quantities(i, labels) or self._contrast(codes, quantities)
            ):
                quantities = combined(quantities, groups_in(self._table.columns[i]).codes)
        return quantities

    def check(
        self, quantities: Indices, named: Collection[int], conditioned: Collection[int]
    ) -> bool:
        """Refuse or warn of what is pooled within a quantity, and tell whether there was a warning.

        The user keeps or models the `named` columns, and has conditions on the `conditioned` ones.
        """
        pooled = {}
        # A column of dates that the user has named leaves only the dates of analysis and the like.
        is_dated = any(i in named for i in self._kinds["dates"])
        for kind in ["depths"] if is_dated else ["dates", "depths"]:
            for i, groups in self._kinds[kind].items():
                if i not in named and i not in conditioned and self._is_repeated(groups.codes):
                    pooled[i] = f"are of different {kind} at the same place", groups.labels
                    break
        for i, groups in self._kinds["groups"].items():
            checkpoint()
            if i not in named and (difference := self._doubt(i, groups, quantities)):
                pooled[i] = difference, groups.labels
        for i, (difference, labels) in list(pooled.items())[:2]:
            name, labels = self._table.names[i], [*map(day_of, labels[:6]), *labels[6:]]
            warn(
                f"{self._table.source.name}: the rows {difference}, and all are pooled. "
                f"{listing(name, labels)} To pick one, use for example {first_of(name, labels)}."
            )
        return bool(pooled)

    @cached_property
    def _places(self) -> Indices:
        return combined(*self._points.round(7).T)

    @cached_property
    def _occasions(self) -> Indices:
        """A code for each row's day and depth, as far as the table has them."""
        columns = (list(self._kinds[kind].values())[:1] for kind in ("dates", "depths"))
        codes = [groups.codes for first in columns for groups in first]
        return combined(np.zeros(len(self._rows), dtype=np.intp), *codes)

    def _is_repeated(self, codes: Indices) -> bool:
        """Whether many rows share a place with another group, and the model cannot part them."""
        return share_mixed(combined(self._places, *self._apart), codes) >= _REPEATED

    def _doubt(self, column: int, groups: Groups, quantities: Indices) -> str:
        """Refuse groups that are different things. For others, say how they are in doubt, or ""."""
        (labels, codes), table = groups, self._table
        if not share_mixed(quantities[self._rows], codes):
            return ""
        contrast = self._contrast(codes, quantities)
        samples = combined(self._places, self._occasions, quantities[self._rows])
        are_sampled_together = share_mixed(samples, codes) >= 0.5
        if self._may_name_quantities(column, labels):
            disagree = are_sampled_together and share_mixed(samples, combined(self._values)) >= 0.5
            if contrast or disagree:
                raise refusal(table, column, labels, DIFFERENT_THINGS)
            return "may measure different things"
        if contrast is None:
            return ""
        # Groups that are never measured together may be seasons or layers, by any name.
        if contrast.shares_places:
            are_occasions = not are_sampled_together
        else:
            are_occasions = share_mixed(self._occasions, codes) < 0.5
        are_occasions = are_occasions or _names_occasions(table.names[column], labels)
        if not are_occasions and _are_quantities(table, column, labels, contrast):
            raise refusal(table, column, labels, "fall into groups whose values are far apart")
        if contrast.shares_places:
            return "are of different groups at the same place" if self._is_repeated(codes) else ""
        return "" if are_occasions else "fall into groups that their values tell apart"

    def _contrast(self, codes: Indices, quantities: Indices) -> Contrast | None:
        """The contrast between groups within any one of the commonest quantities."""
        counts = np.bincount(quantities := quantities[self._rows])
        for quantity in np.argsort(-counts)[: min(np.count_nonzero(counts), 10)]:
            rows = quantities == quantity
            if contrast := contrast_of(
                self._points[rows], self._places[rows], codes[rows], self._values[rows]
            ):
                return contrast
        return None

    def _may_name_quantities(self, column: int, labels: list[str]) -> bool:
        analytes = {match[1] for label in labels if (match := _ANALYTES.match(label.lower()))}
        name = name_words(self._table.names[column]) - {"sample", "result", "id"}
        return len(analytes) > 1 or bool(name and name <= _MAYBE_QUANTITY)


def _some_rows(values: Vector) -> Indices:
    """The first rows, among which places repeat, and some of the rest, which may be sorted."""
    half = _MOST_ROWS // 2
    step = max(len(values) - half, 0) // half + 1
    rows = np.append(np.arange(min(half, len(values))), np.arange(half, len(values), step))
    return np.asarray(rows[~np.isnan(values[rows])])


def _kind(table: Table, column: int) -> str | None:
    """Whether a column holds "depths", "dates" or other "groups" of rows."""
    name, cells = name_words(table.names[column]), table.columns[column]
    role = role_of(table.names[column])
    if role not in (None, Role.REMARK) or "censored" in name:
        return None
    if name & _DEPTH and not name & _VERDICT:
        return "depths"
    if name & _DATE and len(name) <= 2:
        return "dates"
    labels = spread_sample(table, column)
    is_numeric = isinstance(cells, Numbers) or table.is_numeric(column)
    if (not is_numeric or "date" in name) and has_dates(labels[:20]):
        return "dates"
    has_fractions = is_numeric and not all(label.isdecimal() for label in labels)
    return "groups" if len(labels) <= _MOST_GROUPS and not has_fractions else None


def _names_occasions(name: str, labels: list[str]) -> bool:
    """Whether a column's name or its labels speak of times or layers, as "trip" and "May" do."""

    def is_occasion(label: str) -> bool:
        is_month = label.isalpha() and is_date(f"{label} 2001")
        return is_month or bool(name_words(label) & _OCCASION)

    return bool(name_words(name) & _OCCASION - {"bottom"}) or all(map(is_occasion, labels))


def _are_quantities(table: Table, column: int, labels: list[str], contrast: Contrast) -> bool:
    """Whether groups differ too much to be one quantity, as two instruments' results would be."""
    name = table.names[column]
    is_verdict = name_words(name) & _VERDICT or {*map(folded, labels)} <= _ANSWERS
    if is_verdict or role_of(name) is Role.REMARK:
        return False
    if table.is_numeric(column):  # Whole numbers may be an effort or a level, rather than codes.
        return contrast.ratio >= 20
    if not contrast.shares_places and contrast.explained < 0.85:  # Patchy habitats can do as much.
        return contrast.ratio >= 8
    return contrast.ratio >= 2 or (contrast.separation >= 4 and not contrast.ratio < 1.25)
