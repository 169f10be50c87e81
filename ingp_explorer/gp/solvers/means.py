"""Integrating out the mean, and the scale s² of a covariance s² C.

The mean has some fixed functions, with flat priors, and at most one of some optional ones, whose
coefficient has the data's variance. All that is needed of them is Zᵀ C⁻¹ Z, for the columns
Z = (data, fixed, optional).
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Matrix, Vector
from ..likelihoods.scatter import Scatter


class Mean(NamedTuple):
    """The posterior, averaged over the choice of an optional function."""

    log_likelihood: float  # without the term −log det C / 2
    scale: float  # the likeliest s²
    coefficients: Vector
    covariance: Matrix
    chances: Vector  # that each optional function is in the mean


def fit_mean(gram: Matrix, n: int, n_fixed: int, scatter: Scatter, ratio: float) -> Mean:
    """For n places, whose noise variance is about s² times `ratio`."""
    fixed, rest = slice(1, 1 + n_fixed), np.r_[0, 1 + n_fixed : len(gram)]
    inverse = np.linalg.inv(gram[fixed, fixed])
    explained = inverse @ gram[fixed][:, rest]
    left = gram[np.ix_(rest, rest)] - gram[rest][:, fixed] @ explained
    # The first choice is to have none.
    pulls, curvatures = np.append(0, left[0, 1:]), np.append(0, np.maximum(left.diagonal()[1:], 0))
    least, dof = 1e-12 * gram[0, 0], n - n_fixed

    scales = np.full(len(pulls), max(left[0, 0], least) / dof)
    for _ in range(4):  # The coefficient's prior does not scale with s².
        precisions = curvatures + scales
        fits = np.maximum(left[0, 0] - pulls**2 / precisions, least)
        heights = -np.log(precisions / scales) / 2
        scales, profiled = scatter.profile(fits, dof, ratio)
    heights += profiled + np.linalg.slogdet(inverse)[1] / 2
    total = float(np.logaddexp.reduce(heights))
    chances, sizes = np.exp(heights - total), pulls / precisions

    scale, optional = float(chances @ scales), (chances * sizes)[1:]
    spread = np.diag((chances * (scales / precisions + sizes**2))[1:]) - np.outer(
        optional, optional
    )
    onward = np.vstack([-explained[:, 1:], np.eye(len(optional))])
    covariance = onward @ spread @ onward.T
    covariance[:n_fixed, :n_fixed] += scale * inverse
    coefficients = np.append(explained[:, 0] - explained[:, 1:] @ optional, optional)
    return Mean(total, scale, coefficients, covariance, chances[1:])
