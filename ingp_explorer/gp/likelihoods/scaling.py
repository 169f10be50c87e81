"""From the user's values to those that a Gaussian process sees, and back."""

from typing import NamedTuple, Self

import numpy as np

from ..._internal.arrays import Matrix, Vector
from ...errors import InputError, listed, warn


def require_logarithm(is_log: bool, absorbs: bool) -> None:
    """Refuse a model of logarithms on a space whose shore absorbs."""
    if is_log and absorbs:
        raise InputError("An absorbing shore pins the field to 0, which has no logarithm.")


class Scaling(NamedTuple):
    """y = offset + scale · z, or the exponential of that."""

    offset: float
    scale: float
    is_log: bool

    @classmethod
    def of(cls, y: Vector, is_log: bool, centred: bool) -> tuple[Self, Vector]:
        """The scaling that gives z a mean square of 1, and z itself. If `centred`, z has mean 0."""
        if is_log and len(bad := np.flatnonzero(y <= 0)):
            raise InputError(
                f"The log transform needs positive values, but y is {y[bad[0]]:g} at index "
                f"{listed(bad.tolist())}. Use a detection limit for zeros, or no transform. For "
                'true zeros, use SurveyGP with likelihood="delta_lognormal" or "tweedie".'
            )
        values = np.log(y) if is_log else y
        # Dividing by the largest size keeps the squares from overflowing.
        size = float(np.abs(values).max())
        if (np.ptp(values) if centred else size) > 4e-16 * size:
            offset = size * float(np.mean(values / size)) if centred else 0.0
            scale = size * float(np.sqrt(np.mean(((values - offset) / size) ** 2)))
            return cls(offset, scale, is_log), (values - offset) / scale
        what = "There is only one observation" if len(y) == 1 else f"Every observation is {y[0]:g}"
        warn(f"{what}, so nothing can be fitted. The map is flat, and its sd is a guess.")
        return cls(float(values[0]), 0.1 if is_log else size or 1.0, is_log), np.zeros(len(y))

    def values(self, z: Matrix) -> Matrix:
        """The values y for standardised values z."""
        values = self.offset + self.scale * z
        return np.exp(values) if self.is_log else values

    def moments(self, mean: Vector, spread: Matrix) -> tuple[Vector, Matrix]:
        """The mean and variance of y for a normal z. If `spread` is a covariance, so is y's."""
        if not self.is_log:
            return self.values(mean), self.scale**2 * spread
        spread = np.minimum(self.scale**2 * spread, 200)
        means = self.values(mean) * np.exp((spread.diagonal() if spread.ndim == 2 else spread) / 2)
        return means, (np.outer(means, means) if spread.ndim == 2 else means**2) * np.expm1(spread)

    def log_jacobian(self, y: Vector) -> float:
        """log |dz / dy| summed over the rows, which turns the log density of z into that of y."""
        return -float(len(y) * np.log(self.scale) + (np.log(y).sum() if self.is_log else 0))
