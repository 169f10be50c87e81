"""The solver for one tied kernel and any sites, which factorises the precision of its weights.

With f = σ Φ w, that is A = I + σ² Φᵀ W Φ for each copy of the kernel. It is as small as the
kernel's rank, however many the cells are.
"""

from collections.abc import Hashable

import numpy as np
from scipy.linalg import blas, lapack

from ..._internal.arrays import Matrix, Vector
from ..._internal.properties import cached_property
from ..._internal.tasks import checkpoint
from ..likelihoods.laplace import Sites
from ..terms.base import Values
from ..terms.kernel import TiedKernel
from ..terms.model import BoundTerm, LatentModel
from .base import Derivative, Solver


class FeatureSolver(Solver):
    """C⁻¹ = W − σ² W Φ A⁻¹ Φᵀ W, by Woodbury's identity."""

    def __init__(self, model: LatentModel, values: Values, sites: Sites) -> None:
        super().__init__(model, values, sites)
        self.term: TiedKernel = model.term(TiedKernel.key)
        self._features, self._variance = self.term.features, self.term.variance(values)
        self._precisions = sites.precisions.reshape(self.term.copies, -1)
        #: For each copy, the lower triangle R with Rᵀ R = A⁻¹.
        self.roots = [self._root(precisions) for precisions in self._precisions]
        #: The posterior mean of σ w, with a row for each copy.
        self.weights, self.alpha = self._conditioned(sites.values)

    def solve(self, right: Matrix) -> Matrix:
        return np.column_stack([self._conditioned(column)[1] for column in right.T])

    @property
    def log_det(self) -> float:
        weights_log_det = -2 * sum(np.log(root.diagonal()).sum() for root in self.roots)
        return float(weights_log_det - np.log(self._precisions).sum())

    @cached_property
    def cell_precisions(self) -> Vector:
        precisions = self.sites.precisions
        return precisions * (1 - precisions * self.variances(self._features).ravel())

    def derivative(self, part: BoundTerm, key: Hashable) -> Derivative:
        trace = part.term.size - sum(float(np.vdot(root.T, root.T)) for root in self.roots)
        return Derivative((self.weights @ self._features.T).ravel(), trace)

    def variances(self, features: Matrix) -> Matrix:
        """The posterior variance of σ Φ w at any rows of Φ, with a row for each copy."""
        loadings = (blas.dtrmm(1.0, root, features.T, lower=1) for root in self.roots)
        return self._variance * np.array([np.einsum("ij,ij->j", x, x) for x in loadings])

    def _root(self, precisions: Vector) -> Matrix:
        """The inverse of the Cholesky factor of A, for one copy's site precisions."""
        checkpoint()
        scaled = self._features * np.sqrt(self._variance * precisions)[:, None]
        lower = np.linalg.cholesky(np.eye(scaled.shape[1]) + scaled.T @ scaled)
        return lapack.dtrtri(lower, lower=1)[0]

    def _conditioned(self, values: Vector) -> tuple[Matrix, Vector]:
        """The posterior mean of σ w if the sites had these values, and C⁻¹ times the values."""
        by_copy = values.reshape(self._precisions.shape)
        right_sides = self._variance * (self._precisions * by_copy) @ self._features
        weights = np.array(
            [root @ right @ root for root, right in zip(self.roots, right_sides, strict=True)]
        )
        return weights, (self._precisions * (by_copy - weights @ self._features.T)).ravel()
