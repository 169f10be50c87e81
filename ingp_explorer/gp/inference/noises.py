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
_ZOOMS, _ZOOM_POINTS = 3, 17


class Noises(NamedTuple):
    """Ways to share the variance between signal and noise. The last is the likeliest."""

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
    """An even grid over what is free, then its optimum. `y` must have a variance of about 1."""
    within, beyond = y, 0.0
    if frame := prior.frame:
        within = frame.coordinates(y)
        beyond = float(np.sum((y - frame.combined(within)) ** 2))
    diagonal, beside = _tridiagonal(prior.gram, within)
    n, least = len(y), least_ratio(prior.gram)

    def weigh(logs: Vector) -> Noises:
        # A fitted noise takes in what the kernel misses. A given one must have it added.
        ratios = np.exp(logs) if noise is None else noise**2 / np.exp(logs) + missed
        ratios = np.maximum(ratios, least)
        log_dets, fits = _eliminate(diagonal, beside, ratios)
        log_dets += (n - len(within)) * np.log(ratios) + n * math.log(2 * math.pi)
        fits += beyond / (ratios)
        if noise is None:
            variances, heights = scatter.profile(fits, n, ratios)
        else:
            variances, heights = np.exp(logs), -(fits / np.exp(logs) + n * logs) / 2
        return Noises(variances, ratios, heights - log_dets / 2)

    logs = _LOG_RATIOS if noise is None else _LOG_VARIANCES
    grid = near = weigh(logs)
    for _ in range(_ZOOMS):
        best = int(np.argmax(near.log_likelihoods))
        logs = np.linspace(logs[max(best - 1, 0)], logs[min(best + 1, len(logs) - 1)], _ZOOM_POINTS)
        near = weigh(logs)
    best = int(np.argmax(near.log_likelihoods))
    variances, ratios, logs = (
        np.append(a, b[best]) for a, b in zip(grid[:3], near[:3], strict=True)
    )
    return Noises(variances, ratios, logs, missed)


def _tridiagonal(gram: Matrix, y: Vector) -> tuple[Vector, Vector]:
    """T = Hᵀ G H, in a frame whose first axis lies along y. `beside` starts with ±|y|."""
    bordered = np.zeros((len(y) + 1, len(y) + 1), order="F")
    bordered[1:, 0], bordered[1:, 1:] = y, gram.T
    if not len(y):
        return y, y
    work = int(lapack.dsytrd_lwork(len(bordered), lower=1)[0])
    _, diagonal, beside, _, _ = lapack.dsytrd(bordered, lower=1, lwork=work, overwrite_a=1)
    return diagonal[1:], beside


@compiled
def _eliminate(diagonal: Vector, beside: Vector, ratios: Vector) -> tuple[Vector, Vector]:
    """log det(T + r I) and yᵀ (G + r I)⁻¹ y, by eliminating from the last row up."""
    log_dets, fits = np.zeros(len(ratios)), np.zeros(len(ratios))
    for k in range(len(ratios)):
        for i in range(len(diagonal) - 1, -1, -1):
            pivot = max(diagonal[i] + ratios[k] - fits[k], ratios[k])
            log_dets[k] += math.log(pivot)
            fits[k] = beside[i] ** 2 / pivot
    return log_dets, fits
