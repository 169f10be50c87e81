"""The unit of a table's values, from a column of units or from their header."""

import re
from typing import TYPE_CHECKING

import numpy as np

from ..._internal.arrays import Indices
from ..tables.cells import taken, where_text
from ..tables.numerals import limit_in
from ..tables.table import Table
from .groups import Groups, combined, groups_in
from .roles import MOST_SEARCHED, Role, analyte_columns, columns_with, unit_column
from .unit_spellings import conversion, is_no_unit, is_unit, spelling_of

if TYPE_CHECKING:
    from ..observations.surveys import SurveyRows

_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,30})[)\]]$")


def unit_of(table: Table, survey: "SurveyRows") -> str:
    """The table's unit for the rows of a survey, or "" if it states none, or several."""
    units = units_of_rows(table, survey.column, unit_column(table, survey.column))
    labels = _commonest_first(units.labels, units.codes[survey.rows])
    return labels[0] if are_one_unit(labels) and not is_no_unit(labels[0]) else ""


def without_unit(name: str) -> str:
    """A column's name without the unit in its brackets: "Depth" for "Depth (m)"."""
    bare = _BRACKETED.sub("", name.strip()).strip(" _,")
    return bare if bare and unit_in_name(name) else name


def unit_in_name(name: str) -> str:
    """The unit at the end of a column's name: "m" for "Depth (m)", and "" for "Zinc (total)"."""
    match = _BRACKETED.search(name.strip())
    return match[1].strip() if match and is_unit(match[1]) else ""


def are_one_unit(labels: list[str]) -> bool:
    """Whether there are some units, and all are the same one, as mg/L and ppm are."""
    sample = labels[:50]
    return bool(sample) and all(
        conversion(a, b) == 1 for i, a in enumerate(sample) for b in sample[:i]
    )


def units_of_rows(table: Table, column: int, units: int | None) -> Groups:
    """The unit of each number in a column: that in the column `units`, or else its header's."""
    if units is not None and (groups := filled_units(table, units)).labels:
        return groups
    unit = unit_in_name(table.names[column])
    return Groups([unit] if unit else [], np.full(len(table.rows), 0 if unit else -1))


def filled_units(table: Table, column: int) -> Groups:
    """The units in a column, with one for the non-detects, which agencies leave without.

    Such a row takes the unit of its analyte's results, or the one that its limit converts to.
    """
    labels, codes = groups_in(table.columns[column], spelling_of)
    empty = np.flatnonzero(codes < 0)
    if not len(empty) or column in (of_limits := columns_with(table, Role.LIMIT_UNIT)):
        return Groups(labels, codes)
    limit_units = np.full(len(empty), "", dtype=object)
    for i in reversed(of_limits):
        unit_groups = groups_in(taken(table.columns[i], empty), spelling_of)
        is_stated = unit_groups.codes >= 0
        limit_units[is_stated] = np.array(unit_groups.labels, dtype=object)[
            unit_groups.codes[is_stated]
        ]
    is_censored = limit_units != ""
    for cells in table.columns[:MOST_SEARCHED]:
        is_censored |= where_text(taken(cells, empty), lambda text: limit_in(text) is not None)
    rows, limit_units = empty[is_censored], limit_units[is_censored]

    named = [groups_in(table.columns[i]).codes for i in analyte_columns(table)[:1]]
    analytes = combined(*named) if named else np.zeros(len(codes), dtype=np.intp)
    for analyte in np.unique(analytes[rows]):
        used = _commonest_first(labels, codes[analytes == analyte])
        is_of_analyte = analytes[rows] == analyte
        for limit_unit in sorted(dict.fromkeys(limit_units[is_of_analyte]), key=lambda u: not u):
            if unit := _unit_for_limit(limit_unit, used):
                labels += [] if unit in labels else [unit]
                used += [] if unit in used else [unit]
                codes[rows[is_of_analyte & (limit_units == limit_unit)]] = labels.index(unit)
    return Groups(labels, codes)


def _unit_for_limit(limit_unit: str, used: list[str]) -> str:
    """Among the units in which an analyte's results are given, that of a non-detect, or ""."""
    if are_one_unit(used):
        return used[0]
    factors = {unit: conversion(limit_unit, unit) for unit in used if limit_unit}
    same = [unit for unit, factor in factors.items() if factor == 1]
    return next(iter(same or [unit for unit, factor in factors.items() if factor]), limit_unit)


def _commonest_first(labels: list[str], codes: Indices) -> list[str]:
    counts = np.bincount(codes[codes >= 0], minlength=len(labels))
    return [labels[i] for i in np.argsort(-counts, kind="stable") if counts[i]]
