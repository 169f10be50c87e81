"""How a measurement depends on the latent value f."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..._internal.arrays import Indices, Mask, Matrix, Vector
from ...errors import InputError, listed
from .laplace import Terms
from .scaling import Scaling

Bounds = tuple[float, float]
UNBOUNDED: Bounds = (-np.inf, np.inf)

#: Gauss and Hermite's rule for a standard normal.
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(24)
WEIGHTS = WEIGHTS / WEIGHTS.sum()


class Observed(NamedTuple):
    """The rows' values, as a likelihood's `terms` take them."""

    values: Vector
    #: −1 where all that is known is that a value lies below that number, 1 if above, and else 0.
    sides: Indices
    #: How far beyond that number it can lie.
    depths: Vector
    #: What is added to f: the logarithm of the effort.
    offsets: Vector
    #: A continuous value's noise has the variance `noise_factors` · dispersion + `variances`.
    noise_factors: Vector
    variances: Vector

    @classmethod
    def of(cls, values: Vector, sides: Any = 0, depths: Any = np.inf, offsets: Any = 0.0) -> Self:
        """By default they are not censored, and all have the same noise."""
        others = sides, depths, offsets, 1.0, 0.0
        return cls(values, *(np.broadcast_to(column, len(values)) for column in others))

    def only(self, rows: Indices | Mask) -> "Observed":
        """Some of the rows. Indices in a column give columns, which broadcast against a matrix."""
        return Observed._make(column[rows] for column in self)


class Measurements(NamedTuple):
    """A survey's values, as the user gave them."""

    y: Vector
    #: −1 where y is a limit that the value lies below, 1 where it lies above, and else 0.
    sides: Indices
    efforts: Vector
    #: The sd of each row's known error.
    errors: Vector
    bounds: Bounds = UNBOUNDED
    #: What an absorbing shore pins the map to, if there is one.
    shore_value: float | None = None


class Start(NamedTuple):
    """What a likelihood makes of some data, before any map is fitted."""

    likelihood: "Likelihood"
    observed: Observed
    #: The f of a flat map, if the values leave nothing to fit.
    flat: float | None = None


@dataclass(frozen=True)
class Likelihood(ABC):
    """A family of distributions, with f standardised by `scaling`."""

    scaling: Scaling
    #: The one parameter that is fitted beside the field, such as the noise's variance, or 0.
    dispersion: float

    #: What effects are added to, in words.
    link: ClassVar[str]
    takes_effort: ClassVar[bool] = False
    is_continuous: ClassVar[bool] = False
    #: Whether a value can be so far from the others that they cannot explain it.
    has_outliers: ClassVar[bool] = True
    #: About how many rows say as much of f as one measurement does.
    rows_per_detail: ClassVar[int] = 1

    @classmethod
    @abstractmethod
    def start(cls, data: Measurements) -> Start:
        """The likelihood for some data. It refuses values that the family cannot give."""

    @abstractmethod
    def terms(self, observed: Observed, f: Vector) -> Terms:
        """The log likelihood of each row, with two derivatives."""

    @abstractmethod
    def log_likelihood(self, observed: Observed, f: Matrix) -> Matrix:
        """The same without the derivatives."""

    @abstractmethod
    def expected(self, f: Matrix) -> Matrix:
        """The mean of a measurement, given f."""

    @abstractmethod
    def log_density(self, y: Vector, mean: Vector, variance: Vector) -> Vector:
        """That of measurements, for a normal f."""

    @abstractmethod
    def interval(self, mean: Vector, variance: Vector, level: float) -> tuple[Vector, Vector]:
        """The central interval of a new measurement."""

    @property
    @abstractmethod
    def noise(self) -> float:
        """The sd of a measurement's error, or its share of the mean if f is a logarithm."""

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """What was fitted, in words."""

    @property
    def is_linear(self) -> bool:
        """Whether `expected` is."""
        return False

    def highest(self, observed: Observed) -> float:
        """If f is a logarithm, the f at which the expected value is the highest that was seen."""
        return np.inf

    def with_dispersion(self, dispersion: float) -> Self:
        """The same family, with another parameter."""
        return replace(self, dispersion=dispersion)

    def mean(self, mean: Matrix, variance: Vector) -> Matrix:
        """That of `expected`, for a normal f."""
        return _averaged(self.expected, mean, variance)

    def moments(self, mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
        """The mean and variance of `expected`, for a normal f."""
        middle = self.mean(mean, variance)
        return middle, _averaged(lambda f: (self.expected(f) - middle) ** 2, mean, variance)


def _averaged(function: Callable[[Matrix], Matrix], mean: Matrix, variance: Vector) -> Matrix:
    total, sd = np.zeros(mean.shape), np.sqrt(variance)
    for node, weight in zip(NODES, WEIGHTS, strict=True):
        total += weight * function(mean + sd * node)
    return total


def refuse(is_bad: Mask, y: Vector, rule: str, remedy: str) -> None:
    """Name the rows that break a rule, if any do."""
    if len(bad := np.flatnonzero(is_bad)):
        raise InputError(
            f"{rule}, but y is {y[bad[0]]:g} at index {listed(bad.tolist())}. {remedy}"
        )
