"""A column of dates as numbers that a model can take, and back."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta, timezone, tzinfo
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from ..._internal.arrays import Mask, Vector
from ...errors import InputError, listed
from .date_spellings import Times, middle_year_of, readings_of

_DAY, _YEAR = 86400, 365.25
#: The serial number of 1 January 1970, by the year from which a spreadsheet counts.
_SERIAL_1970 = {1900: 25569, 1904: 24107}
#: A column within these is taken for years, or for serial numbers (1954 to 2119).
_YEARS, _SERIALS = (1700, 2200), (20_000, 80_000)
#: Where dates are expected, a number within these is a serial number (1908 to 2173).
_ANY_SERIALS = (3000, 100_000)
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_NO_DATE = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "-", "?"}


@dataclass(frozen=True)
class Calendar:
    """How a survey's dates were written, so that later ones are read in the same way.

    Real dates count in days since 1970, to the second. Years and other numbers stay as they are.
    """

    kind: Literal["dates", "years", "numbers"] = "dates"
    #: Whether 01/02/2031 is in February, if the survey's dates showed it.
    day_first: bool | None = None
    #: The survey's time zone, to which any time that states another is converted. A name that
    #: several zones share, such as IST, stays text, and nothing can be converted to it.
    zone: tzinfo | str | None = None
    #: The year in the middle of the survey, near which a later two-digit year is taken to lie.
    middle_year: int | None = None

    @classmethod
    def of(
        cls, values: Any, name: str, rows: Any = None, *, epoch: int = 1900
    ) -> tuple[Self, Vector]:
        """A column's calendar, and its numbers.

        Errors name the rows by `rows`. Serial numbers count from the `epoch`, 1900 or 1904.
        """
        column = _Column(values, name, rows, epoch, None)
        middle_year = middle_year_of(column.readings.ravel())
        calendar = cls(column.kind(), column.order(None), column.zone, middle_year)
        return calendar, calendar._numbers(column)

    def numbers(self, values: Any, name: str, rows: Any = None, *, epoch: int = 1900) -> Vector:
        """The numbers of one date or of many."""
        return self._numbers(_Column(values, name, rows, epoch, self.middle_year))

    def dates(self, numbers: Any) -> NDArray[Any]:
        """As datetime64 if the survey had real dates, and otherwise the numbers."""
        numbers = np.asarray(numbers, dtype=float)
        if self.kind != "dates":
            return numbers
        return np.asarray(np.round(numbers * _DAY).astype("datetime64[s]"))

    def text(self, number: float) -> str:
        """A date for people, which `numbers` reads back."""
        if self.kind != "dates":
            return f"{number:.15g}"
        return re.sub("(T00:00)?:00$", "", str(self.dates(number))).replace("T", " ")

    def duration(self, length: float) -> str:
        """A length of time in a unit that suits it, where the unit is known."""
        if self.year is None:
            return _rounded(length)
        days = length * _YEAR / self.year
        units = {"year": _YEAR, "day": 1, "hour": 1 / 24, "minute": 1 / 1440}
        unit = next((unit for unit, size in units.items() if days >= size), "minute")
        count = _rounded(days / units[unit])
        return f"{count} {unit}" if count == "1" else f"{count} {unit}s"

    @property
    def year(self) -> float | None:
        """The length of a year in these numbers, if it is known."""
        return {"dates": _YEAR, "years": 1.0}.get(self.kind)

    def _numbers(self, column: "_Column") -> Vector:
        if self.kind == "numbers":
            cause = "but the survey's dates are plain numbers. Give such a number."
            column.refuse(np.isnan(column.bare), cause)
            return column.bare[column.codes]
        times = column.times(column.order(self.day_first), self.zone)
        if self.kind == "years":
            return np.where(np.isnat(times), column.bare, _decimal_years(times))[column.codes]
        column.refuse(np.isnat(times), "which is a number and no date. Write it as 2031-08-15.")
        return (times.astype(float) / _DAY)[column.codes]


class _Column:
    """The distinct cells of a column, each a bare number or a date in one or both orders."""

    def __init__(
        self, values: Any, name: str, rows: Any, epoch: int, middle_year: int | None
    ) -> None:
        import pandas as pd  # A slow import.

        self.name, self.rows, self.is_single = name, rows, np.ndim(values) == 0
        self.epoch = epoch
        if np.ndim(values) > 1:
            raise InputError(f"{name!r} must be one date or a column of them, not a table.")
        if not isinstance(values, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
            values = np.atleast_1d(values if hasattr(values, "dtype") else np.array(values, object))
        self.codes, cells = pd.factorize(pd.Series(values), use_na_sentinel=False)
        if isinstance(cells, pd.CategoricalIndex):
            cells = pd.Index(cells.tolist())
        self.cells = cells = cells.infer_objects()
        self.refuse(np.asarray(cells.isna()), None)
        if isinstance(cells, pd.PeriodIndex):
            cells = cells.to_timestamp()
        self.zone: tzinfo | str | None = getattr(cells, "tz", None)
        #: The time zone that each cell states, or "".
        self.zones = np.full(len(cells), str(self.zone or ""), dtype=object)
        self.bare, self.offsets = np.full((2, len(cells)), np.nan)
        #: The times with the month first, and with the day first.
        self.readings = np.full((2, len(cells)), "NaT", dtype="datetime64[s]")
        self.ambiguous = np.zeros(len(cells), dtype=bool)
        if isinstance(cells, pd.DatetimeIndex):
            self.readings[:] = (local := cells.tz_localize(None)).to_numpy()
            if self.zone is not None:
                self.offsets[:] = (local - cells.tz_convert(None)).total_seconds()
        elif isinstance(cells, pd.TimedeltaIndex):
            self.bare[:] = cells.total_seconds() / _DAY
        elif cells.dtype.kind in "iuf":
            self.bare[:] = cells
        else:
            texts = [cell.strip() if type(cell) is str else _text(cell) for cell in cells.array]
            self._parse(texts, middle_year)
        unread = np.isnat(self.readings).all(axis=0) & ~np.isfinite(self.bare)
        if unread.any():
            self.refuse(
                unread & self.cells.astype(str).str.strip().str.lower().isin(_NO_DATE), None
            )
            self.refuse(unread, "which is no date. Write it as 2031-08-15.")

    def _parse(self, texts: list[str], middle_year: int | None) -> None:
        is_bare = np.fromiter(map(bool, map(_NUMBER.fullmatch, texts)), bool, len(texts))
        cells = np.array(texts, dtype=object)
        self.bare[is_bare] = [float(text.replace(",", ".")) for text in cells[is_bare]]
        parsed = readings_of(cells[~is_bare].tolist(), middle_year)
        self.readings[:, ~is_bare] = parsed.month_first, parsed.day_first
        self.offsets[~is_bare], self.ambiguous[~is_bare] = parsed.offsets, parsed.ambiguous()
        self.zones[~is_bare] = parsed.zones
        if not np.isnan(parsed.offsets).all():
            # The foremost clock, so that a midnight in summer time stays on its day.
            self.zone = timezone(timedelta(seconds=float(np.nanmax(parsed.offsets))))
        else:
            self.zone = next(filter(None, parsed.zones), None)

    def kind(self) -> Literal["dates", "years", "numbers"]:
        """What the column holds. One mistyped 20310815 does not make the others plain numbers."""
        bare = self.bare
        if np.isnan(bare).any() or _within(bare, _SERIALS).all():
            return "dates"
        is_packed = ~np.isnat(_unpacked(bare))[self.codes]
        if is_packed.mean() > 0.8:
            return "dates"
        return "years" if _within(bare, _YEARS).all() else "numbers"

    def order(self, usual: bool | None) -> bool | None:
        """Whether the day comes first, as these cells show or else as is usual."""
        is_read = ~np.isnat(self.readings)
        month_only, day_only = is_read & ~is_read[::-1]
        if month_only.any() and day_only.any():
            few, many = sorted(
                (month_only, day_only), key=lambda is_decided: is_decided[self.codes].sum()
            )
            self.refuse(
                few,
                f"with the day and the month in another order than in {self._shown(many)}. "
                "Write the dates as 2031-08-15.",
            )
        if month_only.any() or day_only.any():
            return bool(day_only.any())
        if usual is None:
            cause = "which could have the day or the month first. Write the dates as 2031-08-15."
            self.refuse(self.ambiguous, cause)
        return usual

    def times(self, day_first: bool | None, zone: tzinfo | str | None) -> Times:
        """On the clock of a time zone, with NaT for a number that is no date."""
        import pandas as pd

        times = self.readings[int(bool(day_first))].copy()
        is_zoned = ~np.isnan(self.offsets)
        if zone is not None:
            is_doubtful = self.zones != zone if isinstance(zone, str) else ~is_zoned
            self.refuse(
                is_doubtful & (self.zones != ""),
                f"whose time zone cannot be converted to {zone}, since a name such as CST or IST "
                "stands for several. Write each zone as its offset, as in 2031-08-15 14:30-06:00.",
            )
        if isinstance(zone, tzinfo) and is_zoned.any():
            utc = times[is_zoned] - self.offsets[is_zoned].astype("timedelta64[s]")
            times[is_zoned] = pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone).tz_localize(None)
        serials = np.where(_within(self.bare, _ANY_SERIALS), self.bare, np.nan)
        from_serials = np.round((serials - _SERIAL_1970[self.epoch]) * _DAY).astype(times.dtype)
        return np.fmax(times, np.fmax(from_serials, _unpacked(self.bare)))

    def refuse(self, which: Mask, cause: str | None) -> None:
        """Raise if any of the cells is meant. Without a cause, they are missing."""
        if not which.any():
            return
        at = np.flatnonzero(which[self.codes])
        rows = at if self.rows is None else np.asarray(self.rows)[at]
        noun = "row" if len(at) == 1 else "rows"
        where = "" if self.is_single else f" in {noun} {listed(rows.tolist())}"
        if cause is None:
            remedy = "Give one." if self.is_single else "Fill it in, or leave those rows out."
            raise InputError(f"{self.name!r} has no date{where}. {remedy}")
        like = " and the like" if which.sum() > 1 else ""
        raise InputError(f"{self.name!r} has {self._shown(which)}{like}{where}, {cause}")

    def _shown(self, which: Mask) -> str:
        return repr(re.sub(r"\.0(e0)?$", "", str(self.cells[int(np.argmax(which))]))[:40])


def _text(cell: Any) -> str:
    """A cell among others of different types."""
    with suppress(AttributeError):
        cell = cell.start_time  # A pandas Period's.
    if isinstance(cell, np.datetime64):
        return str(cell.astype("datetime64[s]"))
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    return cell.isoformat() if isinstance(cell, date) else str(cell).strip()


def _within(numbers: NDArray[Any], span: tuple[int, int]) -> Mask:
    return (span[0] <= numbers) & (numbers <= span[1])


def _unpacked(numbers: Vector) -> Times:
    """The times of numbers such as 203108, 20310815 and 203108151430, and NaT for others."""
    digits = np.zeros(len(numbers), dtype=np.int64)
    for scale, rest in ((10**8, 10**6), (10**6, 0), (100, 0), (1, 0)):
        fits = _within(numbers // (10**10 // scale), _YEARS) & (numbers % 1 == 0)
        digits[fits] = numbers[fits] * scale + rest
    month, day, hour, minute, second = (digits // 100**i % 100 for i in (4, 3, 2, 1, 0))
    months = ((digits // 10**10 - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_day = _within(month, (1, 12)) & (days.astype("datetime64[M]") == months)
    is_time = is_day & (hour < 24) & (minute < 60) & (second < 60)
    times = days.astype("datetime64[s]") + (3600 * hour + 60 * minute + second)
    return np.where(is_time, times, np.datetime64("NaT", "s"))


def _decimal_years(times: Times) -> Vector:
    years = times.astype("datetime64[Y]")
    start, end = years.astype(times.dtype), (years + 1).astype(times.dtype)
    return np.asarray(1970 + years.astype(float) + (times - start) / (end - start))


def _rounded(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 10 else f"{number:.2g}"
