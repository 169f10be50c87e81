"""The stage curve: the area and the volume that lie deeper than each depth."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._internal.arrays import Matrix, Vector
from .._internal.blas import one_blas_thread
from .._internal.checks import numbers, require_finite
from ..errors import InputError, warn
from .fitted_map import FittedMap
from .totals import Estimates, Quadratures, map_period, with_errors

if TYPE_CHECKING:
    import pandas as pd

#: By default the curve has round depths, in at most `_USUAL_STEPS`. On request it has this many.
_USUAL_STEPS, _MOST_DEPTHS = 40, 1000
#: The usual depths go down to this quantile of the deepest point.
_DEEPEST_QUANTILE = 0.975


@one_blas_thread()
def stage_table(
    fitted: FittedMap,
    asked: Any,
    shore_value: float | None,
    span: tuple[float, float],
    given: Mapping[str, Any],
    level: float,
) -> "pd.DataFrame":
    """The table of `Model.hypsometry`. `span` is the least and the greatest observed value."""
    import pandas as pd  # pandas is slow to import.

    asked = None if asked is None else _checked(asked)
    period, whole = map_period(fitted, given), Quadratures.of_whole(fitted, "stage curve")
    rows = fitted.rows_at(fitted.space._points(whole.states), given)
    draws = np.empty((len(whole.states), fitted.n_draws))
    for _, batch, drawn in fitted.averages(whole.states, rows, [period]):
        mean, draws[:, batch], forecast = drawn
    # The map's values are turned into depths, which grow away from the surface.
    surface, weights = shore_value or 0.0, whole.weights.data
    sign = 1 if weights @ mean >= surface * weights.sum() else -1
    mean = sign * (mean - surface)
    draws -= surface
    draws *= sign
    # Unless some observation is above the surface, as on a mudflat, all the space is under water.
    is_submerged = min(sign * (value - surface) for value in span) >= 0
    if is_submerged:
        np.maximum(draws, 0, out=draws)
    deepest = float(np.quantile(draws.max(axis=0), _DEEPEST_QUANTILE))
    if asked is None:
        depths = _round_depths(deepest)
        asked = surface + sign * depths
    else:
        depths = _as_depths(asked, surface, sign, deepest)

    distinct, inverse = np.unique(depths, return_inverse=True)
    areas, volumes = _drawn_curves(weights, draws, distinct)
    # The lake's volume is known exactly, so the draws of all volumes are scaled to agree with it.
    if is_submerged and (drawn_volume := np.mean(weights @ draws)) > 0:
        volumes *= weights @ mean / drawn_volume
    area_means, area_errors, volume_errors = np.empty((3, len(distinct)))
    for i, depth in enumerate(distinct):
        if forecast is None or (is_submerged and depth <= 0):
            chances = np.mean(draws >= depth, axis=1)
        elif sign > 0:
            chances = forecast.exceedance(surface + depth)
        else:
            chances = 1 - forecast.exceedance(surface - depth)
        area_means[i], area_errors[i] = weights @ chances, whole.errors(chances)[0]
        volume_errors[i] = whole.errors(np.maximum(mean - depth, 0))[0]
    zeros, seed = np.zeros(len(distinct)), fitted.seed
    area = with_errors(Estimates(area_means, areas), area_errors, zeros, zeros + whole.areas, seed)
    volume = Estimates(volumes.mean(axis=1), volumes)
    volume = with_errors(volume, volume_errors, zeros, zeros + np.inf, seed)

    table = {"depth": asked}
    if shore_value is not None:
        table = {"depth": depths, "level": surface + sign * depths}
    estimates = area.columns("area", level) | volume.columns("volume", level)
    return pd.DataFrame(table | {name: column[inverse] for name, column in estimates.items()})


def _checked(asked: Any) -> Vector:
    depths = np.atleast_1d(numbers("depths", asked))
    if depths.ndim > 1 or not 0 < len(depths) <= _MOST_DEPTHS:
        raise InputError(
            f"depths must be a list of 1 to {_MOST_DEPTHS:,} numbers, but its shape is "
            f"{depths.shape}."
        )
    require_finite("depths", depths)
    return depths


def _round_depths(deepest: float) -> Vector:
    """Multiples of a round step, from 0 until `deepest` is passed."""
    if deepest <= 0:
        return np.zeros(1)
    exponent = int(np.floor(np.log10(deepest / _USUAL_STEPS)))
    steps = np.array([1, 2, 2.5, 5, 10]) * 10.0**exponent
    step = steps[np.argmax(steps * _USUAL_STEPS >= deepest * (1 - 1e-9))]
    return np.round(step * np.arange(np.ceil(deepest / step) + 1), 1 - exponent)


def _as_depths(asked: Vector, surface: float, sign: int, deepest: float) -> Vector:
    """How far below the surface some numbers are.

    They are values of the map, unless they make sense only as depths: 2 and 4 for a bed that lies
    from -10 to 0, or from 402 to 412.
    """

    def n_near_lake(depths: Vector) -> int:
        return int(np.sum((depths >= 0) & (depths <= 2 * deepest)))

    depths: Vector = sign * (asked - surface) + 0.0
    if n_near_lake(asked) > n_near_lake(depths):
        depths = asked
    if (depths < 0).any():
        warn(
            f"{asked[depths.argmin()]:g} lies above the surface, which is at {surface:g}. Nothing "
            "is known of the land, so the shore is taken to be a wall."
        )
    return depths


def _drawn_curves(weights: Vector, draws: Matrix, depths: Vector) -> tuple[Matrix, Matrix]:
    """Each draw's area and volume at or below some increasing depths, with a row for each depth."""
    areas, moments = np.empty((2, len(depths), draws.shape[1]))
    for i, bed in enumerate(draws.T):
        layer = np.searchsorted(depths, bed, "right")
        for sums, amounts in ((areas, weights), (moments, weights * bed)):
            sums[::-1, i] = np.cumsum(np.bincount(layer, amounts, len(depths) + 1)[:0:-1])
    return areas, np.maximum(moments - depths[:, None] * areas, 0)
