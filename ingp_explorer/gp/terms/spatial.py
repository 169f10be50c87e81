"""The terms that are constant in time: the level, the shore effects, the field and the nugget."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ..._internal.arrays import Matrix, Vector
from ..kernels.field import SHORE_WIDTHS, Field, missed_at
from .base import Hyperprior, Term, TermInputs, Values

#: The priors of the noise and of the nuggets share an unknown factor. Without repeat visits to tell
#: them apart, most of what is unexplained is taken for noise.
NOISE_PRIOR = Hyperprior(0.1, 1.5, "unexplained", 2.6)
_NUGGET_PRIOR = Hyperprior(0.005, 2.0, "unexplained", 2.6)


class Constant(Term):
    """The overall level. Its prior sd of 10 is as good as flat for a standardised f."""

    key = "constant"
    size = 1
    is_spatial = True

    def functions(self, inputs: TermInputs) -> Matrix:
        return np.full((len(inputs), 1), 10.0)


class OffshoreLevel(Term):
    """The level of the open water, from which the map falls to an absorbing shore."""

    key = "offshore level"
    size = 1
    is_spatial = True

    @property
    def priors(self) -> dict[Hashable, Hyperprior]:
        return {self.key: Hyperprior(0.02, 3.0)}

    def functions(self, inputs: TermInputs) -> Matrix:
        return inputs.taper[:, None]


class ShoreEffect(Term):
    """A rise or a fall away from the shore, over one of the field's few widths."""

    size = 1
    is_spatial = True

    def __init__(self, index: int) -> None:
        self.key, self._index = ("shore effect", index), index

    @property
    def priors(self) -> dict[Hashable, Hyperprior]:
        # Few rows lie within a narrow width, and what they suggest is carried all along the shore.
        # So the narrower it is, the more evidence it takes.
        return {self.key: Hyperprior(0.01 * SHORE_WIDTHS[self._index] ** 1.5, 3.0)}

    def functions(self, inputs: TermInputs) -> Matrix:
        return inputs.basis @ inputs.field.shore_effects[:, [self._index]]


class Nugget(Term):
    """The nugget: variation that is independent between places, or between visits to a place.

    Only repeated rows tell it from the noise. `support` is their number, as a share of the number
    that would do so. With fewer, the prior fades, so that two tows which meet by chance do not turn
    a whole survey's noise into detail of the map.
    """

    is_spatial = True

    def __init__(self, by_place: bool, support: float = 1.0) -> None:
        self.key = "place" if by_place else "visit"
        self.remainder_is_by_place = by_place
        self._median = _NUGGET_PRIOR.median * min(support, 1) ** 2

    @property
    def priors(self) -> dict[Hashable, Hyperprior]:
        return {self.key: _NUGGET_PRIOR._replace(median=self._median)}

    def remainder(self, inputs: TermInputs) -> Vector:
        return inputs.taper**2


class Kernel(NamedTuple):
    """One setting of a field, scaled so that it varies by 1 among a survey's places."""

    field: Field
    setting: Hashable
    #: What the field's own covariance is divided by.
    unit: float
    #: The variance of the difference between nearest neighbours, which data determine better than
    #: the variance itself.
    roughness: float
    #: The variance that is too fine for the field's basis: its `Precision.missed`.
    unresolved: Vector | float

    @classmethod
    def among(cls, inputs: TermInputs, setting: Hashable) -> Self:
        """The kernel of a setting, scaled to a variance of 1 among the inputs' places."""
        matrix = inputs.field_covariance(setting)
        variances = matrix.diagonal()
        # A constant takes up the field's mean, unless the shore pins the map.
        level = 0.0 if inputs.space._absorbs else matrix.mean()
        unit = float(variances.mean() - level) + 1e-300
        subset = np.arange(0, len(matrix), len(matrix) // 200 + 1)
        variogram = variances[subset, None] + variances - 2 * matrix[subset]
        variogram[np.arange(len(subset)), subset] = np.inf
        roughness = float(np.median(variogram.min(axis=1))) / unit
        unresolved = inputs.field.precision(setting).missed
        return cls(inputs.field, setting, unit, max(roughness, 1e-12), unresolved)

    def on(self, field: Field) -> Self:
        """This kernel and scale, on the finer basis of another field."""
        return self._replace(field=field, unresolved=field.precision(self.setting).missed)

    def precision(self) -> Any:
        """The precision of the field's weights."""
        return self.field.precision(self.setting).matrix * self.unit

    def missed(self, inputs: TermInputs) -> Vector:
        """The variance at each row that is too fine for the field's basis."""
        return missed_at(inputs.basis, self.unresolved) / self.unit

    def between(self, inputs: TermInputs) -> Matrix:
        """The covariance between the rows, with what the basis misses."""
        matrix = inputs.field_covariance(self.setting) / self.unit
        if np.array_equal(inputs.place, np.arange(len(matrix))):
            return matrix
        return matrix.take(inputs.place, 0).take(inputs.place, 1)


@dataclass(eq=False)
class SpatialField(Term):
    """The Matérn field of the space, which never borrows across land."""

    kernel: Kernel

    key = "spatial"
    is_white = False
    is_spatial = True
    remainder_is_by_place = True

    def __post_init__(self) -> None:
        self.size = self.kernel.field.size

    @property
    def priors(self) -> dict[Hashable, Hyperprior]:
        return {self.key: Hyperprior(0.3, 2.5)}

    def functions(self, inputs: TermInputs) -> Any:
        return inputs.basis

    def precision(self, values: Values) -> Any:
        return self.kernel.precision()

    def remainder(self, inputs: TermInputs) -> Vector:
        return self.kernel.missed(inputs)

    def covariance(self, inputs: TermInputs) -> Callable[[Values], Matrix]:
        matrix = self.kernel.between(inputs)
        return lambda values: matrix

    def log_prior(self) -> float:
        return self.kernel.field.log_prior(self.kernel.setting)
