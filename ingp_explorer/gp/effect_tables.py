"""The effects of a survey's columns, as tables and in words."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from .._internal.arrays import Vector
from ..errors import counted
from .columns import ModelColumns
from .summary import in_digits

if TYPE_CHECKING:
    import pandas as pd

#: From a covariate's values to the mean and sd of its effect, on the scale of the link.
EffectCurve = Callable[[Vector], tuple[Vector, Vector]]

_POINTS = 101
#: An effect is called evident if its mean square is this many times its posterior variance.
_EVIDENT_RATIO = 3.0


def effect_table(
    name: Any,
    effect: EffectCurve | None,
    columns: ModelColumns,
    link: str,
    level: float,
) -> "pd.DataFrame":
    """The effect along a covariate's range, or at each of its levels."""
    import pandas as pd  # pandas is slow to import.

    x = _tabulated_values(name, columns)
    mean, sd = effect(x) if effect else (0 * x, 0 * x)
    half_width = special.ndtri((1 + level) / 2) * sd
    values = columns.levels.get(name, x)
    table = pd.DataFrame(
        {"value": values, "effect": mean, "low": mean - half_width, "high": mean + half_width}
    )
    table.attrs = {"scale": link, "observed": columns.samples.get(name, [])}
    return table


def effect_in_words(name: Any, effect: EffectCurve | None, columns: ModelColumns, link: str) -> str:
    """A phrase on the direction and size of a covariate's effect."""
    if effect is None:
        return "none is evident"
    x = _tabulated_values(name, columns)
    if name not in columns.levels:  # The ends rest on few rows.
        start, end = np.quantile(columns.samples[name], [0.025, 0.975])
        is_coded = name in columns.codes
        x = x[(start <= x) & (x <= end)] if is_coded else np.linspace(start, end, _POINTS)
    mean, sd = effect(x)
    if np.sum(mean**2) <= _EVIDENT_RATIO * np.sum(sd**2):
        return "none is evident, so it hardly changes the map"
    size = in_digits(float(np.ptp(mean)), 2)
    low, high = int(mean.argmin()), int(mean.argmax())
    if levels := columns.levels.get(name):
        return f"the {link} is highest for {levels[high]!r}, and {size} lower for {levels[low]!r}"
    start, end = in_digits(x[0]), in_digits(x[-1])
    for extreme, word, verb in ((high, "highest", "falls"), (low, "lowest", "rises")):
        if np.abs(mean[[0, -1]] - mean[extreme]).min() > 0.2 * np.ptp(mean):
            return (
                f"the {link} is {word} near {in_digits(x[extreme], 2)}, and {verb} by up to {size}"
            )
    return f"the {link} {'rises' if high > low else 'falls'} by {size} from {start} to {end}"


def dates_in_words(columns: ModelColumns, time: float | None, level_changes: bool) -> str:
    """A phrase on the survey's dates, and on the `time` in which a change fades, if any."""
    assert columns.calendar
    first, last = map(columns.calendar.text, columns.times[[0, -1]])
    span = f"{counted(len(columns.times), 'date')}, from {first} to {last}"
    if time is None:
        change = "the map changes as a whole" if level_changes else "no change is evident"
        return f"{span}; {change}"
    return (
        f"{span}; a departure from the usual map fades in about {columns.calendar.duration(time)}"
    )


def _tabulated_values(name: Any, columns: ModelColumns) -> Vector:
    if name in columns.levels:
        return np.arange(len(columns.levels[name]), dtype=float)
    return columns.codes.get(name, np.linspace(*columns.ranges[name], _POINTS))
