"""Families of kernels, for the models that choose one kernel or average over a few."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import linalg, sparse

from ..._internal.arrays import Matrix, States, Vector
from ...spaces.base import BoundedSpace, Space
from .thin_qr import QFactor, thin_qr

#: The places as a family of kernels sees them, one to a row: coordinates, or values of the modes.
View: TypeAlias = Matrix


class Setting(NamedTuple):
    """The smoothness ν and the times that pick one kernel from a family."""

    nu: float
    times: tuple[float, ...]  # diffusion times, or squared length-scales


def typical_length(space: Space) -> float:
    """A length-scale for want of data: a quarter of the space's size, or 1 if it is unbounded."""
    return float(space.volume ** (1 / space.dim) / 4) if isinstance(space, BoundedSpace) else 1.0


class Prior(NamedTuple):
    """One kernel, tied to the observed places, among which it is K = Q G Qᵀ."""

    #: The factor Q, with orthonormal columns. None stands for the identity.
    q_factor: QFactor | None
    #: The Gram matrix G.
    gram: Matrix
    #: `at(view, full)` gives k(x, observed) Q, and the prior covariance of the new places x if
    #: `full`, or else its diagonal.
    at: Callable[[View, bool], tuple[Matrix, Matrix]]


Priors: TypeAlias = Callable[[Setting], Prior]


class Family(ABC):
    """Kernels that differ by their setting. Each has a typical variance of 1."""

    @abstractmethod
    def view(self, states: States) -> View:
        """What the kernels need to know of some places, whatever the setting."""

    @abstractmethod
    def tie(self, states: States, scales: Vector | None = None) -> Priors:
        """A function from a setting to its kernel among the observed places.

        With `scales`, each observation is of the field times its scale.
        """

    def missed(self, setting: Setting) -> float:
        """The variance that the kernel should have, but on scales too fine for it."""
        return 0.0


class CovarianceFamily(Family):
    """A family that can be evaluated between any two places."""

    @abstractmethod
    def between(self, view: View, other_view: View, setting: Setting) -> Matrix:
        """The covariance k(x, x'), with a row for each x in `view` and a column for each x'."""

    @abstractmethod
    def variance(self, view: View, setting: Setting) -> Vector:
        """The variance k(x, x) at each place."""

    def prior_covariance(self, view: View, setting: Setting, full: bool) -> Matrix:
        """The covariance among some places if `full`, or else its diagonal."""
        return self.between(view, view, setting) if full else self.variance(view, setting)

    def tie(self, states: States, scales: Vector | None = None) -> Priors:
        return _Tied(self, None, self.view(states), scales)


class FeatureFamily(CovarianceFamily):
    """Kernels that are bilinear in the view, which may have far fewer columns than rows."""

    @abstractmethod
    def factors(self, states: States) -> tuple[Any, Matrix]:
        """Two matrices whose product is the view. The first may be sparse."""

    def tie(self, states: States, scales: Vector | None = None) -> Priors:
        left, right = self.factors(states)
        return _Tied(self, *thin_qr(scaled_rows(left, scales), right), None)


@dataclass(frozen=True, eq=False)
class _Tied:
    """A family tied to the observed places, which gives a `Prior` when called with a setting."""

    family: CovarianceFamily
    q_factor: QFactor | None
    observed: View
    scales: Vector | None

    def __call__(self, setting: Setting) -> Prior:
        gram = scaled_rows(self._between(self.observed, setting), self.scales)
        return Prior(self.q_factor, gram, partial(self._at, setting))

    def _at(self, setting: Setting, view: View, full: bool) -> tuple[Matrix, Matrix]:
        return self._between(view, setting), self.family.prior_covariance(view, setting, full)

    def _between(self, view: View, setting: Setting) -> Matrix:
        cross = self.family.between(view, self.observed, setting)
        return cross if self.scales is None else cross * self.scales


def scaled_rows(matrix: Any, scales: Vector | None) -> Any:
    """A dense or sparse matrix, with each row times its scale."""
    return matrix if scales is None else sparse.diags_array(scales) @ matrix


def whitener(covariance: Matrix) -> Matrix:
    """A matrix W with W Wᵀ = K⁺, the pseudo-inverse of the covariance K.

    Eigenvalues that are lost in rounding are left out.
    """
    values, vectors = linalg.eigh(covariance, check_finite=False)
    kept = values > max(1e-12 * values[-1], 0)
    return vectors[:, kept] / np.sqrt(values[kept])
