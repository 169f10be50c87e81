"""The marginal likelihood of y ~ N(0, σ² (K + r I)) over the signal variance σ² and the ratio r.

One reduction of K to a tridiagonal matrix makes each further r cost O(n).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..._internal.arrays import Matrix, Vector
from ..._internal.jit import compiled
from ..kernels.family import Prior
from ..likelihoods.scatter import Scatter

#: Logarithms of the ratios tried first. A fixed noise instead fixes them by the variances tried.
_LOG_RATIOS = np.log(10) * np.linspace(-10, 4, 57)
_LOG_VARIANCES = np.log(10) * np.linspace(-6, 10, 65)
#: The grid is refined around its best point this many times, with this many points each time.
_ZOOMS, _ZOOM_POINTS = 3, 17


class Noises(NamedTuple):
    """Splits of the variance into signal and noise, with their likelihoods. The last is best."""

    variances: Vector  # σ²
    ratios: Vector  # r = noise² / σ², with what the kernel misses counted as noise
    log_likelihoods: Vector
    missed: float = 0.0  # the variance that the kernel misses, over σ²


def least_ratio(gram: Matrix) -> float:
    """The r below which rounding decides the smallest eigenvalues of K + r I."""
    return max(1e-10, 1e-13 * float(np.trace(gram)))


def weigh_noises(
    prior: Prior, y: Vector, noise: float | None, missed: float, scatter: Scatter
) -> Noises:
    """The likelihood on an even grid of noise ratios, followed by its maximum.

    If the standard deviation `noise` is given, the grid is of signal variances instead. `y` must
    have a variance of about 1.

    The maximum is found by finer and finer grids and not by `scipy.optimize`, since one compiled
    call weighs a whole grid, and the first grid is needed for averaging anyway.
    """
    projected, residual_squares = y, 0.0
    q_factor = prior.q_factor
    if q_factor:
        projected = q_factor.coordinates(y)
        residual_squares = float(np.sum((y - q_factor.combined(projected)) ** 2))
    diagonal, off_diagonal = _tridiagonal(prior.gram, projected)
    n, least = len(y), least_ratio(prior.gram)

    def weigh(logs: Vector) -> Noises:
        # A fitted noise takes in what the kernel misses. A given one must have it added.
        ratios = np.exp(logs) if noise is None else noise**2 / np.exp(logs) + missed
        ratios = np.maximum(ratios, least)
        log_dets, quadratic_forms = _eliminate(diagonal, off_diagonal, ratios)
        log_dets += (n - len(projected)) * np.log(ratios) + n * math.log(2 * math.pi)
        quadratic_forms += residual_squares / ratios
        if noise is None:
            variances, profiles = scatter.profile(quadratic_forms, n, ratios)
        else:
            variances, profiles = np.exp(logs), -(quadratic_forms / np.exp(logs) + n * logs) / 2
        return Noises(variances, ratios, profiles - log_dets / 2)

    logs = _LOG_RATIOS if noise is None else _LOG_VARIANCES
    grid = refined = weigh(logs)
    for _ in range(_ZOOMS):
        best = int(np.argmax(refined.log_likelihoods))
        logs = np.linspace(logs[max(best - 1, 0)], logs[min(best + 1, len(logs) - 1)], _ZOOM_POINTS)
        refined = weigh(logs)
    best = int(np.argmax(refined.log_likelihoods))
    variances, ratios, log_likelihoods = (
        np.append(on_grid, near_best[best])
        for on_grid, near_best in zip(grid[:3], refined[:3], strict=True)
    )
    return Noises(variances, ratios, log_likelihoods, missed)


def _tridiagonal(gram: Matrix, y: Vector) -> tuple[Vector, Vector]:
    """The diagonal and off-diagonal of T = Hᵀ G H, for a rotation H whose first axis is along y.

    The off-diagonal has an extra first entry, ±|y|.
    """
    bordered = np.zeros((len(y) + 1, len(y) + 1), order="F")
    bordered[1:, 0], bordered[1:, 1:] = y, gram.T
    if not len(y):
        return y, y
    work = int(lapack.dsytrd_lwork(len(bordered), lower=1)[0])
    _, diagonal, off_diagonal, _, _ = lapack.dsytrd(bordered, lower=1, lwork=work, overwrite_a=1)
    return diagonal[1:], off_diagonal


@compiled
def _eliminate(diagonal: Vector, off_diagonal: Vector, ratios: Vector) -> tuple[Vector, Vector]:
    """log det(T + r I) and yᵀ (G + r I)⁻¹ y, by eliminating from the last row up."""
    log_dets, quadratic_forms = np.zeros(len(ratios)), np.zeros(len(ratios))
    for k in range(len(ratios)):
        for i in range(len(diagonal) - 1, -1, -1):
            pivot = max(diagonal[i] + ratios[k] - quadratic_forms[k], ratios[k])
            log_dets[k] += math.log(pivot)
            quadratic_forms[k] = off_diagonal[i] ** 2 / pivot
    return log_dets, quadratic_forms
