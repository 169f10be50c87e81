"""The values that a likelihood can take: counts, presence, and what lies within bounds."""

from enum import Enum

import numpy as np

from ..._internal.arrays import Indices, Vector
from ...errors import InputError
from ..columns.censoring import ABOVE, BELOW
from ..columns.limits import Limit
from ..tables.cells import Numbers, distinct
from ..tables.numerals import is_missing, is_number, number
from ..tables.table import SAMPLE, Table
from .surveys import SurveyRows

Bounds = tuple[float | None, float | None]

_PRESENCE = dict.fromkeys(["yes", "y", "true", "t", "present", "presence", "detected"], 1.0)
_PRESENCE |= dict.fromkeys(["no", "n", "false", "f", "absent", "absence"], 0.0)
_PRESENCE |= dict.fromkeys(["not detected", "not present"], 0.0)
_IS_PRESENCE = "presence must be 0 or 1, yes or no, true or false, or present or absent"


class ValueKind(Enum):
    """What a likelihood takes a survey's values to be, with the words for one of them."""

    MEASUREMENT = "a measurement"
    POSITIVE = "a positive measurement"
    AMOUNT = "an amount with zeros"
    COUNT = "a count"
    PRESENCE = "presence"

    @property
    def is_measured(self) -> bool:
        """Whether such values can have bounds, detection limits and known errors."""
        return self in (ValueKind.MEASUREMENT, ValueKind.POSITIVE)


def with_whole_values(table: Table, value: str | None, kind: ValueKind, limit: Limit) -> Table:
    """The table with words for presence as 0 and 1. Only measurements have a detection limit."""
    if not kind.is_measured and limit is not None:
        raise InputError(f"A detection limit means nothing for {kind.value}. Leave it out.")
    if kind is not ValueKind.PRESENCE:
        return table
    for column in range(len(table.names)) if value is None else [table.find(value)]:
        if isinstance(cells := table.columns[column], Numbers):
            continue
        if value is None and not any(cell.lower() in _PRESENCE for cell in cells[:SAMPLE]):
            continue
        texts, codes = distinct(cells)
        known = [_presence(text) for text in texts]
        if None not in known:
            table = table.with_column(column, Numbers(np.array(known)[codes]))
        elif value is not None:
            is_word = np.array([code is None for code in known])[codes]
            raise table.source.error(
                f"{_IS_PRESENCE}, but {table.names[column]!r} has "
                f"{texts[known.index(None)][:40]!r} in {table.naming(is_word)}. Correct it, or "
                "empty the cell."
            )
    return table


def _presence(text: str) -> float | None:
    if text.lower() in ("nd", "none", "nil"):  # Either absent or unknown.
        return None
    if is_number(text) or is_missing(text):
        return number(text, "," if "," in text else ".")
    return _PRESENCE.get(text.lower())


def require_possible(table: Table, survey: SurveyRows, kind: ValueKind, bounds: Bounds) -> None:
    """Refuse the values that the likelihood or the bounds rule out."""
    y, (low, high) = survey.y, bounds
    is_below, is_above = survey.censored == BELOW, survey.censored == ABOVE
    rules = []
    if not kind.is_measured:
        remedy = "Write 0 where nothing was found."
        rules += [(is_below, f"{kind.value} has no detection limit", remedy)]
        remedy = "Use the lognormal likelihood, which takes such values."
        rules += [(is_above, f"{kind.value} cannot be above a limit", remedy)]
    if kind is ValueKind.AMOUNT:
        rules += [(y < 0, "an amount cannot be negative", "Correct it, or empty the cell.")]
    if kind is ValueKind.COUNT:
        remedy = (
            "Give the numbers counted, and their effort apart, or use the "
            "delta-lognormal likelihood for amounts."
        )
        rules += [
            (y < 0, "a count cannot be negative", "Correct it, or empty the cell."),
            (y != np.round(y), "a count must be a whole number", remedy),
        ]
    if kind is ValueKind.PRESENCE:
        remedy = "Correct it, or use the negative binomial likelihood for counts."
        rules += [((y != 0) & (y != 1), _IS_PRESENCE, remedy)]
    if kind is ValueKind.POSITIVE:
        remedy = (
            "If a zero means too little to detect, write it as below a detection limit, such as "
            "<0.1. For true zeros, use --likelihood delta_lognormal or --likelihood tweedie."
        )
        rules += [(y <= 0, "the lognormal likelihood needs positive values", remedy)]
    remedy = "Correct it, or move the bound."
    if low is not None:
        rules += [
            (y < low, f"the lower bound is {low:g}", remedy),
            (is_below & (y == low), f"a detection limit must be above {low:g}", remedy),
        ]
    if high is not None:
        rules += [
            (y > high, f"the upper bound is {high:g}", remedy),
            (is_above & (y == high), f"an upper limit must be below the bound {high:g}", remedy),
        ]
    for is_bad, rule, remedy in rules:
        refuse_rows(table, survey.column, survey.rows[is_bad], y[is_bad], rule, remedy)


def refuse_rows(
    table: Table, column: int, rows: Indices, values: Vector, rule: str, remedy: str
) -> None:
    """If there are any such rows, say which rule their values break."""
    if len(rows):
        is_bad = np.zeros(len(table.rows), dtype=bool)
        is_bad[rows] = True
        low, high = values.min(), values.max()
        shown = f"{low:.10g}" if low == high else f"from {low:.10g} to {high:.10g}"
        raise table.source.error(
            f"{rule}, but {table.names[column]!r} is {shown} in {table.naming(is_bad)}. {remedy}"
        )
