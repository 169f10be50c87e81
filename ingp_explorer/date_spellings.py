"""Dates as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Mask, Vector

Times = NDArray[np.datetime64]

_LONGEST = 60
_EPOCH = date(1970, 1, 1).toordinal()
_ENGLISH = "january february march april may june july august september october november december"
#: How each month's name starts in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = [
    re.compile(starts)
    for starts in (
        "jan|ene|gen", "feb|f[eé]v", "m[aä]r|mrz|mrt|maa", "apr|avr|abr", "ma[yig]|mei",
        "jun|juin|giu", "jul|juil|lug", "aug|ao[uû]|ago", "sep|set", "o[cktu]t", "nov",
        "d[eéi][cz]",
    )
]  # fmt: skip
_CLOCK = re.compile(
    r"(?:T|,? +(?:at )?|,|(?<=\d{4})[:_])(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?=\s?[ap]\.?m\b))"
    r"\s?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>Z|UTC|GMT)?"
    r"(?:(?P<hours>[+-]\d\d?):?(?P<minutes>\d\d)?)?(?: (?-i:[A-Z]{1,3}T))?$",
    re.I,
)
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?Z?)?", re.ASCII)
_PACKED_CLOCK = re.compile(r"(\d{8})[T _](\d\d)(\d\d)(\d\d)?(Z?)")
_CLOCK_BEFORE_YEAR = re.compile(r"(.* \d\d?)( \d\d:\d\d:\d\d(?: [A-Z]{3,4})?)( \d{4})")
_FILLERS = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de|the) |日"
)
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_NUMBERED = re.compile(r"(\d\d?) ?[-/. ] ?(\d\d?) ?[-/. ] ?(\d{4}|\d\d)\.?")
_DAYS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})[-/. 年] ?(?P<month>\d\d?)[-/. 月] ?(?P<day>\d\d?)\.?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?:\.0e0)?",
        rf"(?P<day>\d\d?)\.?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
        rf"{_NAME}[-/ ]?(?P<day>\d\d?)(?:, ?|[-/ ]){_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]?{_NAME}[-/ ]?(?P<day>\d\d?)",
    )
]
_WHOLE_MONTHS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})[-/.m年](?P<month>\d\d?)月?",
        r"(?P<month>\d\d?)[-/](?P<year>(?:19|20)\d\d)",
        rf"{_NAME},?[-/ ]?(?P<year>\d{{4}})",
        rf"{_NAME}(?:-| ?')(?P<year>\d\d)",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}",
    )
]


class Readings(NamedTuple):
    """Some cells' times on their own clocks under either order, with NaT for what is no date."""

    day_first: Times
    month_first: Times
    #: The seconds by which each clock is ahead of UTC, or NaN where it does not say.
    offsets: Vector

    def unread(self, day_first: bool) -> Mask:
        """The cells that are no date in that order."""
        return np.isnat(self.day_first if day_first else self.month_first)

    def ambiguous(self) -> Mask:
        """The cells that are one date in one order, and another in the other."""
        return (self.day_first != self.month_first) & ~self.unread(True) & ~self.unread(False)


def readings_of(cells: Sequence[str]) -> Readings:
    """Even where all the cells differ, few of their days do, so each day is parsed once."""
    seconds, offsets = np.full((2, len(cells)), np.nan), np.full(len(cells), np.nan)
    texts = np.array(cells, dtype=object)
    is_iso = np.fromiter(map(bool, map(_ISO.fullmatch, cells)), bool, len(cells))
    iso = texts[is_iso].tolist()
    with suppress(ValueError):  # There is a 31 February among them.
        times = np.array([text.rstrip("Z") for text in iso], dtype="datetime64[s]")
        seconds[:, is_iso] = times.astype(float)
        offsets[is_iso] = [0 if text[-1] == "Z" else np.nan for text in iso]
    days_in, clock_in = cache(_days), cache(_clock)
    if len(rest := np.flatnonzero(np.isnan(seconds[0]))):
        parts = ((*days_in(day), *clock_in(clock)) for day, clock in map(_split, texts[rest]))
        found = np.fromiter(parts, (float, 4), len(rest)).T
        seconds[:, rest], offsets[rest] = found[:2] * 86400 + found[2], found[3]
    day_first, month_first = seconds.astype("datetime64[s]")
    return Readings(day_first, month_first, offsets)


