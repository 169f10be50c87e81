"""The mean, the total and the area above a limit, in each zone and on each date."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._internal.tasks import checkpoint
from ..errors import InputError, listed, warn
from ..spaces.zones import Cutter, Part, WeightedStates
from .fitted_map import FittedMap
from .periods import date_columns, period_in, periods_of
from .totals import Estimates, Quadratures, sums_over, whole_of

if TYPE_CHECKING:
    import pandas as pd

#: The name of the one zone that is the whole space.
WHOLE = "all"
#: The limit on zones times dates. The draws of so many rows fill about 500 MB.
_MOST_ROWS = 20_000
#: However small it is, a zone gets this share of the points that the whole space would.
_LEAST_SHARE = 1 / 25
#: Zones that are many or overlap get fewer points each: in all, this many times the whole space's.
_MOST_SHARES = 3
#: A model with dates gives zones only this share of those points, since each date costs as much
#: again. A zone's points are spread more evenly than the whole space's, which makes up for that.
_DATED_SHARE = 0.5
#: Volumes that differ by less than this share are the same, but for rounding.
_ROUNDING = 1e-6


def zonal_table(
    fitted: FittedMap,
    zones: Mapping[str, Any] | None,
    given: Mapping[str, Any],
    dates: Any,
    above: float | None,
    level: float,
) -> "pd.DataFrame":
    """The table of `Model.zonal_stats`, for zones that `read_zones` has read."""
    import pandas as pd  # pandas is slow to import.

    period = period_in(fitted.columns, given)
    if period is not None and dates is not None:
        raise InputError(f"Give dates, or the one {fitted.columns.date!r}, but not both.")
    periods = periods_of(fitted.columns, dates) if period is None else [period]
    names = [WHOLE] if zones is None else list(zones)
    require_few_rows(len(names), sum(period.n_steps for period in periods))
    parts = {WHOLE: whole_of(fitted, "total")} if zones is None else _parts_of(fitted, zones)
    if parts:
        quadratures = Quadratures(fitted.space, list(parts.values()))
        areas = quadratures.areas
        totals, areas_above = sums_over(fitted, quadratures, given, periods, above)
    else:
        areas = np.empty(0)
        totals = areas_above = Estimates(
            np.empty((len(periods), 0)), np.empty((len(periods), 0, 2))
        )
    of_totals = totals.columns("total", level)
    estimates = {name.replace("total", "mean"): sums / areas for name, sums in of_totals.items()}
    estimates |= of_totals | ({} if above is None else areas_above.columns("area_above", level))

    table = {"zone": np.repeat(np.array(names, dtype=object), len(periods))}
    for name, column in date_columns(fitted.columns, periods).items():
        table[name] = np.tile(column, len(names))
    is_filled = np.array([name in parts for name in names])
    for name, values in ({"area": areas} | estimates).items():
        by_zone = np.full((len(periods), len(names)), np.nan)
        by_zone[:, is_filled] = values
        table[name] = by_zone.T.ravel()
    return pd.DataFrame(table)


def require_few_rows(n_zones: int, n_dates: int) -> None:
    """Refuse a table whose draws would not fit in memory."""
    if n_zones * n_dates > _MOST_ROWS:
        raise InputError(
            f"{n_zones:,} zones on {n_dates:,} dates are too many: the limit of their product "
            f"is {_MOST_ROWS:,}. Ask for fewer at a time."
        )


def _parts_of(fitted: FittedMap, zones: Mapping[str, Any]) -> dict[str, WeightedStates]:
    """The weighted states of each zone that holds some of the basins with observations."""
    space = fitted.space
    surveyed = space._basins(np.unique(space._basin_of(fitted.observed)))
    in_surveyed, in_space = Cutter(surveyed), Cutter(space)
    parts: dict[str, Part] = {}
    outside: list[str] = []
    unsurveyed: list[str] = []
    partly: list[str] = []
    for name, zone in zones.items():
        checkpoint()
        part = in_surveyed.part_in(zone)
        volume = part.volume if surveyed is space else in_space.part_in(zone).volume
        if not part.volume:
            (unsurveyed if volume else outside).append(name)
            continue
        parts[name] = part
        if part.volume < 0.99 * volume:
            partly.append(name)
    empty = "The row of such a zone is empty."
    _warn_of(outside, f"None of the {space._noun} lies in", f"{empty} Check its place and its CRS.")
    _warn_of(unsurveyed, "No observation is connected to", empty)
    _warn_of(partly, "No observation is connected to a part of", "That part is left out.")

    shares = {
        name: max(part.volume / surveyed.volume, _LEAST_SHARE) for name, part in parts.items()
    }
    n_points = fitted.n_points * _MOST_SHARES / max(sum(shares.values()), _MOST_SHARES)
    spread: dict[str, WeightedStates] = {}
    share_of_points = _DATED_SHARE if fitted.columns.calendar else 1
    for name, part in parts.items():
        checkpoint()
        if abs(part.volume / surveyed.volume - 1) < _ROUNDING and n_points == fitted.n_points:
            spread[name] = whole_of(fitted._replace(space=surveyed), "total")
            continue
        states, weights = part.spread(round(shares[name] * n_points * share_of_points))
        if (covered := fitted.posterior.covers(states)).any():
            weights = weights[covered]
            spread[name] = WeightedStates(states[covered], weights * part.volume / weights.sum())
    return spread


def _warn_of(names: list[str], fault: str, outcome: str) -> None:
    if names:
        zones = "zone" if len(names) == 1 else "zones"
        warn(f"{fault} the {zones} {listed([repr(name[:60]) for name in names])}. {outcome}")
