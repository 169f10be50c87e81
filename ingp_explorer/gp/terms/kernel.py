"""The one term of the papers' regressors and of the classifiers: a kernel of a `Family`."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import linalg, sparse

from ..._internal.arrays import Matrix, Vector
from ..._internal.properties import cached_property
from ..._internal.tasks import checkpoint
from ..kernels.family import Prior, View
from ..kernels.thin_qr import QFactor
from .base import Hyperprior, Term

#: The prior of σ², where it is fitted to classes. Classes that never overlap are likelier the
#: larger σ is, so the data alone have no optimum. The median is a σ of 2 in the log odds.
SIGNAL_PRIOR = Hyperprior(4.0, 2.5)


class TiedKernel(Term):
    """A kernel that is tied to the observed places, among which it is K = V E Vᵀ.

    V has orthonormal columns, which may be far fewer than the places. As a term it has the
    functions V √E. Eigenvalues up to `min_eigenvalue` are left out. With several `copies`, f is
    that many independent processes, and the cells list all the places for each copy in turn.
    """

    key = "signal"

    def __init__(self, prior: Prior, min_eigenvalue: float = -np.inf, copies: int = 1) -> None:
        checkpoint()
        values, vectors = linalg.eigh(prior.gram, driver="evd", check_finite=False)
        first = int(np.searchsorted(values, min_eigenvalue, side="right"))
        self._prior, self.copies = prior, copies
        #: E, and the eigenvectors U in the coordinates of the prior's factor Q, so that V = Q U.
        self.eigenvalues, self.vectors = np.maximum(values[first:], 0), vectors[:, first:]
        self.size = copies * len(self.eigenvalues)

    @property
    def priors(self) -> dict[Hashable, Hyperprior]:
        return {self.key: SIGNAL_PRIOR}

    @cached_property
    def directions(self) -> QFactor:
        """The eigenvectors V of the kernel among the observed places."""
        if self._prior.q_factor is None:
            return QFactor(self.vectors, sparse.eye_array(len(self.eigenvalues), format="csr"))
        return self._prior.q_factor.rotated(self.vectors)

    @cached_property
    def features(self) -> Matrix:
        """V √E, the functions of one copy."""
        return self.directions.rows(slice(None)) * np.sqrt(self.eigenvalues)

    def functions(self, inputs: Any) -> Matrix:
        """The design matrix at the places that the kernel is tied to. It needs no inputs."""
        return linalg.block_diag(*[self.features] * self.copies)

    def remainder(self, inputs: Any) -> Vector:
        return np.zeros(self.copies * self.directions.left.shape[0])

    def at(self, view: View, full: bool) -> tuple[Matrix, Matrix]:
        """k(x, observed) V, and the prior covariance of the x, or only its diagonal."""
        cross, prior = self._prior.at(view, full)
        return cross @ self.vectors, prior

    def weighted_sum(self, view: View, coordinates: Vector) -> Vector:
        """k(x, observed) V times a vector, which is far quicker than `at`."""
        return self._prior.at(view, False)[0] @ (self.vectors @ coordinates)
