"""From the sum of the terms to the map of f.

Two things are added. Near an observed place, its own remainder is known, so that the map agrees
with its readings. And where the model knows less than the survey's own histogram does, as up an
unsampled creek, the map falls back on that.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..columns import Rows
from ..likelihoods.base import Likelihood
from ..places import Footprints
from ..solvers.sparse import Marginals
from .posterior import Posterior, TermSums

#: The survey's histogram is judged from about this many cells.
_HISTOGRAM_CELLS = 500
#: The map's variance is nowhere more than this many times the variance of f over the survey.
_MAX_VARIANCE_RATIO = 3.0
#: If f is a logarithm, three standard deviations (sds) above the map are at most this many times
#: the survey's highest value.
_CEILING_RATIO = 5.0
#: The largest sd of a logarithm. With more, the mean would come from beyond three sds.
_MAX_LOG_SD = 2.5
#: A draw is at most this many sds from the mean. An average of members has heavier tails than the
#: normal that the map is made of, and an exponential would magnify them.
_FARTHEST_DRAW = 4.0


class MapMoments(NamedTuple):
    """The mean and variance of the map of f at some rows."""

    mean: Vector
    #: The part of the variance that is smooth over the map.
    resolved: Vector
    #: The part that is independent between any two places.
    by_place: Vector
    #: The part that is also independent between dates.
    by_cell: Vector
    #: The mean and variance of the sum's draws, from which the map's are made.
    drawn_mean: Vector
    drawn_variance: Vector

    @property
    def variance(self) -> Vector:
        """The whole variance."""
        return self.resolved + self.by_place + self.by_cell

    def only(self, rows: Indices) -> "MapMoments":
        """The moments at a subset of the rows."""
        return MapMoments._make(column[rows] for column in self)

    def adjusted(self, draws: Matrix) -> Matrix:
        """Draws of the terms' sum, changed in place to have the mean and the resolved variance."""
        draws -= self.drawn_mean[:, None]
        draws /= np.sqrt(np.maximum(self.drawn_variance, 1e-300))[:, None]
        np.clip(draws, -_FARTHEST_DRAW, _FARTHEST_DRAW, out=draws)
        draws *= np.sqrt(self.resolved)[:, None]
        draws += self.mean[:, None]
        return draws


