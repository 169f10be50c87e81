"""The exact kernel of R^d."""

import numpy as np
from scipy.spatial.distance import cdist

from .._internal.arrays import Matrix, States
from .kernel import HeatKernel


def normal_density(squared_distances: Matrix, t: float, dim: int) -> Matrix:
    """The density (2πt)^(−dim/2) exp(−r² / 2t) of an isotropic normal with variance t."""
    return np.exp(-squared_distances / (2 * t) - dim / 2 * np.log(2 * np.pi * t))


class NormalKernel(HeatKernel):
    """The heat kernel of Euclidean space, which is a normal density."""

    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        return normal_density(cdist(sources, targets, "sqeuclidean"), t, self.space.dim)