def period(text: str) -> tuple[np.datetime64, np.datetime64] | None:
    """The start and the end of a month, a day or a moment, if the text can mean only one."""
    readings = readings_of([text])
    start = np.fmax(readings.day_first, readings.month_first)[0]
    if np.isnat(start) or readings.ambiguous()[0]:
        return None
    day, clock = _split(text)
    unit = "s" if clock else "M" if _first_of_month(_plain(day)) else "D"
    return start, (start.astype(f"datetime64[{unit}]") + 1).astype("datetime64[s]")


def is_date(cell: str) -> bool:
    """Whether a cell is a date in some spelling."""
    day, clock = _split(cell)
    return not (np.isnan(_days(day)).all() or np.isnan(_clock(clock)[0]))


def day_of(cell: str) -> str:
    """A date's text without its time."""
    return _CLOCK.sub("", cell) if len(cell) <= _LONGEST else cell


def _split(cell: str) -> tuple[str, str]:
    """The day and the time of day."""
    if len(cell) > _LONGEST:
        return "", ""
    if found := _CLOCK.search(cell):
        return cell[: found.start()], found[0].replace("_", " ").lstrip(":")
    if found := _PACKED_CLOCK.fullmatch(cell):
        return found[1], f"{found[2]}:{found[3]}:{found[4] or '00'}{found[5]}"
    if found := _CLOCK_BEFORE_YEAR.fullmatch(cell):
        return found[1] + found[3], found[2]
    return cell, ""


def _clock(text: str) -> tuple[float, float]:
    """The seconds since midnight, and those by which the clock is ahead of UTC."""
    if not (found := _CLOCK.search(" " + text)):
        return np.nan if text else 0, np.nan
    hour, minute, second = (int(part or 0) for part in found.group("hour", "minute", "second"))
    if found["half"] and hour < 24:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    seconds = 3600 * hour + 60 * minute + second
    offset = 0 if found["utc"] else np.nan
    if hours := found["hours"]:
        offset = 3600 * int(hours) + 60 * int(hours[0] + (found["minutes"] or "0"))
    is_time = max(minute, second) < 60 and seconds <= 86400 and not abs(offset) >= 86400
    return (seconds, offset) if is_time else (np.nan, np.nan)


def _plain(text: str) -> str:
    return _FILLERS.sub("", " ".join(text.lower().split()))


def _days(text: str) -> tuple[float, float]:
    """The days since 1970, if the day comes first and if the month does."""
    text = _plain(text)
    if found := _NUMBERED.fullmatch(text):
        day_first = _count(*found.group(3, 2, 1))
        # With points between them, the day always comes first.
        return day_first, day_first if "." in text else _count(*found.group(3, 1, 2))
    if not (parts := _parts(text, _DAYS) or _first_of_month(text)):
        return np.nan, np.nan
    days = _count(parts["year"], parts.get("month") or _month(parts["name"]), parts.get("day", 1))
    return days, days


def _parts(text: str, patterns: list[re.Pattern[str]]) -> dict[str, str]:
    return next((found.groupdict() for one in patterns if (found := one.fullmatch(text))), {})


def _first_of_month(text: str) -> dict[str, str]:
    """Without a day, only a month's English name tells May-12 from the station Marsh-12."""
    parts = _parts(text, _WHOLE_MONTHS)
    return parts if "name" not in parts or f" {parts['name']}" in f" {_ENGLISH}" else {}


def _month(name: str) -> int:
    return next((i for i, starts in enumerate(_MONTHS, 1) if starts.match(name)), 0)


def _count(year: str, month: int | str, day: int | str) -> float:
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return np.nan
