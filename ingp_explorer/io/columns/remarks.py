"""What the columns of qualifiers and detection conditions say about each value."""

import re
from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Mask
from ...errors import listed, warn
from ..tables.cells import Numbers, distinct, is_filled, taken, where_text
from ..tables.numerals import above, below, is_missing, is_number, limit_in, number
from ..tables.table import SAMPLE, Table, folded
from .censoring import ABOVE, BELOW, Censoring
from .portal import portal_column
from .roles import MOST_SEARCHED, Role, about_column, columns_with, name_words, role_of

_CODES = dict.fromkeys(["<", "<=", "≤", "U", "UJ", "UJ-", "JU", "UB", "BU", "U*", "LT"], BELOW)
_CODES |= dict.fromkeys([">", ">=", "≥", "GT"], ABOVE)
#: Codes in the EPA's list of qualifiers, to which laboratories give other meanings.
_EPA_CODES = dict.fromkeys(["K", "KK", "DL", "IDL", "DU", "CUG", "RNON", "<2B"], BELOW)
_EPA_CODES |= {"LL": ABOVE}

_SAYS_BELOW = re.compile(r"below|less than|<|\b(not?|non|un)[ -]?detect|not present|absent")
_SAYS_ABOVE = re.compile(r"(above|exceed|greater than|over)\b.*(quanti|range|upper)")
#: Conditions of a plain measurement, of a row without one, and of one that is in some doubt.
_MEASURED = {"detected", "detect", "quantified", "detected and quantified", "measured", "="}
_UNMEASURED = {"not reported", "unable to measure", "reported in raw data (attached)"}
_DOUBTED = {"value decensored", "high moisture", "value affected by contamination"}
_SAYS_TRACE = re.compile(r"quanti|report|trace|ql|present")


class Remarks(NamedTuple):
    """What is remarked of each row."""

    sides: Censoring
    #: Rows that may lie above the detection limit, but are too low to be given a number.
    is_trace: Mask
    #: Rows that were not measured, whatever their cell holds.
    is_unmeasured: Mask
    #: The name of a column that censors some rows, or "".
    name: str


def remarks_on(table: Table, column: int, is_used: Mask) -> Remarks:
    """The remarks on a column's values. An unknown condition in a row that is used is refused."""
    sides, name = np.zeros(len(table.rows), dtype=np.int8), ""
    is_trace, is_unmeasured = np.zeros((2, len(table.rows)), dtype=bool)
    qualifiers = _nearest(table, column, _qualifier_columns(table, column))
    conditions = _nearest(table, column, _condition_columns(table, column))
    for i in [*qualifiers, *conditions] or _explaining_gaps(table, column):
        texts, codes = distinct(table.columns[i])
        if i in conditions:
            stated = _sides_of_conditions(table, i, is_used)
            is_unmeasured |= np.array([folded(text) in _UNMEASURED for text in texts])[codes]
        else:
            stated = _sides_of_qualifiers(table, i)
        if stated.any():
            sides, name = np.where(stated != 0, stated, sides), table.names[i]
            says_trace = np.array([bool(_SAYS_TRACE.search(text.lower())) for text in texts])
            is_trace |= (stated == BELOW) & says_trace[codes]
    sides[is_unmeasured] = 0
    return Remarks(sides, is_trace, is_unmeasured, name)


def is_remark(table: Table, column: int) -> bool:
    """Whether a column only remarks on another, though cells such as ND may look like values."""
    name = table.names[column]
    if role_of(name) not in (Role.REMARK, Role.CONDITION):
        return False
    return "censored" in name_words(name) or not any(map(is_number, table.columns[column][:SAMPLE]))


def _qualifier_columns(table: Table, column: int) -> list[int]:
    """The columns of qualifiers that censor some row, known by name or by a sign beside a value."""
    named = [
        i
        for i in columns_with(table, Role.REMARK)
        if not isinstance(table.columns[i], Numbers) or "censored" in name_words(table.names[i])
    ]
    beside = [
        i
        for i in (column - 1, column + 1)
        if 0 <= i < len(table.names) and {"<", ">"} & set(table.columns[i][:SAMPLE])
    ]
    candidates = about_column(table, column, sorted({*named, *beside}))
    return [i for i in candidates if _sides_of_qualifiers(table, i).any()]


