"""The answers in words and in tables of text, for the terminal, the report and the app."""

import math
import unicodedata
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._internal.arrays import Vector
from ..gp.summary import in_digits
from ..io.writers.text import axis_names
from ..plot.wording import with_sd
from .estimates import is_volume, map_unit, size_name, size_unit, total_unit
from .fitting import SurveyFit
from .wording import medium

if TYPE_CHECKING:
    from .results import MapResult

#: In a terminal, a zone's name is cut to so many characters.
_LONGEST_NAME = 40
#: A stage curve is printed at no more than so many of its depths.
_STAGES_SHOWN = 15
#: An interval that is narrower than this share of its estimate is only rounding.
_ROUNDING = 1e-7
_AIMS = {"map": "improve the map", "total": "narrow the total", "maximum": "find the highest value"}


class TextTable(NamedTuple):
    """A table for people. Its cells are plain text, which may hold anything a user has written."""

    caption: str
    header: list[str]
    rows: list[list[str]]

    def lines(self) -> Iterator[str]:
        """The caption and the rows for a terminal, with the numbers to the right."""
        rows = [[_shortened(name), *rest] for name, *rest in (self.header, *self.rows)]
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        yield self.caption
        for name, *rest in rows:
            cells = (
                " " * (width - _width(cell)) + cell
                for cell, width in zip(rest, widths[1:], strict=True)
            )
            yield "  ".join([name + " " * (widths[0] - _width(name)), *cells])


def limit_in_words(result: "MapResult") -> str:
    """Such as "10 mg/L"."""
    return f"{result.options.above:.12g} {map_unit(result.fit)}".strip()


def above_parts(result: "MapResult") -> tuple[str, str, str] | None:
    """Such as "Area above 10 mg/L", "4.2 km²" and "95% interval 3.9 to 4.6; 31% of the water"."""
    if (row := result.answers.whole_above) is None:
        return None
    fit, (divisor, unit) = result.fit, _size_scale(result.fit)
    value, low, high = _digits(_estimate(row, "area_above") / divisor, row["area"] / divisor)
    share = f"{_percent(row['area_above'] / row['area'])} of the {medium(fit)}"
    return (
        f"{size_name(fit).capitalize()} above {limit_in_words(result)}{result.conditions.when}",
        f"{value} {unit}".strip(),
        share if low == high else f"95% interval {low} to {high}; {share}",
    )


def above_headline(result: "MapResult") -> str:
    """One sentence on how much is above the limit, or nothing without a limit."""
    parts = above_parts(result)
    return "{}: {} ({}).".format(*parts) if parts else ""


def zones_table(result: "MapResult") -> TextTable | None:
    """`MapResult.zones` for people, or None if there is no such table."""
    if (zones := result.zones) is None:
        return None
    fit, (divisor, unit) = result.fit, _size_scale(result.fit)
    size, records = size_name(fit).capitalize(), zones.to_dict("records")
    columns = {"Zone": [str(row["zone"]) for row in records]}
    if result.options.zones is None:
        columns["Zone"] = [f"All the {medium(fit)}"] * len(records)
    is_by_date = bool(result.conditions.date) and result.options.on is None
    if is_by_date and fit.calendar:
        columns["Date"] = [*map(fit.calendar.text, fit.calendar.numbers(zones["date"], "date"))]
    columns[_heading(size, unit)] = [_number(row["area"] / divisor) for row in records]
    for name, title in (
        ("mean", _heading("Mean", map_unit(fit))),
        ("total", _heading("Volume" if is_volume(fit) else "Total", total_unit(fit))),
    ):
        columns[title] = [_cell(_estimate(row, name)) for row in records]
    if result.options.above is not None:
        columns[_heading(f"Above {result.options.above:.12g}", unit)] = [
            _cell(_estimate(row, "area_above") / divisor, row["area"] / divisor) for row in records
        ]
    when = " by date" if is_by_date else result.conditions.when
    subject = f"The {medium(fit)}" if result.options.zones is None else "The zones"
    rows = [[*row] for row in zip(*columns.values(), strict=True)]
    return TextTable(f"{subject}{when}, with 95% intervals:", [*columns], rows)


def goal_in_words(result: "MapResult") -> str:
    """What the suggested places are to do."""
    goal = result.options.chosen_goal
    if isinstance(goal, str):
        return _AIMS[goal]
    return f"tell what is above {goal:.12g} {map_unit(result.fit)}".strip()


