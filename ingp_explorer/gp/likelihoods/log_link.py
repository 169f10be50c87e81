"""What likelihoods share whose predictions are integrals over f, and whose f is a logarithm."""

import numpy as np
from scipy import special

from ..._internal.arrays import Matrix, Vector
from .base import NODES, WEIGHTS, Likelihood, Observed

#: Evenly spaced nodes for a standard normal. The distribution function of a large count is nearly a
#: step in f, which Gauss–Hermite quadrature would miss.
GRID_NODES = np.linspace(-4.5, 4.5, 61)
GRID_WEIGHTS = special.softmax(-(GRID_NODES**2) / 2)


class LogLink(Likelihood):
    """A likelihood whose mean is effort · exp(f)."""

    is_log = True
    takes_effort = True

    def expected(self, f: Matrix) -> Matrix:
        return self.scaling.values(f)

    def mean(self, mean: Matrix, variance: Vector) -> Matrix:
        return self.expected(mean + np.minimum(variance, 200) / 2)

    def moments(self, mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
        return self.scaling.moments(mean, variance)


def log_predictive(
    likelihood: Likelihood, observed: Observed, mean: Vector, variance: Vector
) -> Vector:
    """log ∫ p(y | f) N(f; mean, variance) df for each row, by adaptive Gauss–Hermite quadrature."""
    f = mean
    variance = np.maximum(variance, 1e-12)
    # The nodes are put around the integrand's mode, since a large value makes it narrow. Newton's
    # method finds the modes of all rows at once, where `scipy.optimize` would need a call for each.
    for _ in range(50):
        _, slope, curvature = likelihood.expansion(observed, f)
        precision = curvature + 1 / variance
        step = (slope - (f - mean) / variance) / precision
        f = f + np.clip(step, -1, 1)
        if np.abs(step).max(initial=0) < 1e-3:
            break
    nodes = f[:, None] + NODES / np.sqrt(precision)[:, None]
    log_integrands = likelihood.log_likelihood(observed.only(np.arange(len(f))[:, None]), nodes)
    log_integrands += NODES**2 / 2 - (nodes - mean[:, None]) ** 2 / variance[:, None] / 2
    return special.logsumexp(log_integrands, axis=1, b=WEIGHTS) - np.log(precision * variance) / 2
