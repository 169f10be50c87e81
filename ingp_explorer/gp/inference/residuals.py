"""Held-out residuals, and the chance that each is an outlier's.

Each place or cell has a small prior chance of an error from a much wider distribution than the
model's. Its held-out residual gives the posterior chance.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._internal.arrays import Mask, Vector
from .evidence import Evidence

#: An outlier's residual is Cauchy, with this scale in sds.
_WIDE = 8.0
#: Ordinary residuals are Student's t, since real ones have heavier tails than normal ones.
_DOF = 8
#: So many single rows of a survey are expected to be outliers.
_EXPECTED = 0.1
#: Stations are put at outfalls on purpose. The share of them that stand apart is learned, with this
#: beta prior. They need not be as far off as a mistake is, and this share of them is too high.
_STATIONS, _WIDE_AT_STATIONS, _RAISED = (1.0, 5.0), 4.0, 0.85
#: The prior chance that a cell's rows scatter far more than those of other cells.
_WILD_SCATTER = 5e-4
#: A smaller chance would change nothing that shows.
_NEGLIGIBLE = 0.2
#: The search starts if, by a robust scale, some residual has this chance.
_ALARMING = 0.1
#: It sets aside the rows beyond so many, and the stations beyond the second number, up to a share.
_SUSPECT, _SUSPECT_STATION, _MOST_SHARE = 3.0, 2.0, 0.45


class Residuals(NamedTuple):
    """How far each place or cell is from what the others predict, and the variance of that."""

    errors: Vector
    variances: Vector
    #: The excess variance that each has now, and whether its rows are repeat visits to a station.
    excess: Vector
    is_station: Mask
    #: Whether each is an error of both signs, unlike that of a censored value or a count of 0.
    is_two_sided: Mask

    @property
    def z(self) -> Vector:
        """The errors in sds."""
        return self.errors / np.sqrt(self.variances)

    def chances(self) -> Vector:
        """The chance that each is an outlier."""
        (a, b), is_set_aside = _STATIONS, self.excess > 0
        others = np.count_nonzero(is_set_aside & self.is_station) - is_set_aside.astype(int)
        share = (a + np.maximum(others, 0)) / (a + b + self.is_station.sum())
        prior = np.where(self.is_station, share, _EXPECTED / (len(self.errors) + 10))
        return special.expit(special.logit(prior) + self._log_wide() - _log_student(self.z, _DOF))

    def likely_excess(self) -> Vector:
        """For those set aside, the variance that takes up their chance's share of the error."""
        chances = self.chances()
        variances = self.variances * chances / np.maximum(1 - chances, 1e-20)
        is_kept = (chances > _NEGLIGIBLE) & (self.excess > 0)
        return np.where(is_kept, np.minimum(variances, self.errors**2), 0)

    def robust_z(self) -> Vector:
        """The size of each error among the bulk of them, since outliers inflate the variances."""
        bulk = self.z[self.is_two_sided]
        if len(bulk) < 5:
            return np.abs(self.z)
        scale = float(np.median(np.abs(bulk - np.median(bulk)))) / special.ndtri(0.75)
        return np.abs(self.z - np.median(bulk) * self.is_two_sided) / max(scale, 0.01)

    def is_alarming(self) -> bool:
        """Whether some error could be an outlier's, were it not hidden by others."""
        errors = np.sign(self.errors) * self.robust_z()
        chances = self._replace(errors=errors, variances=np.ones(len(errors))).chances()
        return bool((chances > _ALARMING).any())

    def suspected_excess(self) -> Vector:
        """The variance that sets the suspects aside."""
        z = self.robust_z()
        by_chance = -special.ndtri(0.5 / len(z))  # One of so many errors is this large anyway.
        least = np.where(self.is_station, _SUSPECT_STATION, max(_SUSPECT, by_chance))
        least = np.maximum(least, np.quantile(z, 1 - _MOST_SHARE, method="higher"))
        return np.where(z > least, self.errors**2, 0)

    def log_correction(self) -> float:
        """What puts the outliers' own prior in place of the normal that stands for it."""
        is_set_aside, variances = self.excess > 0, self.variances + self.excess
        normal = -(np.log(2 * np.pi * variances) + self.errors**2 / variances) / 2
        wide = self._log_wide() - np.log(self.variances) / 2
        (a, b), n_stations = _STATIONS, int(self.is_station.sum())
        k = int(np.sum(is_set_aside & self.is_station))
        prior = special.betaln(a + k, b + n_stations - k)
        prior += (is_set_aside.sum() - k) * np.log(_EXPECTED / (len(self.errors) + 10))
        return float(prior + np.sum((wide - normal)[is_set_aside]))

    def _log_wide(self) -> Vector:
        """The log density of each z, if it is an outlier's."""
        scale = np.where(self.is_station, _WIDE_AT_STATIONS, _WIDE)
        side = np.where(self.is_station, np.where(self.errors > 0, _RAISED, 1 - _RAISED), 0.5)
        return _log_student(self.z / scale, 1) + np.log(2 * side / scale)


def residuals_of(fit: Evidence) -> tuple[Residuals, Residuals]:
    """The held-out residuals of the places and of the cells, without their own excess variance."""
    solver, cells, observed = fit.solver, fit.model.cells, fit.model.cells.observed
    is_continuous = fit.approximation.pooled.likelihood.is_continuous
    n_rows = np.bincount(cells.of_row)
    variances = 1 / np.maximum(solver.cell_precisions, 1e-30)
    errors = solver.alpha * variances
    sides = np.fix(np.bincount(cells.of_row, observed.sides) / n_rows)
    means = np.bincount(cells.of_row, observed.values) / n_rows
    if sides.any():
        # A censored value is off by as much as the others predict on the wrong side of its limit.
        beyond = np.maximum(sides * (errors + means - solver.sites.values), 0)
        errors = np.where(sides, sides * beyond, errors)
        variances += np.abs(sides) * (fit.values["dispersion"] - 1 / solver.sites.precisions)
    is_two_sided = sides == 0 if is_continuous else means > 0
    place_variances = 1 / np.maximum(solver.place_precisions, 1e-30)
    place_errors = np.bincount(cells.place, solver.alpha) * place_variances
    alone = np.flatnonzero(np.bincount(cells.place) == 1)
    place_errors[alone] = errors[fit.model.firsts[alone]]
    place_variances[alone] = variances[fit.model.firsts[alone]]
    return (
        Residuals(
            place_errors,
            np.maximum(place_variances - cells.place_excess, 1e-12 * place_variances),
            cells.place_excess,
            cells.is_station,
            np.bincount(cells.place, is_two_sided) > 0,
        ),
        Residuals(
            errors,
            np.maximum(variances - cells.cell_excess, 1e-12 * variances),
            cells.cell_excess,
            np.zeros(len(errors), dtype=bool),
            is_two_sided,
        ),
    )


def chance_of_wild_scatter(ratios: Vector) -> Vector:
    """The chance that a cell has a wrong row, given its rows' sd over that of the usual cell.

    The number of its rows does not count, since real noise varies a few times between places.
    """
    dof = min(len(ratios) - 1, 30) / 3
    wide = np.log(_WILD_SCATTER / _WIDE) + _log_student(ratios / _WIDE, 1)
    return special.expit(wide - _log_student(ratios, dof))


def _log_student(z: Vector, dof: float) -> Vector:
    return -(dof + 1) / 2 * np.log1p(z**2 / dof) - np.log(dof) / 2 - special.betaln(dof / 2, 0.5)