def _condition_columns(table: Table, column: int) -> list[int]:
    """A column that is called "condition" and no more must show what kind of condition it means."""
    return [
        i
        for i in about_column(table, column, columns_with(table, Role.CONDITION))
        if name_words(table.names[i]) - {"condition", "result", "value"}
        or where_text(table.columns[i], lambda text: limit_in(text) == "").any()
    ]


def _nearest(table: Table, column: int, candidates: list[int]) -> list[int]:
    """Of several columns that might each belong to another value, the one beside this value."""
    beside = [i for i in candidates if abs(i - column) == 1]
    if len(candidates) > 1 and len(beside) != 1:
        warn(
            f"{table.source.name}: any of {table.listing(candidates)} could mark the limits of "
            f"{table.names[column]!r}, so none was used. Start the right one's name with "
            f"{table.names[column]!r}."
        )
        return []
    return beside if len(candidates) > 1 else candidates


def _explaining_gaps(table: Table, column: int) -> list[int]:
    """A column of any name that says "not detected" only where the value is empty."""
    has_value = is_filled(table.columns[column])
    gaps = np.flatnonzero(~has_value)
    for i, cells in enumerate(table.columns[:MOST_SEARCHED] if len(gaps) else []):
        if where_text(taken(cells, gaps), lambda text: below(text) == "").any():
            is_marked = where_text(cells, lambda text: limit_in(text) == "" or is_number(text))
            if not (is_marked & has_value).any():
                return [i]
    return []


def _sides_of_qualifiers(table: Table, column: int) -> Censoring:
    texts, codes = distinct(table.columns[column])
    name = name_words(table.names[column])
    if "censored" in name:
        sides = [_side_of_indicator(text, "right" in name) for text in texts]
    else:
        known = _CODES | (_EPA_CODES if column == portal_column(table, "result qualifier") else {})
        sides = [_side_of_qualifier(text, known) for text in texts]
    return np.array(sides, dtype=np.int8)[codes]


def _side_of_indicator(text: str, is_right_censored: bool) -> int:
    code = number(text, ".")
    if code == BELOW or folded(text) in ("true", "yes", "y", "t", "left", "<"):
        return ABOVE if is_right_censored else BELOW
    return ABOVE if code == ABOVE or folded(text) in ("right", ">") else 0


def _side_of_qualifier(text: str, known: dict[str, int]) -> int:
    """A cell may hold several codes, as in "J;U", or a sentence."""
    is_codes = len(text) <= 12 and text == text.upper()
    for part in [text, *re.split(r"[;,|/ ]+" if is_codes else r" ?[;|] ?", text)]:
        if below(part) == "" or "non-detect" in part.lower():
            return BELOW
        if above(part) == "":
            return ABOVE
        if part.upper() in known:
            return known[part.upper()]
    return 0


def _sides_of_conditions(table: Table, column: int, is_used: Mask) -> Censoring:
    texts, codes = distinct(table.columns[column])
    sides, name = [_side_of_condition(text) for text in texts], table.names[column]
    is_unknown = np.array([side is None for side in sides])[codes] & is_used
    if is_unknown.any():
        unknown = [texts[code][:60] for code in np.unique(codes[is_unknown])]
        raise table.source.error(
            f"{name!r} has {listed([*map(repr, unknown)], 4)} in {table.naming(is_unknown)}, which "
            "is no detection condition that is known here. Write one such as 'Not Detected', empty "
            f"the cell of a plain measurement, or use --where {f'{name}!={unknown[0]}'!r}."
        )
    is_doubted = np.array([folded(text) in _DOUBTED for text in texts])[codes] & is_used
    if is_doubted.any():
        doubts = [repr(texts[code]) for code in np.unique(codes[is_doubted])]
        warn(
            f"{table.source.name}: {name!r} has {listed(doubts)} in {table.naming(is_doubted)}. "
            "Any value there was taken as it is. To leave such rows out, use --where."
        )
    return np.array([side or 0 for side in sides], dtype=np.int8)[codes]


def _side_of_condition(text: str) -> int | None:
    """The side of its limit on which a condition puts a value, 0 for neither, or None."""
    phrase = folded(text)
    if side := _side_of_qualifier(text, _CODES):
        return side
    if _SAYS_BELOW.search(phrase):
        return BELOW
    if _SAYS_ABOVE.search(phrase):
        return ABOVE
    return 0 if is_missing(text) or phrase in _MEASURED | _UNMEASURED | _DOUBTED else None
