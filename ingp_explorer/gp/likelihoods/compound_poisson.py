"""The sum of a Poisson number of gamma variables, for which SciPy has no distribution.

`parts` is the Poisson's mean, and `shape` is that of each gamma variable.
"""

from functools import lru_cache

import numpy as np
import scipy
from scipy import special

from ..._internal.arrays import Matrix, Vector

#: A sum over the number of parts has this many terms, which span about 8 standard deviations (sds)
#: on each side of the largest. Where that would take more, the terms are so smooth that a sum over
#: every k-th, times k, is as exact.
_TERMS, _SDS = 40, 8.0
#: The distribution function is tabulated at these logarithms of `parts`, and these normal scores.
_LOG_PARTS, _SCORES = np.linspace(-8, 8, 129), np.linspace(-6, 6, 97)


def log_series(parts: Vector, shape: float) -> Vector:
    """log Σ_j parts^j (shape · parts)^(j · shape) / (j! Γ(j · shape)), from j = 1.

    This is the series in a Tweedie density, whose largest term is near j = `parts`.
    """
    counts, strides = _counts_around(parts, 1 / np.sqrt(1 + shape))
    log_base = (1 + shape) * np.log(parts) + shape * np.log(shape)
    log_terms = counts * log_base[:, None] - special.gammaln(counts + 1)
    log_terms -= special.gammaln(counts * shape)
    largest = log_terms.max(axis=1)
    return largest + np.log(strides * np.exp(log_terms - largest[:, None]).sum(axis=1))


def positive_cdf(ratios: Matrix, parts: Matrix, shape: float) -> Matrix:
    """P(Y ≤ ratio · E[Y] | Y > 0), to within about 0.001.

    That is the distribution function of a gamma with the same mean and variance, corrected from a
    table. The exact sum would take 40 times as long.
    """
    gamma_shapes, gamma_rates = _matched_gamma(parts, shape)
    scores = special.ndtri(special.gammainc(gamma_shapes, gamma_rates * ratios))
    indices = [
        (np.clip(x, axis[0], axis[-1]) - axis[0]) / (axis[1] - axis[0])
        for x, axis in ((np.log(parts), _LOG_PARTS), (scores, _SCORES))
    ]
    corrections = scipy.ndimage.map_coordinates(
        _corrections(shape), indices, order=1, mode="nearest"
    )
    return special.ndtr(scores + corrections)


def _counts_around(parts: Vector, spread: float) -> tuple[Matrix, Vector]:
    """For each row, the numbers of parts to sum over and their stride.

    The terms are a bell around `parts`, whose sd is `spread` · √parts.
    """
    strides = np.ceil(2 * _SDS * spread * np.sqrt(parts) / _TERMS)
    firsts = np.maximum(np.round(parts) - strides * (_TERMS // 2 - 2), 1)
    return firsts[:, None] + strides[:, None] * np.arange(_TERMS), strides


def _matched_gamma(parts: Matrix, shape: float) -> tuple[Matrix, Matrix]:
    """The shape and rate of the gamma that has the mean and variance of Y / E[Y], given Y > 0."""
    positive = -np.expm1(-parts)
    shapes = 1 / (positive * (1 + 1 / shape) / parts - np.exp(-parts))
    return shapes, shapes * positive


@lru_cache(maxsize=8)
def _corrections(shape: float) -> Matrix:
    """The true normal score less the matched gamma's, for `_LOG_PARTS` and `_SCORES`."""
    parts = np.exp(_LOG_PARTS)
    counts = _counts_around(parts, 1.0)[0]
    weights = special.softmax(counts * _LOG_PARTS[:, None] - special.gammaln(counts + 1), axis=1)
    gamma_shapes, gamma_rates = _matched_gamma(parts[:, None], shape)
    ratios = special.gammaincinv(gamma_shapes, special.ndtr(_SCORES)) / gamma_rates
    in_scales = ratios * shape * parts[:, None]
    below = special.gammainc(shape * counts[:, None], in_scales[:, :, None])
    chances = np.einsum("ijk,ik->ij", below, weights)
    return special.ndtri(np.clip(chances, 1e-300, 1 - 1e-15)) - _SCORES
