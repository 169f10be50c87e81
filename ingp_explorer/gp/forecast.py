"""What a fitted model expects at some rows, each taken on its own."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._internal.arrays import Vector
from .likelihoods.base import Likelihood

#: A limit is sought within this many standard deviations of f's mean, by this many bisections.
_FARTHEST_Z, _BISECTIONS = 8.5, 40


class Forecast(ABC):
    """The distribution at each of some rows of the field, and of a new measurement.

    The *field* is a measurement's expected value, which is what the map shows. It has no noise.
    """

    @abstractmethod
    def mean(self) -> Vector:
        """The field's mean."""

    @abstractmethod
    def moments(self) -> tuple[Vector, Vector]:
        """The field's mean and variance."""

    @abstractmethod
    def quantile(self, probability: float) -> Vector:
        """The value below which the field lies with that probability."""

    @abstractmethod
    def exceedance(self, limit: float | Vector) -> Vector:
        """The probability that the field is above a limit."""

    @abstractmethod
    def interval(self, level: float) -> tuple[Vector, Vector]:
        """The ends of the central interval that holds a measurement with that probability."""

    @abstractmethod
    def log_density(self, y: Vector) -> Vector:
        """The log density of the measurements y, or the log probability where y has one."""

    @abstractmethod
    def cdf(self, y: Vector) -> tuple[Vector, Vector]:
        """P(Y < y) and P(Y ≤ y) for a measurement Y. They differ at a count, a zero or a bound."""


@dataclass(frozen=True, eq=False)
class LatentForecast(Forecast):
    """The forecast of one normal latent field f, through a likelihood."""

    likelihood: Likelihood
    f_mean: Vector
    f_variance: Vector
    #: What a measurement's known error adds to the variance of f.
    known_variance: Vector | float = 0.0

    def mean(self) -> Vector:
        return self.likelihood.mean(self.f_mean, self.f_variance)

    def moments(self) -> tuple[Vector, Vector]:
        return self.likelihood.moments(self.f_mean, self.f_variance)

    def quantile(self, probability: float) -> Vector:
        return self.field_at(special.ndtri(probability))

    def exceedance(self, limit: float | Vector) -> Vector:
        # The field rises with f, but may be level beyond a bound, so it has no inverse.
        low = np.full(len(self.f_mean), -_FARTHEST_Z)
        high = -low
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_above = self.field_at(middle) > limit
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        return np.where(high < _FARTHEST_Z, special.ndtr(-high), 0.0)

    def interval(self, level: float) -> tuple[Vector, Vector]:
        return self.likelihood.interval(*self._measured, level)

    def log_density(self, y: Vector) -> Vector:
        return self.likelihood.log_density(y, *self._measured)

    def cdf(self, y: Vector) -> tuple[Vector, Vector]:
        return self.likelihood.predictive_cdf(y, *self._measured)

    def field_at(self, z: float | Vector) -> Vector:
        """The field where f is z standard deviations above its mean."""
        return self.likelihood.expected(self.f_mean + z * np.sqrt(self.f_variance))

    @property
    def _measured(self) -> tuple[Vector, Vector]:
        """The mean and variance of f plus the error that the likelihood does not know of."""
        return self.f_mean, self.f_variance + self.known_variance
