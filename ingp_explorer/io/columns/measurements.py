"""A column's measurements: their limits, no-data codes and wild values."""

import re
from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Mask, Vector
from ...errors import InputError, counted, listed, warn
from ..tables.cells import Numbers, Texts, distinct
from ..tables.numerals import above, below
from ..tables.table import Table
from .censoring import ABOVE, BELOW, Censoring

#: What loggers, agencies and rasters write for "no data", besides runs of nines and huge numbers.
_CODES = (-32768, -32767, 32767, 65535, -2147483648, -2147483647, 2147483647, -888, -8888, -777)
_NINES = re.compile(r"-99+(\.9+)?|-9\.99+|999+(\.9+)?|99\.99+")
_HUGE = 1e20
#: Fewer values than this do not show what is usual.
_FEWEST = 8
#: A count can be this many times the next largest, as where a net meets a shoal.
_SHOAL = 100
_BOOLEANS = {"true": 1.0, "false": 0.0, "": np.nan}


class ColumnValues(NamedTuple):
    """A column's values, with NaN where a row has none."""

    values: Vector
    #: Where this is not 0, the value is a limit. A cell such as ND or TNTC has NaN for its limit.
    censored: Censoring


def numbers_and_limits(table: Table, column: int) -> ColumnValues:
    """A cell such as <0.1 or >2419.6 gives its limit, ND gives NaN, and true and false 1 and 0."""
    if isinstance(cells := table.columns[column], Numbers):
        return ColumnValues(table.numbers(column), np.zeros(len(cells), dtype=np.int8))
    texts, codes = distinct(cells)
    if len(texts) <= 3 and {text.lower() for text in texts} <= _BOOLEANS.keys():
        values = np.array([_BOOLEANS[text.lower()] for text in texts])[codes]
        return ColumnValues(values, np.zeros(len(cells), dtype=np.int8))
    read = [_side_and_number(text) for text in texts]
    censored = np.array([side for side, _ in read], dtype=np.int8)[codes]
    if censored.any():
        plain = np.array([text for _, text in read], dtype=object)
        table = table.with_column(column, Texts(plain[codes]))
    return ColumnValues(table.numbers(column), censored)


def _side_and_number(text: str) -> tuple[int, str]:
    if text[-1:].isdigit() and text[0].isdigit():
        return 0, text
    if (limit := below(text)) is not None:
        return BELOW, limit
    return (ABOVE, limit) if (limit := above(text)) is not None else (0, text)


def no_data_rows(
    table: Table,
    column: int,
    values: Vector,
    no_data: float | str | None,
    fate: str = "left out",
    may_be_counts: bool = False,
) -> Mask:
    """The rows that hold a code for "no data", which is guessed only if it lies far from the rest.

    If the values `may_be_counts`, a number such as 999 that could be a true count is no code.
    """
    if isinstance(no_data, str) and no_data.lower() == "none":
        return np.zeros(len(values), dtype=bool)
    if no_data is not None:
        if isinstance(no_data, bool | str) or not isinstance(no_data, int | float | np.number):
            raise InputError(f"no_data must be a number, or 'none', not {no_data!r:.40}.")
        return np.isclose(values, no_data, rtol=1e-7, atol=0)
    codes = _codes_among(values)
    if codes and may_be_counts:
        codes = [
            code for code in codes if not _could_be_count(code, values[~np.isin(values, codes)])
        ]
    is_no_data = np.isin(values, codes)
    if codes:
        warn(
            f"{table.source.name}: {fate} {counted(int(is_no_data.sum()), 'row')} with "
            f"{listed([f'{code:g}' for code in codes])} under {table.names[column]!r}, as a code "
            f"for no data ({table.naming(is_no_data)}). If it is a measurement, use --no-data none."
        )
    return is_no_data


def _codes_among(values: Vector) -> list[float]:
    """Codes are peeled off both ends, and kept if they stand apart from what is left."""
    ends = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    if not any(_is_code(end) for end in ends):
        return []
    rest, tried = values[~np.isnan(values)], list[float]()
    while len(rest) and len(tried) < 6:
        if not (extreme_codes := [float(end) for end in {rest.min(), rest.max()} if _is_code(end)]):
            break
        rest, tried = rest[~np.isin(rest, extreme_codes)], tried + extreme_codes
    if not len(rest):
        return [code for code in tried if code <= -999 or abs(code) >= _HUGE]
    low, high = float(rest.min()), float(rest.max())

    def stands_apart(code: float) -> bool:
        if code <= -99 and low >= 0:
            return True
        if abs(code) < _HUGE and code > 0 and len(rest) < _FEWEST:
            return False
        gap, size = max(low - code, code - high), max(high - low, abs(low) / 10, abs(high) / 10)
        return gap > (3 if code < 0 else 10) * size

    return sorted(filter(stands_apart, tried))


def _could_be_count(code: float, others: Vector) -> bool:
    others = others[~np.isnan(others)]
    are_counts = np.all((others >= 0) & (others % 1 == 0)) and code % 1 == 0
    return bool(are_counts and 0 < code <= _SHOAL * others.max(initial=0))


def _is_code(value: float) -> bool:
    return abs(value) >= _HUGE or value in _CODES or bool(_NINES.fullmatch(f"{value:.7g}"))


def warn_of_wild_values(table: Table, column: int, values: Vector) -> None:
    """Name a few values that lie far beyond all others, even for a skewed quantity.

    A count that looks like a code for no data, such as 999, is named more readily.
    """
    is_known = ~np.isnan(values)
    known = values if is_known.all() else values[is_known]
    if len(known) < _FEWEST:
        return
    most = int(np.clip(len(known) // 100, 1 + (len(known) >= 20), 20))
    # The extremes of some rows bound those of all, which spares sorting them.
    few = np.sort(known[:: len(known) // 5000 + 1])
    part = np.sort(known[(known <= few[most]) | (known >= few[-most - 1])])
    lows, highs = np.sort(part[: most + 1]), np.sort(part[-most - 1 :])
    span, wild = highs[0] - lows[-1], np.zeros(len(values), dtype=bool)
    if _is_code(highs[-1]) and highs[-1] > 10 * known[known < highs[-1]].max(initial=0) > 0:
        wild |= values == highs[-1]
    if span > 0 and len(jumps := np.flatnonzero(np.diff(lows) > 5 * span)):
        wild |= values <= lows[jumps[-1]]
    is_jump = (np.diff(highs) > 5 * (highs[:-1] - lows[-1])) & (span > 0)
    if is_jump.any() and lows[-1] >= 0:
        quartiles = np.quantile(np.log(known[known > 0]), [0.25, 0.75])
        is_jump &= highs[1:] > highs[:-1] * np.exp(min(1.8 * np.ptp(quartiles), 20))
    if is_jump.any():
        wild |= values > highs[np.argmax(is_jump)]
    if wild.any():
        usual = values[~wild & is_known]
        warn(
            f"{table.source.name}: {table.names[column]!r} is "
            f"{listed([f'{value:g}' for value in values[wild]], 4)} in {table.naming(wild)}, and "
            f"otherwise from {usual.min():g} to {usual.max():g}. It was kept. If it is wrong, "
            "correct it, or leave it out with --where."
        )
