"""Dates as people and spreadsheets write them.

A date's text is reduced to its numbers, whose shape says which formats pandas is to try. Left to
guess a format, pandas would take "may" and "12:30" for dates, and 2031/02/01 for 2 January.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._internal.arrays import Mask, Vector
from .time_zones import offsets_of

Times = NDArray[np.datetime64]

_LONGEST = 60
#: For each shape, its formats with the day first and with the month first. In a shape, Y is a
#: year, M a month's name, and n a number of one or two digits.
_FORMATS = {
    "nnY": ("%d %m %Y", "%m %d %Y"),
    "nMY": ("%d %m %Y",),
    "MnY": ("%m %d %Y",),
    "Ynn": ("%Y %m %d",),
    "YMn": ("%Y %m %d",),
    "Yn": ("%Y %m",),
    "YM": ("%Y %m",),
    "nY": ("%m %Y",),
    "MY": ("%m %Y",),
}
#: Two-digit years end before this year, unless others in their column say otherwise.
_END_OF_CENTURY = 2050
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
_FILLERS = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de|the) "
    r"|[年月日]|(?<=^\d{4})m(?=\d)"
)
_PACKED_DAY = re.compile(r"^(\d{4})(\d\d)(\d\d)(?:\.0e0)?$")
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::[0-5]\d(?:\.\d{1,9})?)?Z?)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:T|,? +(?:at )?|,|(?<=\d{4})[:_])(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?=\s?[ap]\.?m\b))"
    r"\s?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>Z|UTC|GMT)?(?P<offset>[+-]\d\d?(?::?\d\d)?)?"
    r"(?: ?\(?(?P<zone>(?-i:[A-Z][A-Zh]{0,3}T)|[ecmp][sd]t|ces?t)\)?)?$",
    re.IGNORECASE,
)
_PACKED_CLOCK = re.compile(r"(\d{8})[T _](\d\d)(\d\d)(\d\d)?(Z?)")
_CLOCK_BEFORE_YEAR = re.compile(r"(.* \d\d?)( \d\d:\d\d:\d\d(?: [A-Z]{3,4})?)( \d{4})")


class Readings(NamedTuple):
    """Some cells' times on their own clocks under either order, with NaT for what is no date."""

    day_first: Times
    month_first: Times
    #: The time zone that each cell states, such as "EDT" or "+02:00", or "".
    zones: NDArray[np.object_]
    #: The seconds by which each clock is ahead of UTC, or NaN where that is not known.
    offsets: Vector

    def ambiguous(self) -> Mask:
        """The cells that are one date in one order, and another in the other."""
        is_read = ~np.isnat(self.day_first) & ~np.isnat(self.month_first)
        return is_read & (self.day_first != self.month_first)


class _Day(NamedTuple):
    """The numbers in a day's text, and the formats to try on them."""

    numbers: tuple[int, ...] = ()
    formats: tuple[str, ...] = ()
    #: Whether the last number is a year without its century.
    lacks_century: bool = False


def readings_of(cells: Sequence[str], middle_year: int | None = None) -> Readings:
    """Read a column's cells. Two-digit years are put nearest to `middle_year`, if it is given."""
    texts = np.array(cells, dtype=object)
    times = np.full((2, len(cells)), "NaT", dtype="datetime64[s]")
    zones = np.full(len(cells), "", dtype=object)
    # Loggers write ISO 8601, with another time in every row, and pandas reads that in bulk.
    is_iso = np.fromiter(map(bool, map(_ISO.fullmatch, cells)), bool, len(cells))
    if iso := texts[is_iso].tolist():
        times[:, is_iso] = _parsed([text.rstrip("Z") for text in iso], "ISO8601")
        zones[is_iso] = ["UTC" if text.endswith("Z") else "" for text in iso]
        middle_year = middle_year or middle_year_of(times[0])
    if len(rest := np.flatnonzero(np.isnat(times[0]))):
        days, clocks = zip(*map(_day_and_clock, texts[rest]), strict=True)
        index = {day: i for i, day in enumerate(dict.fromkeys(days))}
        midnights = _midnights(list(index), middle_year)[:, [index[day] for day in days]]
        seconds, zones[rest] = zip(*map(_time_of_day, clocks), strict=True)
        times[:, rest] = midnights + np.array(seconds, dtype="timedelta64[s]")
    return Readings(times[0], times[1], zones, offsets_of(zones))


def middle_year_of(times: Times) -> int | None:
    """The year halfway between the first and the last of some times."""
    years = 1970 + times[~np.isnat(times)].astype("datetime64[Y]").astype(int)
    return int(years.min() + years.max()) // 2 if len(years) else None


def period(text: str, middle_year: int | None = None) -> tuple[np.datetime64, np.datetime64] | None:
    """The start and the end of a month, a day or a moment, if the text can mean only one."""
    readings = readings_of([text], middle_year)
    start = np.fmax(readings.day_first, readings.month_first)[0]
    if np.isnat(start) or readings.ambiguous()[0]:
        return None
    day, clock = _day_and_clock(text)
    unit = "s" if clock else "M" if len(_day_in(day).numbers) == 2 else "D"
    return start, (start.astype(f"datetime64[{unit}]") + 1).astype("datetime64[s]")


def is_date(cell: str) -> bool:
    """Whether a cell is a date in some spelling."""
    day, clock = _day_and_clock(cell)
    return _is_day(day) and _time_of_day(clock)[0] is not None


def day_of(cell: str) -> str:
    """A date's text without its time."""
    return _CLOCK.sub("", cell) if len(cell) <= _LONGEST else cell