def suggested_table(result: "MapResult") -> TextTable | None:
    """The places to sample next, in the coordinates of the results, or None if none were asked."""
    if (places := result.suggested) is None:
        return None
    places, crs = result.layout.from_space(places), result.layout.crs
    names = axis_names(places.shape[1])
    if crs is not None and crs.is_geographic:
        names = ["Longitude", "Latitude"]
    decimals = max(7 - math.floor(math.log10(np.abs(places).max() or 1)), 0)
    rows = [[str(i), *(f"{x:.{decimals}f}" for x in place)] for i, place in enumerate(places, 1)]
    caption = f"Where to sample next, to {goal_in_words(result)}{result.conditions.at_end().when}:"
    return TextTable(caption, ["Place", *names], rows)


def stage_labels(fit: SurveyFit) -> dict[str, tuple[float, str]]:
    """For a stage curve's depth or level, its area and its volume: a divisor and a heading."""
    divisor, unit = _size_scale(fit)
    stage = "depth" if fit.options.shore_value is None else "level"
    return {
        stage: (1.0, _heading(stage.capitalize(), map_unit(fit))),
        "area": (divisor, _heading("Area", unit)),
        "volume": (1.0, _heading("Volume", total_unit(fit))),
    }


def stage_table(result: "MapResult") -> TextTable | None:
    """Some rows of the stage curve, or None if the map has none."""
    if (curve := result.stage_curve) is None:
        return None
    labels = stage_labels(result.fit)
    stride = next((n for n in (1, 2, 4) if len(curve) <= n * _STAGES_SHOWN), 5)
    rows = []
    for row in curve.iloc[::stride].to_dict("records"):
        rows.append([f"{row[next(iter(labels))]:.8g}"])
        for name in ("area", "volume"):
            divisor = labels[name][0]
            rows[-1].append(_cell(_estimate(row, name) / divisor, curve[name].max() / divisor))
    stage = "deeper than each depth" if result.options.shore_value is None else "below each level"
    caption = f"What lies {stage}{result.conditions.when}, with 95% intervals:"
    return TextTable(caption, [heading for _, heading in labels.values()], rows)


def answer_lines(result: "MapResult") -> list[str]:
    """The answer to each question that was asked, for standard error."""
    options = result.options
    tables = [
        None if options.zones is None else zones_table(result),
        stage_table(result) if options.stage_curve else None,
        suggested_table(result),
    ]
    lines = [line for table in filter(None, tables) for line in table.lines()]
    return [*filter(None, [above_headline(result)]), *lines]


def _size_scale(fit: SurveyFit) -> tuple[float, str]:
    """What an area or a length is divided by, and its unit then. A large one is in km² or km."""
    space, unit = fit.surveyed, size_unit(fit)
    if space.unit == "m" and space.volume >= 1000**space.dim:
        return 1000.0**space.dim, f"k{unit}"
    return 1.0, unit


def _heading(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _estimate(row: Any, name: str) -> Vector:
    return np.array([row[name], row[f"{name}_low"], row[f"{name}_high"]], dtype=float)


def _digits(numbers: Vector, whole: float = 0) -> list[str]:
    """An estimate and its interval's ends, all to one decimal place, which tells them apart.

    A part of some `whole` is given only to the whole's fourth digit.
    """
    value, low, high = numbers.tolist()
    width, finest = high - low, whole / 1000
    if high < finest / 20 and whole:
        return ["0"] * 3
    if width <= _ROUNDING * abs(value):
        return [in_digits(low)] * 3
    size = max(abs(value), width / 10)
    decimals = -math.floor(math.log10(max(min(size / 100, width / 2), finest)))
    if decimals > 8 or size >= 1e13:
        return [with_sd(number, width / 2, 3)[0] for number in (value, low, high)]
    return [f"{round(x, decimals) + 0.0:,.{max(decimals, 0)}f}" for x in (value, low, high)]


def _cell(numbers: Vector, whole: float = 0) -> str:
    """An estimate with its interval, if that has any width."""
    if not np.isfinite(numbers).all():
        return _number(numbers[0])
    value, low, high = _digits(numbers, whole)
    return value if low == high else f"{value} ({low} to {high})"


def _number(number: float) -> str:
    return in_digits(number) if math.isfinite(number) else "–"


def _percent(share: float) -> str:
    """A share, which is rounded to neither none nor all."""
    if 0 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 - 1e-9 else f"{share:.0%}"


def _shortened(name: str) -> str:
    name = "".join(c if c.isprintable() else " " for c in name)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _width(text: str) -> int:
    """How many cells of a terminal some text takes."""
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)
