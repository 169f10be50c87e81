"""The Gaussian process latent variable model of Lawrence (2005), as a chart.

Each coordinate is a Gaussian process of the latents, with the kernel
k(x, x') = a exp(−|x − x'|² / 2ℓ²) + (x · x' + 1) / D. Lengths are in units of the points' spacing.
"""

import numpy as np
import scipy
from scipy import linalg
from scipy.spatial.distance import cdist

from ..._internal.arrays import Matrix, Vector
from ..._internal.tasks import checkpoint
from .maps import Map

#: A prior keeps each latent within about this distance of its start, so lengths stay true.
_SLACK = 0.3
_ITERATIONS = 120
#: The bounds of log a, log ℓ and the logarithm of the noise's variance.
_BOUNDS = [(-8, 10), (0, 4), (-12, 2)]


class GPLVM(Map):
    """Learns the latents and the kernel together, by marginal likelihood."""

    def __init__(self, points: Matrix, start: Matrix) -> None:
        self._width = points.shape[1]
        guess = [np.log(points.var(axis=0).mean()), np.log(max(start.std(), 2)), np.log(0.03)]
        found = scipy.optimize.minimize(
            _cost,
            np.concatenate([guess, start.ravel()]),
            (points, start),
            method="L-BFGS-B",
            jac=True,
            bounds=_BOUNDS + [(None, None)] * start.size,
            options={"maxiter": _ITERATIONS},
        ).x
        self._height, self._length, noise = np.exp(found[:3])
        self.latents = found[3:].reshape(start.shape)
        covariance = self._kernel(self.latents) + noise * np.eye(len(points))
        root = linalg.cholesky(covariance, lower=True)
        self._whiten = linalg.solve_triangular(root, np.eye(len(points)), lower=True).T
        self._weights = linalg.cho_solve((root, True), points)

    def _bumps(self, latents: Matrix) -> Matrix:
        squares = cdist(latents, self.latents, "sqeuclidean")
        return self._height * np.exp(-np.minimum(squares / (2 * self._length**2), 80))

    def _kernel(self, latents: Matrix) -> Matrix:
        return self._bumps(latents) + (latents @ self.latents.T + 1) / self._width

    def _slopes(self, latents: Matrix) -> Matrix:
        """∂k/∂x, with shape (n, dim, n_points)."""
        towards = (self.latents.T - latents[..., None]) / self._length**2
        return towards * self._bumps(latents)[:, None] + self.latents.T / self._width

    def __call__(self, latents: Matrix) -> Matrix:
        return self._kernel(latents) @ self._weights

    def jacobians(self, latents: Matrix) -> Matrix:
        return np.tensordot(self._slopes(latents), self._weights, 1)

    def metric(self, latents: Matrix) -> Matrix:
        """The expected metric, E[J] E[J]ᵀ + D Σ_J."""
        seen = np.tensordot(self._slopes(latents), self._whiten, 1)
        prior = (self._height / self._length**2 + 1 / self._width) * np.eye(latents.shape[1])
        return super().metric(latents) + self._width * (prior - seen @ seen.swapaxes(1, 2))

    def doubt(self, latents: Matrix) -> Vector:
        prior = self._height + (np.sum(latents**2, axis=1) + 1) / self._width
        variance = prior - np.sum((self._kernel(latents) @ self._whiten) ** 2, axis=1)
        return np.sqrt(self._width * np.maximum(variance, 0))


def _cost(parameters: Vector, points: Matrix, start: Matrix) -> tuple[float, Vector]:
    """−log of likelihood × prior, and its gradient. By K it is G = (D K⁻¹ − K⁻¹Y Yᵀ K⁻¹) / 2."""
    checkpoint()
    (height, length, noise), latents = np.exp(parameters[:3]), parameters[3:].reshape(start.shape)
    n, width = points.shape
    squares = cdist(latents, latents, "sqeuclidean") / length**2
    bumps = height * np.exp(-np.minimum(squares / 2, 80))
    covariance = bumps + (latents @ latents.T + 1) / width + noise * np.eye(n)
    root = linalg.cholesky(covariance, lower=True, check_finite=False)
    half = linalg.lapack.dpotri(root, lower=1)[0]
    inverse = half + np.tril(half, -1).T
    weights, shifts = inverse @ points, (latents - start) / _SLACK
    cost = (
        width * np.log(root.diagonal()).sum() + (np.sum(points * weights) + np.sum(shifts**2)) / 2
    )

    by_kernel = (width * inverse - weights @ weights.T) / 2
    pulls = by_kernel * bumps
    by_latents = 2 * (pulls @ latents - pulls.sum(axis=1)[:, None] * latents) / length**2
    by_latents += 2 * by_kernel @ latents / width + shifts / _SLACK
    by_settings = [pulls.sum(), np.sum(pulls * squares), noise * np.trace(by_kernel)]
    return float(cost), np.concatenate([by_settings, by_latents.ravel()])
