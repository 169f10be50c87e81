"""What the survey model needs of a kernel: f = Σ w_j ψ_j, with a precision for the weights w."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.cholesky import SparseCholesky

#: The widths of the shore effects, as shares of the root of the area. The widest is a bowl.
SHORE_WIDTHS = (0.02, 0.05, 0.15, 2.0)


class Precision(NamedTuple):
    """The prior precision of a field's weights for one setting, up to a scale."""

    #: The precision matrix, which is sparse.
    matrix: Any
    #: The variance that is too fine for the basis: at each vertex of a mesh, or one for all places.
    missed: Vector | float


class Field(ABC):
    """A basis, and a lattice of settings that each give a precision."""

    #: The number of basis functions.
    size: int
    #: Columns of weights, for functions that rise away from the shore over `SHORE_WIDTHS`.
    shore_effects: Matrix
    #: The pairs of weights whose prior covariance makes up the variance at a point.
    overlaps: tuple[Indices, Indices]

    #: The rough cost of trying a setting, relative to a mesh with 3,000 vertices.
    cost: float

    @abstractmethod
    def basis(self, states: States) -> Any:
        """The basis functions ψ, with a row for each state. On a mesh the matrix is sparse."""

    @abstractmethod
    def covers(self, states: States) -> Mask:
        """Whether each state is in a basin that has observations."""

    @abstractmethod
    def precision(self, setting: Any) -> Precision:
        """The prior that a setting stands for."""

    @abstractmethod
    def starts(self) -> Sequence[Hashable]:
        """The settings to try first."""

    def changing_start(self) -> Hashable:
        """The first setting of a field that changes in time. A costly fit stays close to it."""
        return self.starts()[0]

    @abstractmethod
    def neighbours(self, setting: Any) -> Sequence[Hashable]:
        """The settings that are one step away."""

    def covariance(self, setting: Any, basis: Any) -> Matrix:
        """The prior covariance between the places of the basis's rows, with what it misses."""
        precision = self.precision(setting)
        matrix = SparseCholesky(precision.matrix).sandwich(basis)
        matrix.flat[:: len(matrix) + 1] += missed_at(basis, precision.missed)
        return matrix

    def log_prior(self, setting: Any) -> float:
        """The logarithm of a setting's prior weight."""
        return 0.0

    @abstractmethod
    def describe(
        self, settings: Sequence[Any], weights: Vector, shore_effects: Vector | None
    ) -> dict[str, str]:
        """Summary rows, as {heading: text}, for a weighted average of settings.

        `shore_effects` holds the coefficients of the shore effects, or None if none is evident.
        """


def missed_at(basis: Any, missed: Vector | float) -> Vector:
    """`Precision.missed` at the places of the basis's rows."""
    if isinstance(missed, float):
        return np.full(basis.shape[0], missed)
    return basis @ missed


def length_in_words(length: float, unit: str) -> str:
    """A length to two digits, such as '2.4 km' or '310 m', or a bare number if it has no unit."""
    if unit == "m" and length >= 1000:
        length, unit = length / 1000, "km"
    return f"{float(f'{length:.2g}'):,g} {unit}".strip()
