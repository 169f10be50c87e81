"""Held-out residuals, and the chance that each is an outlier's.

Each place or cell has a small prior chance of an error from a much wider distribution than the
model's. Its held-out residual gives the posterior chance.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._internal.arrays import Mask, Vector
from .evidence import Evidence

#: An outlier's residual is Cauchy, with this scale in standard deviations (sds).
_OUTLIER_SCALE = 8.0
#: Ordinary residuals are Student's t with these degrees of freedom, since real residuals have
#: heavier tails than the normal.
_DOF = 8
#: The prior expectation of the number of single rows in a survey that are outliers.
_EXPECTED_OUTLIERS = 0.1
#: Stations are put at outfalls on purpose, so their share of outliers is learned, with this prior.
_STATION_BETA_PRIOR = (1.0, 5.0)
#: An outlying station need not be as far off as a mistake is, so its Cauchy scale is smaller.
_STATION_OUTLIER_SCALE = 4.0
#: This share of outlying stations is too high rather than too low, as at an outfall.
_SHARE_TOO_HIGH = 0.85
#: The prior chance that a cell's rows scatter far more than those of other cells.
_WILD_SCATTER = 5e-4
#: A smaller chance would change nothing that shows.
_NEGLIGIBLE = 0.2
#: The search starts if, by a robust scale, some residual has this chance.
_ALARMING = 0.1
#: The search sets aside rows whose robust z-score is beyond this.
_SUSPECT_Z = 3.0
#: Stations, which are outliers more often, are set aside beyond this robust z-score.
_SUSPECT_STATION_Z = 2.0
#: At most this share is set aside, so that the rest is still a majority.
_MOST_SHARE = 0.45


class Residuals(NamedTuple):
    """The leave-one-out errors of the places or of the cells, and the variances of those errors."""

    errors: Vector
    variances: Vector
    #: The excess variance that each place or cell has now. It is positive for those set aside.
    excess: Vector
    #: Whether the rows are repeat visits to a station.
    is_station: Mask
    #: Whether the error could have either sign, unlike that of a censored value or a count of 0.
    is_two_sided: Mask

    @property
    def z(self) -> Vector:
        """The errors in sds."""
        return self.errors / np.sqrt(self.variances)

    def chances(self) -> Vector:
        """The posterior probability that each place or cell is an outlier."""
        a, b = _STATION_BETA_PRIOR
        is_set_aside = self.excess > 0
        others = np.count_nonzero(is_set_aside & self.is_station) - is_set_aside.astype(int)
        share = (a + np.maximum(others, 0)) / (a + b + self.is_station.sum())
        prior = np.where(self.is_station, share, _EXPECTED_OUTLIERS / (len(self.errors) + 10))
        return special.expit(
            special.logit(prior) + self._log_outlier_density() - _log_student(self.z, _DOF)
        )

    def likely_excess(self) -> Vector:
        """New excess variances for the places or cells that are set aside, and 0 for the others.

        An excess takes up the share of the error that equals the probability of being an outlier.
        """
        chances = self.chances()
        variances = self.variances * chances / np.maximum(1 - chances, 1e-20)
        is_kept = (chances > _NEGLIGIBLE) & (self.excess > 0)
        return np.where(is_kept, np.minimum(variances, self.errors**2), 0)

    def robust_z(self) -> Vector:
        """Each |z|, rescaled by the median absolute deviation, since outliers inflate variances."""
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
        """The excess variance that sets each suspect aside: its squared error, or else 0."""
        z = self.robust_z()
        # Among len(z) normal errors, one is expected to be this large by chance.
        by_chance = -special.ndtri(0.5 / len(z))
        threshold = np.where(self.is_station, _SUSPECT_STATION_Z, max(_SUSPECT_Z, by_chance))
        threshold = np.maximum(threshold, np.quantile(z, 1 - _MOST_SHARE, method="higher"))
        return np.where(z > threshold, self.errors**2, 0)

    def log_correction(self) -> float:
        """The change in log posterior if the outliers' Cauchy prior replaces their normal one."""
        is_set_aside, variances = self.excess > 0, self.variances + self.excess
        normal = -(np.log(2 * np.pi * variances) + self.errors**2 / variances) / 2
        log_outlier = self._log_outlier_density() - np.log(self.variances) / 2
        a, b = _STATION_BETA_PRIOR
        n_stations = int(self.is_station.sum())
        n_outlying_stations = int(np.sum(is_set_aside & self.is_station))
        prior = special.betaln(a + n_outlying_stations, b + n_stations - n_outlying_stations)
        prior += (is_set_aside.sum() - n_outlying_stations) * np.log(
            _EXPECTED_OUTLIERS / (len(self.errors) + 10)
        )
        return float(prior + np.sum((log_outlier - normal)[is_set_aside]))

    def _log_outlier_density(self) -> Vector:
        """The log density of each z, if it is an outlier's."""
        scale = np.where(self.is_station, _STATION_OUTLIER_SCALE, _OUTLIER_SCALE)
        side = np.where(
            self.is_station, np.where(self.errors > 0, _SHARE_TOO_HIGH, 1 - _SHARE_TOO_HIGH), 0.5
        )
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
    place_errors[alone] = errors[fit.model.first_cells[alone]]
    place_variances[alone] = variances[fit.model.first_cells[alone]]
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
    log_outlier = np.log(_WILD_SCATTER / _OUTLIER_SCALE) + _log_student(ratios / _OUTLIER_SCALE, 1)
    return special.expit(log_outlier - _log_student(ratios, dof))


def _log_student(z: Vector, dof: float) -> Vector:
    """The log density of Student's t, as `scipy.stats.t.logpdf` gives it but many times faster."""
    return -(dof + 1) / 2 * np.log1p(z**2 / dof) - np.log(dof) / 2 - special.betaln(dof / 2, 0.5)