def zone_of(cell: str) -> str:
    """The time zone that a date's text states, or ""."""
    return _time_of_day(_day_and_clock(cell)[1])[1]


@lru_cache(maxsize=4096)
def _is_day(text: str) -> bool:
    return bool(_day_in(text).formats) and not np.isnat(_midnights([text], None)).all()


def _parsed(texts: list[str], spelling: str) -> Times:
    import pandas as pd  # A slow import.

    times = pd.to_datetime(texts, format=spelling, errors="coerce")
    return np.asarray(times.to_numpy().astype("datetime64[s]"))


def _midnights(texts: list[str], middle_year: int | None) -> Times:
    """Two rows of times: the start of each day if the day comes first, and if the month does."""
    days = [_day_in(text) for text in texts]
    first_year = _first_year(days, middle_year)
    by_formats = defaultdict[tuple[str, ...], dict[int, str]](dict)
    for i, (numbers, formats, lacks_century) in enumerate(days):
        if lacks_century:
            numbers = (*numbers[:-1], first_year + (numbers[-1] - first_year) % 100)
        if formats:
            by_formats[formats][i] = " ".join(map(str, numbers))
    times = np.full((2, len(days)), "NaT", dtype="datetime64[s]")
    for formats, spelled in by_formats.items():
        times[:, list(spelled)] = [
            _parsed(list(spelled.values()), date_format) for date_format in formats
        ]
    return times


def _first_year(days: list[_Day], middle_year: int | None) -> int:
    """The first of the hundred years in which the two-digit years of a column are taken to lie."""
    full_years = [max(day.numbers) for day in days if day.formats and not day.lacks_century]
    if middle_year is None and full_years:
        middle_year = (min(full_years) + max(full_years)) // 2
    if middle_year is not None:
        return middle_year - 50
    usual = _END_OF_CENTURY - 100
    years = np.unique([usual + (d.numbers[-1] - usual) % 100 for d in days if d.lacks_century])
    # 45, 48 and 52 would lie at both ends of the usual century. A far wider gap is the true break.
    if len(years) > 1 and (gaps := np.diff(years)).max() > 2 * (100 - np.ptp(years)):
        return int(years[np.argmax(gaps) + 1]) - 100
    return usual


def _day_in(text: str) -> _Day:
    """The parts of a day or a month. Text that is neither gets no formats."""
    text = _FILLERS.sub(" ", " ".join(text.lower().split())).strip()
    text = _PACKED_DAY.sub(r"\1-\2-\3", text)
    parts = re.findall(r"\d+|[^\W\d_]+", text)
    has_name = not all(part.isdecimal() for part in parts)
    spelling = r"[^\W_](?:[^\W_]|[-/., '])*" if has_name else r"(?!\d+\.\d*$)\d[-/. \d]*"
    if len(parts) not in (2, 3) or not re.fullmatch(spelling, text):
        return _Day()
    has_day = len(parts) == 3
    numbers = tuple(int(part) if part.isdecimal() else _month(part, has_day) for part in parts)
    shape = "".join(
        {1: "n", 2: "n", 4: "Y"}.get(len(part), "?") if part.isdecimal() else "M" for part in parts
    )
    # Aug-31 is how spreadsheets write a month, whereas "Aug 31" and 8-31 lack a year.
    may_end_in_year = has_day or (shape == "Mn" and re.search(r"[-']", text) is not None)
    lacks_century = "Y" not in shape and shape[-1] == "n" and len(parts[-1]) == 2
    if lacks_century := lacks_century and may_end_in_year:
        shape = shape[:-1] + "Y"
    is_code = shape in ("Yn", "nY") and not 1700 <= max(numbers) <= 2200
    if shape not in _FORMATS or is_code:
        return _Day()
    # With points between the numbers, the day always comes first.
    return _Day(numbers, _FORMATS[shape][: 1 if "." in text else 2], lacks_century)


def _month(name: str, has_day: bool) -> int:
    """A month's number, or 0. Without a day, only English tells May-12 from the site Marsh-12."""
    if not 3 <= len(name) <= 10 or not (has_day or f" {name}" in f" {_ENGLISH}"):
        return 0
    return next((i for i, starts in enumerate(_MONTHS, 1) if starts.match(name)), 0)


def _day_and_clock(cell: str) -> tuple[str, str]:
    """The text of the day, and that of the time of day with its zone."""
    if len(cell) > _LONGEST:
        return "", ""
    if match := _CLOCK.search(cell):
        return cell[: match.start()], match[0].replace("_", " ").lstrip(":")
    if match := _PACKED_CLOCK.fullmatch(cell):
        return match[1], f"{match[2]}:{match[3]}:{match[4] or '00'}{match[5]}"
    if match := _CLOCK_BEFORE_YEAR.fullmatch(cell):
        return match[1] + match[3], match[2]
    return cell, ""


@lru_cache(maxsize=4096)
def _time_of_day(text: str) -> tuple[int | None, str]:
    """The seconds since midnight, or None for a time that does not exist, and the time zone."""
    if not (match := _CLOCK.search(" " + text)):
        return None if text else 0, ""
    hour, minute, second = (int(part or 0) for part in match.group("hour", "minute", "second"))
    if match["half"] and hour < 24:
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    seconds = 3600 * hour + 60 * minute + second
    zone = (match["offset"] or match["utc"] or match["zone"] or "").upper()
    is_time = max(minute, second) < 60 and seconds <= 86400
    return seconds if is_time else None, "UTC" if zone == "Z" else zone
