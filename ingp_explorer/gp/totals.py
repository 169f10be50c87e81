"""Sums of a map over the space or over zones, such as a volume or a stock, from joint draws."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .._internal.arrays import Matrix, Vector
from .._internal.blas import one_blas_thread
from .._internal.tasks import stream
from ..spaces.base import BoundedSpace, surveyed_part
from ..spaces.zones import WeightedStates
from .fitted_map import FittedMap
from .periods import Period, period_in


class Estimates(NamedTuple):
    """The posterior means of some sums, and their draws along one more axis."""

    means: Matrix
    draws: Matrix

    @property
    def sds(self) -> Matrix:
        """The posterior standard deviations."""
        return self.draws.std(axis=-1, ddof=1)

    def interval(self, level: float) -> tuple[Matrix, Matrix]:
        """The ends of the central intervals, widened to hold the mean of a very skewed sum."""
        # With Weibull's positions, an interval holds its share of further draws however few it has.
        ends = [(1 - level) / 2, (1 + level) / 2]
        low, high = np.quantile(self.draws, ends, axis=-1, method="weibull")
        return np.minimum(low, self.means), np.maximum(high, self.means)

    def columns(self, name: str, level: float) -> dict[str, Matrix]:
        """A table's columns for the estimates and for the ends of their intervals."""
        low, high = self.interval(level)
        return {name: self.means, f"{name}_low": low, f"{name}_high": high}


class Quadratures:
    """The points of one or more parts of a space, each of which stands for a patch of its part."""

    def __init__(self, space: BoundedSpace, parts: Sequence[WeightedStates]) -> None:
        self.states = np.vstack([part.states for part in parts])
        starts = np.cumsum([0, *(len(part.states) for part in parts)])
        #: A row for each part, and a column for each state.
        self.weights = sparse.csr_array(
            (np.concatenate([part.weights for part in parts]), np.arange(starts[-1]), starts)
        )
        self.areas = np.array([part.weights.sum() for part in parts])
        positions = np.split(space._positions(self.states), starts[1:-1])
        self._neighbours = np.concatenate(
            [
                start + KDTree(spots).query(spots, [min(2, len(spots))])[1][:, 0]
                for start, spots in zip(starts, positions, strict=False)
            ]
        )

    @classmethod
    def of_whole(cls, fitted: FittedMap, what: str) -> Self:
        """The one part that is all the basins with observations. Warns of any others."""
        return cls(fitted.space, [whole_of(fitted, what)])

    def errors(self, values: Vector) -> Vector:
        """The sd of the error of each part's sum. In a patch, values differ as neighbours do."""
        return np.sqrt(self.weights.power(2) @ (values - values[self._neighbours]) ** 2) / 2


def whole_of(fitted: FittedMap, what: str) -> WeightedStates:
    """Weighted states all over the basins with observations. Warns of any other basins."""
    surveyed = surveyed_part(fitted.space, fitted.observed, what)
    density = fitted.n_points / surveyed._patches(surveyed._spacing)
    states, weights, _ = surveyed._quadrature(surveyed._spacing, density, stream(fitted.seed))
    covered = fitted.posterior.covers(states)
    weights = weights[covered]
    return WeightedStates(states[covered], weights * surveyed.volume / weights.sum())


def total_of(fitted: FittedMap, given: Mapping[str, Any]) -> tuple[float, float]:
    """The mean and sd of the map's integral, for a map's keywords."""
    period = map_period(fitted, given)
    totals, _ = sums_over(fitted, Quadratures.of_whole(fitted, "total"), given, [period])
    return float(totals.means[0, 0]), float(totals.sds[0, 0])


def map_period(fitted: FittedMap, given: Mapping[str, Any]) -> Period:
    """The date or the period of a map's keywords, which a model with dates must be given."""
    period = period_in(fitted.columns, given)
    if period is None:
        fitted.columns.for_map(fitted.space, given)  # This refuses a date that is missing.
    return period or Period(0.0, 0.0)


@one_blas_thread()
def sums_over(
    fitted: FittedMap,
    parts: Quadratures,
    given: Mapping[str, Any],
    periods: Sequence[Period],
    above: float | None = None,
) -> tuple[Estimates, Estimates]:
    """The map's integral, and the area in which it is above a limit, by period and then by part.

    Without a limit the areas are 0.
    """
    states, weights = parts.states, parts.weights
    rows = fitted.rows_at(fitted.space._points(states), given)
    shape = len(periods), len(parts.areas)
    totals = Estimates(np.zeros(shape), np.zeros((*shape, fitted.n_draws)))
    areas = Estimates(np.zeros(shape), np.zeros((*shape, fitted.n_draws)))
    total_errors, area_errors = np.zeros((2, *shape))
    lowest, highest = np.inf, -np.inf
    for index, batch, drawn in fitted.averages(states, rows, periods):
        mean, draws, _ = drawn
        totals.means[index], total_errors[index] = weights @ mean, parts.errors(mean)
        totals.draws[index, :, batch] = weights @ draws
        lowest, highest = min(lowest, draws.min()), max(highest, draws.max())
        if above is not None:
            chances = drawn.exceedance(above)
            areas.means[index] += weights @ chances * draws.shape[1] / fitted.n_draws
            area_errors[index] = parts.errors(chances)
            areas.draws[index, :, batch] = weights @ (draws > above)
    # The mean is known exactly, so the draws are moved to it. Those of one sign keep their sign.
    drawn_means = totals.draws.mean(axis=-1)
    if lowest >= 0 or highest <= 0:
        ratios = np.divide(totals.means, drawn_means, np.ones(shape), where=drawn_means != 0)
        totals.draws[:] *= ratios[..., None]
    else:
        totals.draws[:] += (totals.means - drawn_means)[..., None]
    return (
        with_errors(totals, total_errors, lowest * parts.areas, highest * parts.areas, fitted.seed),
        with_errors(areas, area_errors, 0 * parts.areas, parts.areas, fitted.seed),
    )


def with_errors(
    sums: Estimates, errors: Matrix, least: Vector, most: Vector, seed: int
) -> Estimates:
    """The sums with the quadrature's errors added to their draws, within what is possible."""
    normals = stream(seed, 2).standard_normal(sums.draws.shape[-1])
    draws = np.clip(sums.draws + errors[..., None] * normals, least[:, None], most[:, None])
    return Estimates(sums.means, draws)
