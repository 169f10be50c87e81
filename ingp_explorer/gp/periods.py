"""The dates and periods that an answer is asked for."""

import math
from collections.abc import Mapping, Sized
from typing import Any, NamedTuple

import numpy as np

from .._internal.arrays import Vector
from ..errors import InputError
from .columns import ModelColumns

#: An answer has at most `USUAL_DATES` by default, and `_MOST_DATES` on request.
USUAL_DATES, _MOST_DATES = 60, 1000
#: The limits on the number of dates over which a period is averaged. The upper one is a prime, so
#: that the dates of a long period do not all fall in one season.
_FEWEST_STEPS, _MOST_STEPS = 12, 97
#: Within those limits, a period has this many dates for each of the survey's, and for each year.
_STEPS_PER_VISIT, _STEPS_PER_YEAR = 3, 4


class Period(NamedTuple):
    """A stretch of time over which the map is averaged. A date is a period of no length."""

    start: float
    end: float
    n_steps: int = 1
    #: Whether its dates are whole numbers, such as years, that run from its start to its end.
    is_discrete: bool = False

    @property
    def times(self) -> Vector:
        """The dates that are averaged: its whole numbers, or else the middles of equal steps."""
        if self.is_discrete:
            return self.start + np.arange(self.n_steps, dtype=float)
        return self.start + (self.end - self.start) * (np.arange(self.n_steps) + 0.5) / self.n_steps


def periods_of(columns: ModelColumns, dates: Any) -> list[Period]:
    """The periods of a user's dates and pairs of dates. None stands for the survey's dates."""
    calendar = columns.calendar
    if not calendar:
        if dates is not None:
            raise InputError("The model has no dates. Fit it with date=, or leave the dates out.")
        return [Period(0.0, 0.0)]
    if dates is None:
        times = columns.times
        if len(times) > USUAL_DATES:
            times = np.linspace(times[0], times[-1], USUAL_DATES)
        return [Period(time, time) for time in times.tolist()]
    dates = dates if _has_many(dates) else [dates]
    if not 0 < len(dates) <= _MOST_DATES:
        raise InputError(f"Give from 1 to {_MOST_DATES:,} dates, not {len(dates):,}.")
    pairs = [list(entry) if _has_many(entry) else [entry, entry] for entry in dates]
    if lengths := [len(pair) for pair in pairs if len(pair) != 2]:
        raise InputError(f"A period is a pair of dates, its start and its end, not {lengths[0]}.")
    if any(map(_has_many, dates)):
        ends = calendar.numbers([date for pair in pairs for date in pair], "dates")
    else:
        ends = np.repeat(calendar.numbers(dates, "dates"), 2)
    columns.warn_of_dates(np.unique(ends))
    periods = [_period(columns, start, end) for start, end in ends.reshape(-1, 2).tolist()]
    if (n_steps := sum(period.n_steps for period in periods)) > _MOST_DATES:
        raise InputError(
            f"These periods are averaged over {n_steps:,} dates, and the limit is "
            f"{_MOST_DATES:,}. Ask for fewer at a time."
        )
    return periods


def period_in(columns: ModelColumns, given: Mapping[str, Any]) -> Period | None:
    """The date or the pair of dates among a map's keywords, if there is one."""
    dates = [given[key] for key in _date_keywords(columns) if key in given]
    if not dates:
        return None
    if not _has_many(dates[0]):
        assert columns.calendar
        (time,) = columns.calendar.numbers(dates[0], str(columns.date)).tolist()
        columns.warn_of_dates(np.array([time]))
        return Period(time, time)
    if len(dates[0]) != 2:
        raise InputError(
            f"A map is for one date, or for a pair that spans a period, but {columns.date!r} has "
            f"{len(dates[0]):,}."
        )
    return periods_of(columns, dates[:1])[0]


def has_period(columns: ModelColumns, given: Mapping[str, Any]) -> bool:
    """Whether a map's keywords have more than one date."""
    return any(_has_many(given.get(key)) for key in _date_keywords(columns))


def on_usual_date(columns: ModelColumns, given: Mapping[str, Any]) -> dict[str, Any]:
    """A map's keywords with the survey's last date, for rows whose dates are set later."""
    keywords = _date_keywords(columns)
    if not keywords:
        return dict(given)
    rest = {key: value for key, value in given.items() if key not in keywords}
    return rest | {keywords[0]: columns.usual[columns.date]}


def date_columns(columns: ModelColumns, periods: list[Period]) -> dict[str, Any]:
    """A table's column `date` if the model has dates, and `date_end` if any is a period."""
    if not columns.calendar:
        return {}
    starts, ends, *_ = np.transpose(periods)
    dates = {"date": starts} | ({"date_end": ends} if (ends > starts).any() else {})
    return {name: columns.calendar.dates(times) for name, times in dates.items()}


def _date_keywords(columns: ModelColumns) -> list[str]:
    return [key for key, name in columns.keywords.items() if name == columns.date]


def _has_many(dates: Any) -> bool:
    return isinstance(dates, Sized) and np.iterable(dates) and not isinstance(dates, str | bytes)


def _period(columns: ModelColumns, start: float, end: float) -> Period:
    assert columns.calendar
    if start == end:
        return Period(start, end)
    if end < start:
        first, second = map(columns.calendar.text, (start, end))
        raise InputError(f"The period from {first} to {second} ends before it starts. Swap them.")
    # In a survey that is dated by whole years, 2020 stands for a year and there is no 2020.5.
    is_whole = columns.calendar.kind != "dates" and not (np.r_[start, end, columns.times] % 1).any()
    if is_whole and end - start < _MOST_STEPS:
        return Period(start, end, round(end - start) + 1, is_discrete=True)
    n_visits = int(np.sum((start <= columns.times) & (columns.times <= end)))
    years = (end - start) / (columns.calendar.year or math.inf)
    n_steps = max(_FEWEST_STEPS, _STEPS_PER_VISIT * n_visits, math.ceil(_STEPS_PER_YEAR * years))
    return Period(start, end, min(n_steps, _MOST_STEPS))
