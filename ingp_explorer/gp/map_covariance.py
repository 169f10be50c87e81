"""The covariance of a map's expected values, from that of the normal latent field f."""

import math

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from .._internal.arrays import Matrix, Vector
from .._internal.tasks import checkpoint, chunks
from .likelihoods.base import NODES, UNBOUNDED, WEIGHTS, Likelihood

#: The Hermite expansion stops at this degree. Its remainder is carried by one more term.
_DEGREE = 8
_ENTRIES_PER_CHUNK = 1_000_000


def expected_moments(
    likelihood: Likelihood, mean: Vector, covariance: Matrix
) -> tuple[Vector, Matrix]:
    """The mean and covariance of g(f), where g is `likelihood.expected`.

    The diagonal holds the variances of `likelihood.moments`. `covariance` is overwritten.
    """
    variance = np.maximum(covariance.diagonal(), 0)
    expected, expected_variance = likelihood.moments(mean, variance)
    scaling = likelihood.scaling
    if likelihood.is_linear:
        covariance *= scaling.scale**2
    elif scaling.is_log and getattr(likelihood, "bounds", UNBOUNDED) == UNBOUNDED:
        # The cap is that of `Scaling.moments`, and keeps the exponential finite.
        np.expm1(np.minimum(scaling.scale**2 * covariance, 200), out=covariance)
        covariance *= expected
        covariance *= expected[:, None]
    else:
        _apply_mehler(likelihood, mean, np.sqrt(variance), expected_variance, covariance)
    np.fill_diagonal(covariance, expected_variance)
    return expected, covariance


def _apply_mehler(
    likelihood: Likelihood, mean: Vector, sd: Vector, expected_variance: Vector, covariance: Matrix
) -> None:
    """Apply Mehler's formula in place: Cov(g(f), g(f')) = Σ_k a_k a'_k ρ^k, from k = 1.

    ρ is the correlation of f and f', and a_k is g's coefficient on the k-th orthonormal Hermite
    polynomial. Each term is positive semi-definite, so the truncated sum is too.
    """
    norms = np.sqrt([math.factorial(k) for k in range(_DEGREE + 1)])
    polynomials = (hermevander(NODES, _DEGREE) / norms)[:, 1:]
    values = np.array([likelihood.expected(mean + sd * node) for node in NODES])
    coefficients = (polynomials.T * WEIGHTS) @ values
    remainder = np.sqrt(np.maximum(expected_variance - np.sum(coefficients**2, axis=0), 0))
    sd = np.maximum(sd, 1e-150)
    for rows in chunks(len(mean), _ENTRIES_PER_CHUNK // max(len(mean), 1)):
        checkpoint()
        correlation = np.clip(covariance[rows] / sd / sd[rows, None], -1, 1)
        block = np.zeros(correlation.shape)
        for coefficient in (remainder, *coefficients[::-1]):
            block = (block + np.outer(coefficient[rows], coefficient)) * correlation
        covariance[rows] = block
