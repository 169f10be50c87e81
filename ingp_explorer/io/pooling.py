"""Noticing that a table's rows measure different things, which one map would pool."""

import re
from collections.abc import Collection
from itertools import islice

import numpy as np

from ..arrays import Indices, Points, Vector
from ..coordinates import words
from ..date_spellings import day_of, is_date
from ..errors import listed, warn
from .cells import distinct
from .numerals import is_missing
from .tables import SAMPLE, Table, folded

_QUANTITIES = {
    "parameter", "param", "parm", "pcode", "analyte", "characteristic", "determinand", "variable",
    "substance", "constituent", "compound", "measurand", "indicator", "analysis", "fraction",
}  # fmt: skip
_ANALYTES = re.compile(
    r"\b(nitr(ate|ite|ogen)|no[23]|nh[34]|ammoni(a|um)|phosph(ate|orus)|po4|ph|conduct(ance|ivity)"
    r"|oxygen|temp(erature)?|salinity|turbidity|chlorophyll|secchi|alkalinity|chloride|sul(f|ph)ate"
    r"|mercury|arsenic|zinc|copper|cadmium)\b"
)
_UNIT_NAMES = {"unit", "units", "uom"}
_OF_RESULT = {"result", "measure", "measurement", "value", "code", "cd", "of", "name", "reported"}
_UNITS = re.compile(
    r"[munµμpk]?(g|mol|s)/(l|m3|m³|kg|g|cm)( as \w+)?|pp[mbt]|°[cf]|deg [cf]|feet|ft"
)
#: The same unit as others write it.
_SAME_UNITS = str.maketrans({"µ": "u", "μ": "u", "³": "3", " ": None})
#: Only so many rows are looked at.
_MOST_ROWS = 100_000


def warn_of_pooling(
    table: Table, column: int, places: Points, values: Vector, handled: Collection[int]
) -> bool:
    """Quantities and units are named wherever they lie, and dates and depths at the same place.

    `handled` are the columns that the user has named, and so knows of. It tells whether it warned.
    """
    rows = np.flatnonzero(~np.isnan(values))
    few = rows[:_MOST_ROWS]
    others = [i for i in range(min(len(table.names), 200)) if i != column]
    at: Indices | None = None
    found = []
    for i in others:
        if _is_quantity(table, i, column):
            levels = _levels(table, i, rows)[0]
            if len({level.translate(_SAME_UNITS) for level in map(folded, levels)}) > 1:
                found.append((i, levels, "measure different things"))
                continue
        if i in handled or not (kind := _kind(table, i)):
            continue
        if at is None:
            at = np.unique(places[few].round(7), axis=0, return_inverse=True)[1].ravel()
        levels, codes = _levels(table, i, few, by_day=kind == "dates")
        if _varies_within(at, codes) and (kind != "groups" or _explains(at, codes, values[few])):
            found.append((i, levels, f"are of different {kind} at the same place"))
    # A quantity brings its unit along, and says more.
    found.sort(key=lambda one: (bool(words(table.names[one[0]]) & _UNIT_NAMES), "place" in one[2]))
    for i, levels, how in found[:2]:
        name, shown = table.names[i], [re.sub(r"(\.0)?e0$", "", level)[:40] for level in levels]
        warn(
            f"{table.source.name}: the rows {how}, and all are pooled. {name!r} has "
            f"{listed([*map(repr, shown)], 6)}. To pick one, use for example "
            f"--where {f'{name}={shown[0]}'!r}."
        )
    return bool(found)


def _sample(table: Table, column: int) -> list[str]:
    cells = table.columns[column]
    return list(islice(filter(None, cells[:: len(cells) // (5 * SAMPLE) + 1]), 5 * SAMPLE))


def _is_quantity(table: Table, i: int, column: int) -> bool:
    """Whether a column says what each row measures, or in which unit."""
    name = words(table.names[i])
    is_text = not table.is_numeric(i)
    if name & _QUANTITIES and name - _QUANTITIES <= _OF_RESULT | {"id", "sample", "text", "label"}:
        return is_text or bool(name & {"code", "cd", "id", "pcode"})
    if not is_text:
        return False
    about = name - _UNIT_NAMES - _OF_RESULT
    if name & _UNIT_NAMES and about <= words(table.names[column]):
        return True
    texts = set(map(folded, _sample(table, i)))
    if name & _UNIT_NAMES or len(texts) > 50:  # It is the unit of another column.
        return False
    analytes = {found[1] for text in texts if len(text) < 40 and (found := _ANALYTES.match(text))}
    return len(analytes) > 1 or (len(texts) > 1 and all(map(_UNITS.fullmatch, texts)))


def _kind(table: Table, column: int) -> str | None:
    name = words(table.names[column])
    if name & {"depth", "depths", "tiefe", "profondeur", "profundidad", "layer", "stratum"}:
        return "depths"
    is_numeric = table.is_numeric(column)
    sample = _sample(table, column)[:SAMPLE] if not is_numeric or "date" in name else []
    has_dates = 2 * sum(map(is_date, sample)) > len(sample)
    if has_dates or (name & {"date", "year", "month", "season"} and len(name) <= 2):
        return "dates"
    return "groups" if not is_numeric and len(set(sample)) <= 20 and sample else None


def _levels(
    table: Table, column: int, rows: Indices, by_day: bool = False
) -> tuple[list[str], Indices]:
    """What a column has in some rows, and which of those each has, or −1."""
    cells = table.columns[column]
    texts, codes = distinct(cells[: rows[-1] + 1])
    used, codes = np.unique(codes[rows], return_inverse=True)
    levels: dict[str, int] = {}
    numbered = []
    for i in used.tolist():
        text = day_of(texts[i]) if by_day else texts[i]
        is_empty = is_missing(text) and text.lower() != "none"  # pH has the unit "none".
        numbered.append(-1 if is_empty else levels.setdefault(text, len(levels)))
    return list(levels), np.array(numbered)[codes]


def _varies_within(at: Indices, codes: Indices) -> bool:
    """A boat that stands still, or two tracks that cross, give only a few such rows."""
    at, codes = at[codes >= 0], codes[codes >= 0]
    pairs = np.unique(at * (codes.max(initial=0) + 1) + codes) // (codes.max(initial=0) + 1)
    return bool(len(at) and np.mean(np.bincount(pairs)[at] > 1) >= 0.2)


def _explains(at: Indices, codes: Indices, values: Vector) -> bool:
    """Whether the groups account for most of how the values differ within places."""
    within = values - (np.bincount(at, values) / np.bincount(at))[at]
    counts = np.bincount(codes + 1)
    means = np.bincount(codes + 1, within) / np.maximum(counts, 1)
    is_enough = len(values) - at.max() > 4 * np.count_nonzero(counts)
    return bool(is_enough and np.sum(means[codes + 1] ** 2) > 0.8 * np.sum(within**2) > 0)
