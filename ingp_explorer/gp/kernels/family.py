"""What the likelihood and the posterior need of a kernel."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import linalg, sparse

from ..._internal.arrays import Matrix, States, Vector
from .frames import Frame, thin

#: One row for each place, holding whatever its family of kernels needs to know of it.
View: TypeAlias = Matrix


class Setting(NamedTuple):
    """Picks one kernel from a family."""

    nu: float
    times: tuple[float, ...]  # diffusion times, or squared length-scales


class Prior(NamedTuple):
    """One kernel, tied to the observed places, among which it is K = Q G Qᵀ."""

    #: Q, with orthonormal columns. None stands for the identity.
    frame: Frame | None
    #: G.
    gram: Matrix
    #: From (view, full) to k(x, observed) Q, and the covariance of the x or only its diagonal.
    at: Callable[[View, bool], tuple[Matrix, Matrix]]


Priors: TypeAlias = Callable[[Setting], Prior]


class Family(ABC):
    """Kernels that differ by their setting. Each has a typical variance of 1."""

    @abstractmethod
    def view(self, states: States) -> View:
        """The part of the work that does not depend on the setting."""

    @abstractmethod
    def tie(self, states: States, scales: Vector | None = None) -> Priors:
        """The kernels, tied to the observed places, at which the field counts times `scales`."""

    def missed(self, setting: Setting) -> float:
        """The variance that the kernel should have, but on scales too fine for it."""
        return 0.0


class Covariances(Family):
    """A family that can be evaluated between any two places."""

    @abstractmethod
    def between(self, these: View, those: View, setting: Setting) -> Matrix:
        """k(x, x')."""

    @abstractmethod
    def variance(self, these: View, setting: Setting) -> Vector:
        """k(x, x)."""

    def own(self, these: View, setting: Setting, full: bool) -> Matrix:
        """The covariance of some places, or only its diagonal."""
        return self.between(these, these, setting) if full else self.variance(these, setting)

    def tie(self, states: States, scales: Vector | None = None) -> Priors:
        return _Tied(self, None, self.view(states), scales)


class Features(Covariances):
    """Kernels that are bilinear in the view, which may have far fewer columns than rows."""

    @abstractmethod
    def factors(self, states: States) -> tuple[Any, Matrix]:
        """Two matrices whose product is the view. The first may be sparse."""

    def tie(self, states: States, scales: Vector | None = None) -> Priors:
        left, right = self.factors(states)
        return _Tied(self, *thin(scaled_rows(left, scales), right), None)


@dataclass(frozen=True, eq=False)
class _Tied:
    family: Covariances
    frame: Frame | None
    observed: View
    scales: Vector | None

    def __call__(self, setting: Setting) -> Prior:
        gram = scaled_rows(self._between(self.observed, setting), self.scales)
        return Prior(self.frame, gram, partial(self._at, setting))

    def _at(self, setting: Setting, view: View, full: bool) -> tuple[Matrix, Matrix]:
        return self._between(view, setting), self.family.own(view, setting, full)

    def _between(self, view: View, setting: Setting) -> Matrix:
        cross = self.family.between(view, self.observed, setting)
        return cross if self.scales is None else cross * self.scales


def scaled_rows(matrix: Any, scales: Vector | None) -> Any:
    """A dense or sparse matrix, with each row times its scale."""
    return matrix if scales is None else sparse.diags_array(scales) @ matrix


def whitener(covariance: Matrix, floor: float = 0.0) -> Matrix:
    """W with W Wᵀ = K⁺, without the eigenvalues that are lost in rounding or below `floor`."""
    values, vectors = linalg.eigh(covariance, check_finite=False)
    kept = (values > max(floor, 1e-12 * values[-1])) | (values == values[-1]) & (values > 0)
    return vectors[:, kept] / np.sqrt(values[kept])
