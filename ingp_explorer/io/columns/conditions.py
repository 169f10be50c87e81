"""Conditions on a table's rows, such as "depth<=1". They are parsed, and never evaluated."""

import math
import operator
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Mask
from ...errors import InputError, counted, listed, warn
from ..tables.cells import Numbers, as_written, distinct, where_text
from ..tables.date_spellings import day_of, period, zone_of
from ..tables.numerals import is_missing, is_number, limit_in, number
from ..tables.table import SAMPLE, Table, folded
from .dates import dates_in, has_dates
from .measurements import numbers_and_limits
from .roles import MOST_SEARCHED, Role, role_of
from .unit_spellings import spelling_of
from .units import filled_units

Where = str | Sequence[str] | None

_SIGNS = re.compile(r"<=|>=|!=|<>|==|[=<>≤≥≠]")
_SPELLED = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_LONGEST = 1000


class Condition(NamedTuple):
    """A column, one of = != < <= > >=, and what the cells are compared with."""

    column: int
    sign: str
    value: str


def conditions_in(table: Table, where: Where) -> list[Condition]:
    """The parsed conditions. A name may itself hold a sign, so each way to split one is tried."""
    texts = [] if where is None else [where] if isinstance(where, str) else where
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(
            f'where must be a condition such as "depth<=1", or a list of them, not {where!r:.60}.'
        )
    return [_parsed(table, text) for text in texts]


def matching(table: Table, where: Where) -> Mask:
    """The rows for which all the conditions hold. There must be some."""
    kept = np.ones(len(table.rows), dtype=bool)
    for condition in conditions_in(table, where):
        # Rows that are already out may have anything in this column.
        rest = table if kept.all() else table.only(np.flatnonzero(kept))
        if not (holds := _holds(rest, condition)).any():
            column, sign, value = condition
            cells = map(as_written, distinct(rest.columns[column])[0])
            others = "The column has" if kept.all() else "The rows that are left have"
            offered = listed([repr(cell[:40]) for cell in cells], 12)
            raise table.source.error(
                f"no row has {table.names[column]!r} {sign} {value[:40]!r}. {others} {offered}."
            )
        kept[kept] = holds
    return kept


def _parsed(table: Table, text: str) -> Condition:
    signs = list(_SIGNS.finditer(text))
    if not signs or len(text) > _LONGEST:
        raise InputError(
            f"{text[:60]!r} is not a condition. Write a column, one of = != < <= > >=, and a "
            'value, as in "depth<=1".'
        )
    for sign in signs:
        if (column := table.lookup(_unquoted(text[: sign.start()]))) is not None:
            value = _unquoted(text[sign.end() :])
            return Condition(column, _SPELLED.get(sign[0], sign[0]), value)
    table.find(_unquoted(text[: signs[0].start()]))
    raise AssertionError("That column was looked for above.")


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"`" else text


def _holds(table: Table, condition: Condition) -> Mask:
    column, sign, value = condition
    if sign == "!=":
        return ~_holds(table, condition._replace(sign="="))
    cells = table.columns[column]
    is_dated, is_numeric = has_dates(list(cells[:SAMPLE])), table.is_numeric(column)
    if is_numeric and is_number(value) and (sign != "=" or isinstance(cells, Numbers)):
        values, wanted = numbers_and_limits(table, column).values, _number(value)
        return values == wanted if sign == "=" else _ORDERS[sign](values, wanted)
    if not is_numeric and re.fullmatch(r"[12]\d{3}", value):
        is_when = is_dated
    else:
        is_when = (is_dated or (is_numeric and not is_number(value))) and bool(period(value))
    if is_when and (holds := _holds_for_dates(table, condition)) is not None:
        return holds
    if sign != "=":
        kind = "a date, such as 2031-08-15" if is_dated else "a number"
        if is_dated or is_numeric:
            raise table.source.error(f"{table.names[column]!r} needs {kind}, not {value[:40]!r}.")
        raise table.source.error(
            f"{table.names[column]!r} holds text, which can be compared only with = and !=."
        )
    if value and not is_numeric and role_of(table.names[column]) is Role.UNIT:
        return _has_unit(table, column, value)
    texts, codes = distinct(cells)
    is_same = [text == value for text in texts]
    if len(value) > 2 or not any(is_same):  # Short codes can differ in capitals alone.
        is_same = [_is_same(text, value) for text in texts]
    return np.array(is_same, dtype=bool)[codes]


def _holds_for_dates(table: Table, condition: Condition) -> Mask | None:
    """None if the column has no dates, or if the value could be either of two."""
    column, sign, value = condition
    calendar, times = dates_in(table, column)
    if calendar.kind != "dates":
        return None
    span = period(value, calendar.middle_year)
    if re.fullmatch(r"\d{4}", value):
        span = np.datetime64(value, "Y"), np.datetime64(value, "Y") + 1
    if span is None:
        return None
    start, end = span
    if zone_of(value) and calendar.zone is None:
        raise table.source.error(
            f"{value!r} states a time zone, but the times under {table.names[column]!r} do not. "
            "Give the time on their clock, without a zone."
        )
    if zone_of(value):
        start = calendar.dates(calendar.numbers(value, "--where"))[0]
        end = start + 1
    elif calendar.zone is not None:  # A day or a time without a zone is on each row's own clock.
        times = dates_in(table, column, replace(calendar, zone=None))[1]
    after, before = times >= start, times < end
    holds = {"=": after & before, ">=": after, "<=": before, ">": times >= end, "<": times < start}
    return np.asarray(holds[sign])


def _has_unit(table: Table, column: int, unit: str) -> Mask:
    """A non-detect often has no unit, and to drop it with the other units would bias the map."""
    labels, codes = filled_units(table, column)
    rows = np.flatnonzero(codes < 0)
    is_censored = np.zeros(len(rows), dtype=bool)
    for cells in table.only(rows).columns[:MOST_SEARCHED] if len(rows) else []:
        is_censored |= where_text(cells, lambda text: limit_in(text) is not None)
    if is_censored.any():
        warn(
            f"{table.source.name}: {counted(int(is_censored.sum()), 'censored row')} "
            f"({table.naming(rows[is_censored])}) could be in any of the units under "
            f"{table.names[column]!r}, and so in none. Fill in their unit."
        )
    return np.array([*(spelling_of(label) == spelling_of(unit) for label in labels), False])[codes]


def _number(value: str) -> float:
    """In a condition, 1.234 has a decimal point."""
    with_point = number(value, ".")
    return with_point if with_point is not None else number(value, ",") or 0.0


def _is_same(cell: str, value: str) -> bool:
    if not value:
        return is_missing(cell)
    if folded(value) in (folded(cell), folded(day_of(cell))):
        return True
    if not (is_number(value) and is_number(cell)):
        return False
    # Long codes, such as a station's, have more digits than a float.
    is_code = cell.isdigit() and value.isdigit()
    if is_code:
        return cell.lstrip("0") == value.lstrip("0")
    readings = (number(cell, mark) for mark in ".,")
    return any(
        reading is not None and math.isclose(reading, _number(value), rel_tol=1e-15)
        for reading in readings
    )
