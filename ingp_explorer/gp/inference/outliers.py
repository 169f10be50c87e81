"""The search for places and cells that the others cannot explain: outfalls, and typing errors.

With normal errors alone, a single outlier makes the whole map rough and uncertain. So each outlier
gets an excess variance, which keeps its influence local.
"""

import numpy as np

from ..._internal.arrays import Mask, Vector
from .evidence import Evidence, maximised
from .residuals import residuals_of
from .screening import runs_between_jumps


def with_outliers(start: Evidence, rounds: int, tolerance: float) -> Evidence:
    """The fit with the outliers that its residuals show, or `start` if that is likelier.

    Outliers hide each other. So suspects are first set aside by a robust scale, round by round,
    and those that the refitted model explains are then taken back.
    """
    cells = start.model.cells
    fit = start
    if not cells.n_outliers:
        if not any(residuals.is_alarming() for residuals in residuals_of(start)):
            return start
        runs: Vector = np.zeros(len(cells.place))
        if start.approximation.pooled.likelihood.is_continuous:
            runs = runs_between_jumps(start.model.inputs.space, cells)
        if runs.any():
            excess = np.maximum.reduceat(runs, start.model.first_cells), cells.cell_excess
            if np.ptp(cells.rows.times):
                excess = cells.place_excess, runs
            fit = _refitted(fit, excess, 5, tolerance)
    for is_growing in (True, False):
        tried = set()
        for _ in range(rounds):
            current = fit.model.cells
            excess = _next_excess(fit, is_growing)
            before, after = np.append(current.place_excess, current.cell_excess), np.append(*excess)
            n_changed = np.sum(~np.isclose(after, before, rtol=0.6, atol=0))
            pattern = (after > 0).tobytes()
            if n_changed <= (0.1 * current.n_outliers if is_growing else 0) or pattern in tried:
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
    outlying_places, outlying_cells = (
        (residuals.excess > 0) & (residuals.chances() > chance) for residuals in residuals_of(fit)
    )
    return outlying_places, outlying_cells


def _refitted(
    fit: Evidence, excess: tuple[Vector, Vector], steps: int, tolerance: float
) -> Evidence:
    """The fit with other excess variances, after a few steps towards its maximum."""
    changed = fit.changed(model=fit.model.with_excess(*excess))
    return maximised(changed.refreshed(), steps, tolerance)


def _next_excess(fit: Evidence, is_growing: bool) -> tuple[Vector, Vector]:
    """The excess variances of the places and of the cells, for the next round."""
    cells = fit.model.cells
    place_residuals, cell_residuals = residuals_of(fit)
    if not is_growing:
        return place_residuals.likely_excess(), cell_residuals.likely_excess()
    # An outlying cell also gives its place a large residual, but at most half as large.
    largest_cell_error = np.maximum.reduceat(np.abs(cell_residuals.errors), fit.model.first_cells)
    is_whole_place = np.abs(place_residuals.errors) > 0.75 * largest_cell_error
    is_alone = np.bincount(cells.place) == 1
    is_whole_place[is_alone] = not np.ptp(cells.rows.times)
    is_set_aside = ~is_alone & (place_residuals.excess > 0)
    may_be_place = is_whole_place | is_set_aside
    may_be_cell = (~is_whole_place | is_set_aside)[cells.place] | (cell_residuals.excess > 0)
    return (
        np.where(may_be_place, place_residuals.suspected_excess(), 0.0),
        np.where(may_be_cell, cell_residuals.suspected_excess(), 0.0),
    )


def _log_posterior(fit: Evidence) -> float:
    """The log posterior under the outliers' heavy-tailed prior, to compare sets of outliers."""
    return fit.log_posterior + sum(residuals.log_correction() for residuals in residuals_of(fit))
