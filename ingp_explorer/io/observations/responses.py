"""The values that each likelihood can take: counts, presence, and what lies within bounds."""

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

#: The likelihoods of whole numbers, which have no detection limit, and what each is for.
WHOLE = {"negative_binomial": "a count", "bernoulli": "presence"}
_PRESENCE = dict.fromkeys(["yes", "y", "true", "t", "present", "presence", "detected"], 1.0)
_PRESENCE |= dict.fromkeys(["no", "n", "false", "f", "absent", "absence"], 0.0)
_PRESENCE |= dict.fromkeys(["not detected", "not present"], 0.0)
_IS_PRESENCE = "presence must be 0 or 1, yes or no, true or false, or present or absent"


def with_whole_values(table: Table, value: str | None, likelihood: str, limit: Limit) -> Table:
    """The table with words for presence as 0 and 1. Counts and presence have no detection limit."""
    if likelihood in WHOLE and limit is not None:
        raise InputError(f"A detection limit means nothing for {WHOLE[likelihood]}. Leave it out.")
    if likelihood != "bernoulli":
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


def require_possible(table: Table, survey: SurveyRows, likelihood: str, bounds: Bounds) -> None:
    """Refuse the values that the likelihood or the bounds rule out."""
    y, (low, high) = survey.y, bounds
    is_below, is_above = survey.censored == BELOW, survey.censored == ABOVE
    rules = []
    if likelihood in WHOLE:
        remedy = "Write 0 where nothing was found."
        rules += [(is_below, f"{WHOLE[likelihood]} has no detection limit", remedy)]
        remedy = "Use the lognormal likelihood, which takes such values."
        rules += [(is_above, f"{WHOLE[likelihood]} cannot be above a limit", remedy)]
    if likelihood == "negative_binomial":
        remedy = "Give the numbers counted, and their effort apart, or use another likelihood."
        rules += [
            (y < 0, "a count cannot be negative", "Correct it, or empty the cell."),
            (y != np.round(y), "a count must be a whole number", remedy),
        ]
    if likelihood == "bernoulli":
        remedy = "Correct it, or use the negative binomial likelihood for counts."
        rules += [((y != 0) & (y != 1), _IS_PRESENCE, remedy)]
    if likelihood == "lognormal":
        remedy = "Write zeros as below a detection limit, such as <0.1, or use another likelihood."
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
