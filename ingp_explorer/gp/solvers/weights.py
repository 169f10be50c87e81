"""Solvers for data z = B w + noise, where w has the precision Q and the noise the variances d.

They know nothing of spaces or likelihoods. The data have the covariance C = B Q⁻¹ Bᵀ + diag(d), and
given them w has the precision P = Q + Bᵀ diag(d)⁻¹ B. All give the same numbers.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Matrix, Vector
from ...cholesky import DenseCholesky, SparseCholesky

#: The dense solver takes up to so many places, if B then has no more than so many entries.
_MOST_DENSE, _MOST_ENTRIES = 400, 30_000_000


class Evidence(NamedTuple):
    """What a marginal likelihood is made of, for some columns Z of data."""

    gram: Matrix  # Zᵀ C⁻¹ Z
    log_det: float  # of C


class Solver(ABC):
    """One Q and one B, for any noise."""

    @abstractmethod
    def evidence(self, noise: Vector, data: Matrix) -> Evidence:
        """For the noise variances d and the columns Z."""


def prior_covariance(precision: Any, basis: Any) -> Matrix:
    """B Q⁻¹ Bᵀ."""
    if sparse.issparse(basis):
        return SparseCholesky(precision).sandwich(basis)
    scaled = basis / np.sqrt(precision.diagonal())
    return scaled @ scaled.T


class DenseSolver(Solver):
    """Factorises C, so it suits few places."""

    def __init__(self, precision: Any, basis: Any) -> None:
        self._covariance = prior_covariance(precision, basis)

    def evidence(self, noise: Vector, data: Matrix) -> Evidence:
        factor = DenseCholesky(self._covariance + np.diag(noise))
        return Evidence(data.T @ factor.solve(data), factor.log_det)


class WeightSolver(Solver):
    """Factorises P, so it suits many places, and gives the posterior."""

    #: That of P, for the last noise.
    factor: SparseCholesky | DenseCholesky

    def __init__(self, precision: Any, basis: Any) -> None:
        self._precision, self._basis = precision, basis
        self._prior_log_det: float | None = None

    @abstractmethod
    def _factorise(self, noise: Vector) -> None: ...

    @abstractmethod
    def _log_det_of_prior(self) -> float: ...

    def condition(self, noise: Vector, data: Matrix) -> tuple[Matrix, Matrix]:
        """The posterior mean of w for each column of the data, and Zᵀ C⁻¹ Z."""
        self._factorise(noise)
        means = self.factor.solve(self._basis.T @ (data / noise[:, None]))
        # As a sum of two squares it loses nothing to cancellation when the noise is tiny.
        left = data - self._basis @ means
        return means, left.T @ (left / noise[:, None]) + means.T @ (self._precision @ means)

    def weigh(self, noise: Vector, data: Matrix) -> tuple[Matrix, Matrix, float]:
        """What `condition` gives, and the log determinant of C."""
        if self._prior_log_det is None:
            self._prior_log_det = self._log_det_of_prior()
        means, gram = self.condition(noise, data)
        return means, gram, self.factor.log_det - self._prior_log_det + np.log(noise).sum()

    def evidence(self, noise: Vector, data: Matrix) -> Evidence:
        return Evidence(*self.weigh(noise, data)[1:])


class SparseSolver(WeightSolver):
    """For a mesh, on which Q and B are sparse."""

    def _factorise(self, noise: Vector) -> None:
        self._use(self._precision + self._basis.T @ (sparse.diags_array(1 / noise) @ self._basis))

    def _log_det_of_prior(self) -> float:
        self._use(self._precision)
        return self.factor.log_det

    def _use(self, matrix: Any) -> None:
        if hasattr(self, "factor"):
            self.factor.update(matrix)
        else:
            self.factor = SparseCholesky(matrix)


class ModalSolver(WeightSolver):
    """For modes, of which Q is diagonal and B dense."""

    def _factorise(self, noise: Vector) -> None:
        scaled = self._basis / np.sqrt(noise)[:, None]
        self.factor = DenseCholesky(np.diag(self._precision.diagonal()) + scaled.T @ scaled)

    def _log_det_of_prior(self) -> float:
        return float(np.log(self._precision.diagonal()).sum())


def weight_solver(precision: Any, basis: Any) -> WeightSolver:
    """The one that suits the basis."""
    return (SparseSolver if sparse.issparse(basis) else ModalSolver)(precision, basis)


def cheapest_solver(precision: Any, basis: Any) -> Solver:
    """The one that tries several noises soonest."""
    n, size = basis.shape
    most = min(_MOST_DENSE, _MOST_ENTRIES // size) if sparse.issparse(basis) else size
    return DenseSolver(precision, basis) if n <= most else weight_solver(precision, basis)
