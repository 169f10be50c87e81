"""The Gaussian process latent variable model (GPLVM) of Lawrence (2005), as a chart.

Each of the D coordinates is a Gaussian process of the latents, with the kernel k(x, x') = a exp(−|x
− x'|² / 2ℓ²) + (x · x' + 1) / D. Lengths are in units of the points' spacing.
"""

import numpy as np
import scipy
from scipy import linalg
from scipy.spatial.distance import cdist

from ..._internal.arrays import Matrix, Vector
from ..._internal.tasks import checkpoint
from .maps import Map

#: A prior keeps each latent within about this distance of its start, so lengths stay true.
_LATENT_SD = 0.3
_ITERATIONS = 120
#: The bounds of log a, log ℓ and the logarithm of the noise's variance.
_BOUNDS = [(-8, 10), (0, 4), (-12, 2)]


class GPLVM(Map):
    """A chart whose latents and kernel are learned together, by marginal likelihood."""

    def __init__(self, points: Matrix, start: Matrix) -> None:
        self._n_coordinates = points.shape[1]
        guess = [np.log(points.var(axis=0).mean()), np.log(max(start.std(), 2)), np.log(0.03)]
        optimum = scipy.optimize.minimize(
            _cost,
            np.concatenate([guess, start.ravel()]),
            (points, start),
            method="L-BFGS-B",
            jac=True,
            bounds=_BOUNDS + [(None, None)] * start.size,
            options={"maxiter": _ITERATIONS},
        ).x
        self._variance, self._length, noise = np.exp(optimum[:3])
        self.latents = optimum[3:].reshape(start.shape)
        covariance = self._kernel(self.latents) + noise * np.eye(len(points))
        root = linalg.cholesky(covariance, lower=True)
        self._whiten = linalg.solve_triangular(root, np.eye(len(points)), lower=True).T
        self._weights = linalg.cho_solve((root, True), points)

    def _squared_exponential(self, latents: Matrix) -> Matrix:
        squares = cdist(latents, self.latents, "sqeuclidean")
        return self._variance * np.exp(-np.minimum(squares / (2 * self._length**2), 80))

    def _kernel(self, latents: Matrix) -> Matrix:
        return (
            self._squared_exponential(latents)
            + (latents @ self.latents.T + 1) / self._n_coordinates
        )

    def _kernel_gradients(self, latents: Matrix) -> Matrix:
        """∂k/∂x, with shape (n, dim, n_points)."""
        towards = (self.latents.T - latents[..., None]) / self._length**2
        return (
            towards * self._squared_exponential(latents)[:, None]
            + self.latents.T / self._n_coordinates
        )

    def __call__(self, latents: Matrix) -> Matrix:
        return self._kernel(latents) @ self._weights

    def jacobians(self, latents: Matrix) -> Matrix:
        return np.tensordot(self._kernel_gradients(latents), self._weights, 1)

    def metric(self, latents: Matrix) -> Matrix:
        """The expected metric E[J] E[J]ᵀ + D Σ, where Σ is the covariance of a column of J."""
        whitened = np.tensordot(self._kernel_gradients(latents), self._whiten, 1)
        prior = (self._variance / self._length**2 + 1 / self._n_coordinates) * np.eye(
            latents.shape[1]
        )
        return super().metric(latents) + self._n_coordinates * (
            prior - whitened @ whitened.swapaxes(1, 2)
        )

    def posterior_sd(self, latents: Matrix) -> Vector:
        prior = self._variance + (np.sum(latents**2, axis=1) + 1) / self._n_coordinates
        variance = prior - np.sum((self._kernel(latents) @ self._whiten) ** 2, axis=1)
        return np.sqrt(self._n_coordinates * np.maximum(variance, 0))


def _cost(parameters: Vector, points: Matrix, start: Matrix) -> tuple[float, Vector]:
    """−log(likelihood × prior), and its gradient by (log a, log ℓ, log noise, latents).

    The gradient by the covariance K of the points Y is (D K⁻¹ − K⁻¹ Y Yᵀ K⁻¹) / 2.
    """
    checkpoint()
    variance, length, noise = np.exp(parameters[:3])
    latents = parameters[3:].reshape(start.shape)
    n, n_coordinates = points.shape
    squares = cdist(latents, latents, "sqeuclidean") / length**2
    squared_exponential = variance * np.exp(-np.minimum(squares / 2, 80))
    covariance = squared_exponential + (latents @ latents.T + 1) / n_coordinates + noise * np.eye(n)
    root = linalg.cholesky(covariance, lower=True, check_finite=False)
    half = linalg.lapack.dpotri(root, lower=1)[0]
    inverse = half + np.tril(half, -1).T
    weights = inverse @ points
    shifts = (latents - start) / _LATENT_SD
    cost = (
        n_coordinates * np.log(root.diagonal()).sum()
        + (np.sum(points * weights) + np.sum(shifts**2)) / 2
    )

    by_kernel = (n_coordinates * inverse - weights @ weights.T) / 2
    weighted = by_kernel * squared_exponential
    by_latents = 2 * (weighted @ latents - weighted.sum(axis=1)[:, None] * latents) / length**2
    by_latents += 2 * by_kernel @ latents / n_coordinates + shifts / _LATENT_SD
    by_settings = [weighted.sum(), np.sum(weighted * squares), noise * np.trace(by_kernel)]
    return float(cost), np.concatenate([by_settings, by_latents.ravel()])