class LatentSurface:
    """The map of f over the basins that hold observations."""

    def __init__(
        self, posterior: Posterior, likelihood: Likelihood, footprints: Footprints
    ) -> None:
        self.posterior, self._footprints = posterior, footprints
        cells = posterior.cells
        subset = slice(None, None, len(cells.place) // _HISTOGRAM_CELLS + 1)
        inputs = posterior.inputs(cells.places[cells.place[subset]], cells.rows.only(subset))
        sums = posterior.at(inputs.places, inputs.rows)
        mean, variance = posterior.at_cells[1]
        # Each place counts once, however often it was visited.
        weights = 1 / np.bincount(cells.place)[cells.place]
        level = float(np.average(mean, weights=weights))
        spread = float(np.average((mean - level) ** 2 + variance, weights=weights))
        #: The mean and variance of f over the survey's places.
        self.histogram = level, spread
        spatial, weights = mean[subset] - sums.effect_mean, weights[subset]
        self._level = float(np.average(spatial, weights=weights))
        # Much of the effects' uncertainty is shared with the level, and cancels in f.
        self._usual_effect_variance = float(sums.effect_variance.mean())
        if self._usual_effect_variance:
            spread = np.average((spatial - self._level) ** 2 + variance[subset], weights=weights)
        if posterior.space._absorbs:  # The shore's own value belongs to the data.
            spread += self._level**2
        self._max_variance = _MAX_VARIANCE_RATIO * float(spread)
        self._ceiling = np.inf
        self._scale = likelihood.scaling.scale
        if likelihood.scaling.is_log:
            effects = sums.effect_mean
            highest_fitted = max(spatial.max(), mean.max() - effects.max())
            highest_observed = likelihood.highest(cells.observed) - effects.min()
            highest = min(highest_fitted, highest_observed)
            self._ceiling = highest + np.log(_CEILING_RATIO) / self._scale
            ceiling = self._ceiling + effects.mean()
            level, spread = self.histogram
            levels, sds = self._below(ceiling, np.array([level]), np.sqrt([spread]))
            self.histogram = float(levels[0]), float(sds[0] ** 2)

    def at(self, states: States, rows: Rows) -> MapMoments:
        """The moments at some rows."""
        sums = self.posterior.at(states, rows)
        mean, variance = self._with_remainders(states, rows, sums)
        extra_variance = np.maximum(sums.effect_variance - self._usual_effect_variance, 0)
        max_variance = self._max_variance + extra_variance
        shrinkage = np.minimum(max_variance / np.maximum(variance, 1e-300), 1)
        mean = shrinkage * mean + (1 - shrinkage) * (self._level + sums.effect_mean)
        if np.isfinite(self._ceiling):
            ceiling = self._ceiling + sums.effect_mean + 3 * np.sqrt(extra_variance)
            mean, sd = self._below(ceiling, mean, np.sqrt(shrinkage * variance))
            shrinkage = sd**2 / np.maximum(variance, 1e-300)
        resolved, fine = np.minimum(sums.resolved, variance), sums.by_place + sums.by_cell
        unresolved = shrinkage * (variance - resolved)
        by_place = unresolved * np.divide(sums.by_place, fine, np.ones(len(fine)), where=fine > 0)
        by_cell = np.maximum(unresolved - by_place, 0)
        return MapMoments(mean, shrinkage * resolved, by_place, by_cell, sums.mean, sums.drawn)

    def _below(self, ceiling: Vector | float, mean: Vector, sd: Vector) -> tuple[Vector, Vector]:
        """The mean and sd of a logarithm, changed so that three sds above it are below the ceiling.

        Two sds below it stay where they were, as far as that leaves a third of the sd.
        """
        narrowed = np.clip((ceiling - mean + 2 * sd) / 5, sd / 3, sd)
        narrowed = np.minimum(narrowed, _MAX_LOG_SD / self._scale)
        return np.minimum(mean + 3 * sd, ceiling) - 3 * narrowed, narrowed

    def _with_remainders(self, states: States, rows: Rows, sums: TermSums) -> Marginals:
        """The mean and variance of f, given what is known of the remainders nearby.

        Those are the remainders of an observed place, and of its visit on the row's date.
        """
        posterior, cells = self.posterior, self.posterior.cells
        row, place, closeness = self._near(states)
        without, with_remainder = posterior.at_places
        shifts = (with_remainder.mean - without.mean)[place]
        # The variance at the place, before and after its remainder is known.
        after = with_remainder.variance[place]
        before = without.variance[place] + sums.by_place[row]
        if np.ptp(cells.rows.times):
            # Complex numbers sort by place and then by date, so pairs can be searched for.
            visits = cells.place + 1j * cells.rows.times
            order = np.argsort(visits)
            wanted = place + 1j * rows.times[row]
            cell = order[np.minimum(np.searchsorted(visits[order], wanted), len(order) - 1)]
            is_visit = visits[cell] == wanted
            without, with_remainder = posterior.at_cells
            cell = cell[is_visit]
            shifts[is_visit] += (with_remainder.mean - without.mean)[cell]
            distinct, cell_index = np.unique(cell, return_inverse=True)
            at_visits = posterior.at(cells.places[cells.place[distinct]], cells.rows.only(distinct))
            visit_variances = at_visits.drawn + at_visits.by_place + at_visits.by_cell
            before[is_visit] = visit_variances[cell_index]
            after[is_visit] = with_remainder.variance[cell]
        fine = sums.by_place + sums.by_cell
        variance, exact = sums.resolved + fine, (sums.drawn + fine)[row]
        # Beside a place the variance may be less than at it, and must stay positive.
        known = exact + (after - before) * np.minimum(exact / np.maximum(before, 1e-300), 1)
        change = np.bincount(row, closeness**2 * (known - variance[row]), len(states))
        mean = sums.mean + np.bincount(row, closeness * shifts, len(states))
        return Marginals(mean, np.maximum(variance + change, 0))

    def _near(self, states: States) -> tuple[Indices, Indices, Vector]:
        """Pairs of a row and a nearby observed place, with a weight that falls from 1 to 0.

        The weight is 1 at the place and 0 at the edge of its footprint.
        """
        space, places = self.posterior.space, self.posterior.cells.places
        tree = KDTree(space._positions(places))
        radius = float(self._footprints.radii.max())
        gaps, nearest = tree.query(space._positions(states), 3, distance_upper_bound=radius)
        near = np.unique(nearest[np.isfinite(gaps)])
        rows = np.flatnonzero(np.isfinite(gaps[:, 0]))
        if not len(near):
            return rows, near, np.empty(0)
        pairs = self._footprints.only(near).distances(space, places[near], states[rows])
        row = np.repeat(rows, np.diff(pairs.indptr))
        closeness = (1 - pairs.data**2) ** 2
        closeness /= np.maximum(np.bincount(row, closeness, len(states)), 1)[row]
        return row, near[pairs.indices], closeness
