"""Conditions on a table's rows, such as "depth<=1". They are parsed, and never evaluated."""

import math
import operator
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Mask
from ..date_spellings import day_of, is_date, period
from ..errors import InputError, listed
from .cells import Numbers, distinct
from .dates import times_in
from .measurements import numbers_and_limits
from .numerals import is_missing, is_number, number
from .tables import SAMPLE, Table, folded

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
    """A name may itself hold a sign, so each way to split a condition is tried."""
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
            cells = [re.sub(r"(\.0)?e0$", "", cell) for cell in distinct(rest.columns[column])[0]]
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
    sample = [cell for cell in cells[:SAMPLE] if not is_missing(cell)]
    has_dates = 2 * sum(map(is_date, sample)) > len(sample)
    is_numeric = table.is_numeric(column)
    if is_numeric and is_number(value) and (sign != "=" or isinstance(cells, Numbers)):
        values, wanted = numbers_and_limits(table, column)[0], _number(value)
        return values == wanted if sign == "=" else _ORDERS[sign](values, wanted)
    if has_dates and (span := _period(value, is_numeric)):
        times, (start, end) = times_in(table, column), span
        after, before = times >= start, times < end
        holds = {"=": after & before, ">=": after, "<=": before, ">": times >= end}
        return holds.get(sign, times < start)
    if sign != "=":
        kind = "a date, such as 2031-08-15" if has_dates else "a number"
        if has_dates or is_numeric:
            raise table.source.error(f"{table.names[column]!r} needs {kind}, not {value[:40]!r}.")
        raise table.source.error(
            f"{table.names[column]!r} holds text, which can be compared only with = and !=."
        )
    texts, codes = distinct(cells)
    is_same = [text == value for text in texts]
    if len(value) > 2 or not any(is_same):  # Short codes can differ in capitals alone.
        is_same = [_is_same(text, value) for text in texts]
    return np.array(is_same, dtype=bool)[codes]


def _period(value: str, is_numeric: bool) -> Any:
    if re.fullmatch(r"\d{4}", value) and not is_numeric and int(value):
        year = np.datetime64(value, "Y")
        return year.astype("datetime64[s]"), (year + 1).astype("datetime64[s]")
    return period(value)


def _number(value: str) -> float:
    """In a condition, 1.234 has a decimal point."""
    found = number(value, ".")
    return found if found is not None else number(value, ",") or 0.0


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
        one is not None and math.isclose(one, _number(value), rel_tol=1e-15) for one in readings
    )
