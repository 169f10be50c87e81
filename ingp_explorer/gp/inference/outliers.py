"""Places and cells that the others cannot explain, such as an outfall or a typing error.

With normal errors alone, one of them makes the whole map rough and unsure. So each has a small
prior chance of an error from a much wider distribution, and its held-out residual gives the
posterior chance. It then gets a variance of its own, which keeps its pull local.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Mask, Vector
from ..cells import Cells
from .evidence import Evidence, maximised

#: An outlier's residual is Cauchy, with this scale in sds.
_WIDE = 8.0
#: Ordinary residuals are Student's t, since real ones have heavier tails than normal ones.
_DOF = 8
#: So many single rows of a survey are expected to be outliers.
_EXPECTED = 0.1
#: Stations are put at outfalls on purpose. The share of them that stand apart is learned, with this
#: beta prior. They need not be as far off as a mistake is, and this share of them is too high.
_STATIONS, _WIDE_AT_STATIONS, _RAISED = (1.0, 5.0), 4.0, 0.85
#: A smaller chance would change nothing that shows.
_NEGLIGIBLE = 0.2
#: The search starts if, by a robust scale, some row has this chance, or a station the second.
_ALARMING, _ALARMING_STATION = 0.1, 0.8
#: It sets aside the rows beyond so many, and the stations beyond the second number, up to a share.
_SUSPECT, _SUSPECT_STATION, _MOST_SHARE = 3.0, 2.0, 0.45

#: From one row to the next, a change of so many usual ones is a jump.
_JUMP = 6.0
#: A standardised value beyond this is set aside from the start.
OFF_THE_SCALE = 300.0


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
        robust = self._replace(
            errors=np.sign(self.errors) * self.robust_z(), variances=1 + 0 * self.z
        )
        return bool(
            (robust.chances() > np.where(self.is_station, _ALARMING_STATION, _ALARMING)).any()
        )

    def suspected_excess(self) -> Vector:
        """The variance that sets the suspects aside."""
        z = self.robust_z()
        least = np.where(
            self.is_station, _SUSPECT_STATION, max(_SUSPECT, -special.ndtri(0.5 / len(z)))
        )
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
    is_continuous, n_rows = (
        fit.approximation.pooled.likelihood.is_continuous,
        np.bincount(cells.of_row),
    )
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


def with_outliers(start: Evidence, rounds: int, tolerance: float) -> Evidence:
    """The fit with the outliers that it shows, if it is likelier with them.

    Outliers hide each other. So suspects are first set aside by a robust scale, round by round,
    and those that the refitted model explains are then taken back.
    """
    cells, fit = start.model.cells, start
    if not cells.n_outliers:
        if not any(residuals.is_alarming() for residuals in residuals_of(start)):
            return start
        if (runs := _runs_between_jumps(start)).any():
            by_place = np.maximum.reduceat(runs, start.model.firsts), cells.cell_excess
            fit = _refitted(
                fit,
                (cells.place_excess, runs) if np.ptp(cells.rows.times) else by_place,
                5,
                tolerance,
            )
    for is_growing in (True, False):
        tried = set()
        for _ in range(rounds):
            now, excess = fit.model.cells, _next_excess(fit, is_growing)
            before, after = np.append(now.place_excess, now.cell_excess), np.append(*excess)
            n_changed, pattern = np.sum(~np.isclose(after, before, 0.6, 0)), (after > 0).tobytes()
            if n_changed <= (0.1 * now.n_outliers if is_growing else 0) or pattern in tried:
                break
            if not after.any() and not cells.n_outliers:
                return start
            tried.add(pattern)
            fit = _refitted(fit, excess, 3, 3 * tolerance)
    return max(maximised(fit, 8, tolerance), start, key=_log_posterior)


def outlying(fit: Evidence, chance: float) -> tuple[Mask, Mask]:
    """The places and the cells that are outliers with at least that chance."""
    cells = fit.model.cells
    if not cells.n_outliers:
        return cells.place_excess > 0, cells.cell_excess > 0
    places, each = ((r.excess > 0) & (r.chances() > chance) for r in residuals_of(fit))
    return places, each


def with_evident_outliers(cells: Cells) -> Cells:
    """With what measurements show without any model: noisy cells, and values far off the scale."""
    observed = cells.observed._replace(noise_factors=_noise_factors(cells))
    squares = (np.bincount(cells.of_row, observed.values) / np.bincount(cells.of_row)) ** 2
    squares[squares < OFF_THE_SCALE**2] = 0
    if len(cells.place) == len(cells.places):
        return cells._replace(observed=observed, place_excess=squares)
    return cells._replace(observed=observed, cell_excess=squares)


def _noise_factors(cells: Cells) -> Vector:
    """For each row, how much noisier its cell is than the others, going by their own scatter.

    It is 1 unless a cell's rows disagree far more than those of the rest, as when one is wrong.
    """
    is_exact, n = cells.observed.sides == 0, len(cells.place)
    cell, values = cells.of_row[is_exact], cells.observed.values[is_exact]
    counts = np.bincount(cell, minlength=n)
    means = np.bincount(cell, values, n) / np.maximum(counts, 1)
    squares = np.bincount(cell, (values - means[cell]) ** 2, n)
    factors, repeated = np.ones(n), np.flatnonzero(squares > 1e-24)
    if len(repeated) < 5 or cells.observed.variances.any():
        return factors[cells.of_row]
    dofs = counts[repeated] - 1
    variances = squares[repeated] / dofs
    # Scaled so that the median of each is the noise's variance, whatever its degrees of freedom.
    usual = np.median(variances * dofs / special.chdtri(dofs, 0.5))
    ratios = variances / usual
    # Only the cell's sd counts, not its many rows: real noise varies a few times between places.
    dof = min(len(repeated) - 1, 30) / 3
    z, chance = np.sqrt(ratios), _EXPECTED / 10
    wide = np.log(chance / _WIDE) + _log_student(z / _WIDE, 1)
    factors[repeated] += special.expit(wide - _log_student(z, dof) - 3) * np.maximum(ratios - 1, 0)
    return factors[cells.of_row]


def _refitted(
    fit: Evidence, excess: tuple[Vector, Vector], steps: int, tolerance: float
) -> Evidence:
    return maximised(
        fit.changed(model=fit.model.with_excess(*excess)).refreshed(), steps, tolerance
    )


def _next_excess(fit: Evidence, is_growing: bool) -> tuple[Vector, Vector]:
    """The excess variances of the places and of the cells, for the next round."""
    cells, (places, each) = fit.model.cells, residuals_of(fit)
    if not is_growing:
        return places.likely_excess(), each.likely_excess()
    # A wild cell also makes its place look wild, and the other way round. The wilder one counts.
    is_whole = np.abs(places.z) > np.maximum.reduceat(np.abs(each.z), fit.model.firsts)
    is_alone = np.bincount(cells.place) == 1
    is_whole[is_alone] = not np.ptp(cells.rows.times)
    may_be_place = is_whole | (~is_alone & (places.excess > 0))
    may_be_cell = ~is_whole[cells.place] | (each.excess > 0)
    return places.suspected_excess() * may_be_place, each.suspected_excess() * may_be_cell


def _runs_between_jumps(fit: Evidence) -> Vector:
    """For each cell, the square of the jump that leads into a short run of rows, and out again.

    The rows of such a run, as where a sounder has lost the bottom, would bear each other out.
    """
    cells, values = fit.model.cells, fit.model.cells.observed.values
    positions = fit.model.inputs.space.positions(cells.places)[cells.place[cells.of_row]]
    steps, changes = np.linalg.norm(np.diff(positions, axis=0), axis=1), np.diff(values)
    squares = np.zeros(len(cells.place))
    is_close = steps <= 5 * np.median(steps[steps > 0])
    if not fit.approximation.pooled.likelihood.is_continuous or not changes[is_close].any():
        return squares
    usual = np.quantile(np.abs(changes[is_close & (changes != 0)]), 0.75)
    jumps = np.flatnonzero(is_close & (np.abs(changes) > _JUMP * usual))
    ended = -1
    for start, end in itertools.pairwise(jumps):
        is_short = end - start <= len(values) / 10 and is_close[start:end].all()
        if is_short and changes[start] * changes[end] < 0 and start != ended:
            squares[cells.of_row[start + 1 : end + 1]], ended = changes[start] ** 2, int(end)
    return squares


def _log_posterior(fit: Evidence) -> float:
    return fit.log_posterior + sum(residuals.log_correction() for residuals in residuals_of(fit))


def _log_student(z: Vector, dof: float) -> Vector:
    return -(dof + 1) / 2 * np.log1p(z**2 / dof) - np.log(dof) / 2 - special.betaln(dof / 2, 0.5)
