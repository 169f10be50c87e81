"""The search for places and cells that the others cannot explain: outfalls, and typing errors.

With normal errors alone, one of them makes the whole map rough and unsure. So each gets a variance
of its own, which keeps its pull local.
"""

import numpy as np

from ..._internal.arrays import Mask, Vector
from .evidence import Evidence, maximised
from .residuals import residuals_of
from .screening import runs_between_jumps


def with_outliers(start: Evidence, rounds: int, tolerance: float) -> Evidence:
    """The fit with the outliers that it shows, if it is likelier with them.

    Outliers hide each other. So suspects are first set aside by a robust scale, round by round,
    and those that the refitted model explains are then taken back.
    """
    cells, fit = start.model.cells, start
    if not cells.n_outliers:
        if not any(residuals.is_alarming() for residuals in residuals_of(start)):
            return start
        is_continuous = start.approximation.pooled.likelihood.is_continuous
        if is_continuous and (runs := runs_between_jumps(start.model.inputs.space, cells)).any():
            excess = np.maximum.reduceat(runs, start.model.firsts), cells.cell_excess
            if np.ptp(cells.rows.times):
                excess = cells.place_excess, runs
            fit = _refitted(fit, excess, 5, tolerance)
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


def _refitted(
    fit: Evidence, excess: tuple[Vector, Vector], steps: int, tolerance: float
) -> Evidence:
    changed = fit.changed(model=fit.model.with_excess(*excess))
    return maximised(changed.refreshed(), steps, tolerance)


def _next_excess(fit: Evidence, is_growing: bool) -> tuple[Vector, Vector]:
    """The excess variances of the places and of the cells, for the next round."""
    cells, (places, each) = fit.model.cells, residuals_of(fit)
    if not is_growing:
        return places.likely_excess(), each.likely_excess()
    # A wild cell also makes its place look wild, but by at most half as much.
    wildest = np.maximum.reduceat(np.abs(each.errors), fit.model.firsts)
    is_whole = np.abs(places.errors) > 0.75 * wildest
    is_alone = np.bincount(cells.place) == 1
    is_whole[is_alone] = not np.ptp(cells.rows.times)
    is_set_aside = ~is_alone & (places.excess > 0)
    may_be_place = is_whole | is_set_aside
    may_be_cell = (~is_whole | is_set_aside)[cells.place] | (each.excess > 0)
    return places.suspected_excess() * may_be_place, each.suspected_excess() * may_be_cell


def _log_posterior(fit: Evidence) -> float:
    return fit.log_posterior + sum(residuals.log_correction() for residuals in residuals_of(fit))
