"""The effects of a survey's columns, as tables and in words."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from .._internal.arrays import Vector
from ..errors import counted
from .columns import Columns
from .likelihoods.base import Likelihood
from .summary import in_digits
from .terms.effects import Estimate

if TYPE_CHECKING:
    import pandas as pd

_POINTS = 101
#: An effect is evident if its mean square is so many times its variance.
_EVIDENT = 3.0


def effect_table(
    name: Any, estimate: Estimate | None, columns: Columns, likelihood: Likelihood, level: float
) -> "pd.DataFrame":
    """The effect along a covariate's range, or at each of its levels."""
    import pandas as pd  # It is slow to import.

    x = _steps(name, columns)
    mean, sd = np.multiply(estimate.at(x) if estimate else (0 * x, 0 * x), likelihood.scaling.scale)
    reach, values = special.ndtri((1 + level) / 2) * sd, columns.levels.get(name, x)
    table = pd.DataFrame(
        {"value": values, "effect": mean, "low": mean - reach, "high": mean + reach}
    )
    table.attrs = {"scale": likelihood.link, "observed": columns.samples.get(name, [])}
    return table


def effect_in_words(name: Any, estimate: Estimate, columns: Columns, likelihood: Likelihood) -> str:
    """Which way it goes, and how far."""
    x, link = _steps(name, columns), likelihood.link
    if name not in columns.levels:  # The ends rest on few rows.
        start, end = np.quantile(columns.samples[name], [0.025, 0.975])
        is_coded = name in columns.codes
        x = x[(start <= x) & (x <= end)] if is_coded else np.linspace(start, end, _POINTS)
    mean, sd = np.multiply(estimate.at(x), likelihood.scaling.scale)
    if np.sum(mean**2) <= _EVIDENT * np.sum(sd**2):
        return "none is evident, so it hardly changes the map"
    size, low, high = in_digits(float(np.ptp(mean)), 2), int(mean.argmin()), int(mean.argmax())
    if levels := columns.levels.get(name):
        return f"the {link} is highest for {levels[high]!r}, and {size} lower for {levels[low]!r}"
    start, end = in_digits(x[0]), in_digits(x[-1])
    for turn, word, away in ((high, "highest", "falls"), (low, "lowest", "rises")):
        if np.abs(mean[[0, -1]] - mean[turn]).min() > 0.2 * np.ptp(mean):
            return f"the {link} is {word} near {in_digits(x[turn], 2)}, and {away} by up to {size}"
    return f"the {link} {'rises' if high > low else 'falls'} by {size} from {start} to {end}"


def dates_in_words(columns: Columns, time: float | None) -> str:
    """The dates, with the time in which a change fades, if one is evident."""
    assert columns.calendar
    first, last = map(columns.calendar.text, columns.times[[0, -1]])
    span = f"{counted(len(columns.times), 'date')}, from {first} to {last}"
    if time is None:
        return f"{span}; no change is evident"
    return (
        f"{span}; a departure from the usual map fades in about {columns.calendar.duration(time)}"
    )


def _steps(name: Any, columns: Columns) -> Vector:
    if name in columns.levels:
        return np.arange(len(columns.levels[name]), dtype=float)
    return columns.codes.get(name, np.linspace(*columns.ranges[name], _POINTS))
