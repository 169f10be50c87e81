"""The base class of a chart's forward map, from latent coordinates to points."""

from abc import ABC, abstractmethod

import numpy as np

from ..._internal.arrays import Matrix, Vector


class Map(ABC):
    """A smooth map from a latent space to the neighbourhood of some points."""

    #: The latent coordinates of the points that the map was learned from.
    latents: Matrix

    @abstractmethod
    def __call__(self, latents: Matrix) -> Matrix:
        """The points that some latents map to."""

    @abstractmethod
    def jacobians(self, latents: Matrix) -> Matrix:
        """The derivatives J of the points by the latents, with shape (n, dim, D)."""

    def metric(self, latents: Matrix) -> Matrix:
        """The metric g = J Jᵀ, with shape (n, dim, dim)."""
        jacobians = self.jacobians(latents)
        return jacobians @ jacobians.swapaxes(1, 2)

    def posterior_sd(self, latents: Matrix) -> Vector:
        """The posterior standard deviation of each mapped point, or 0 if the map has none."""
        return np.zeros(len(latents))

    def backward(self, points: Matrix, starts: Matrix) -> Matrix:
        """The latents that map nearest to some points, by damped Gauss-Newton steps."""
        latents = starts
        for _ in range(8):
            jacobians = self.jacobians(latents)
            normal = jacobians @ jacobians.swapaxes(1, 2) + 0.1 * np.eye(latents.shape[1])
            gradient = jacobians @ (points - self(latents))[..., None]
            latents = latents + np.clip(np.linalg.solve(normal, gradient)[..., 0], -0.5, 0.5)
        return latents


class Identity(Map):
    """The chart of a cloud that fills its space."""

    def __init__(self, points: Matrix) -> None:
        self.latents = points

    def __call__(self, latents: Matrix) -> Matrix:
        return latents

    def jacobians(self, latents: Matrix) -> Matrix:
        return np.tile(np.eye(latents.shape[1]), (len(latents), 1, 1))
