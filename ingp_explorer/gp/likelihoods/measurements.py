"""The survey model's likelihoods: how a measurement depends on the latent field f."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import stats

from ...arrays import Matrix, Vector
from .scaling import Scaling


@dataclass(frozen=True)
class Likelihood(ABC):
    """A measurement is `scaling.values(f + noise)`, where the noise is normal."""

    scaling: Scaling
    noise_variance: float

    is_log: ClassVar[bool]

    @abstractmethod
    def expected(self, f: Matrix) -> Matrix:
        """The mean of a measurement, given f."""

    @abstractmethod
    def moments(self, mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
        """The mean and variance of `expected`, for a normal f."""

    @abstractmethod
    def log_density(self, y: Vector, mean: Vector, variance: Vector) -> Vector:
        """That of measurements, for a normal f."""

    def interval(self, mean: Vector, variance: Vector, level: float) -> tuple[Vector, Vector]:
        """The central interval of a new measurement."""
        reach = stats.norm.ppf((1 + level) / 2) * np.sqrt(variance + self.noise_variance)
        return self.scaling.values(mean - reach), self.scaling.values(mean + reach)

    def _normal(self, values: Vector, mean: Vector, variance: Vector) -> Vector:
        offset, scale, _ = self.scaling
        sd = scale * np.sqrt(variance + self.noise_variance)
        return stats.norm.logpdf(values, offset + scale * mean, sd)


class Normal(Likelihood):
    """y = f + noise."""

    is_log = False

    def expected(self, f: Matrix) -> Matrix:
        return self.scaling.values(f)

    def moments(self, mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
        return self.scaling.moments(mean, variance)

    def log_density(self, y: Vector, mean: Vector, variance: Vector) -> Vector:
        return self._normal(y, mean, variance)


class Lognormal(Likelihood):
    """log y = f + noise, so that the mean of y is exp(f + σ² / 2)."""

    is_log = True

    def expected(self, f: Matrix) -> Matrix:
        return self.scaling.values(f + self._lift)

    def moments(self, mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
        return self.scaling.moments(mean + self._lift, variance)

    def log_density(self, y: Vector, mean: Vector, variance: Vector) -> Vector:
        logs = np.log(np.where(y > 0, y, 1))
        return np.where(y > 0, self._normal(logs, mean, variance) - logs, -np.inf)

    @property
    def _lift(self) -> float:
        return self.scaling.scale * self.noise_variance / 2


LIKELIHOODS: dict[str, type[Likelihood]] = {"normal": Normal, "lognormal": Lognormal}
