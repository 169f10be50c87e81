"""Principal components, so that 900 pixels cost no more than the directions in which they vary."""

from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from ..._internal.arrays import Matrix, Vector


class PrincipalAxes(NamedTuple):
    """Orthonormal axes, one in each row, around the mean of some points."""

    mean: Vector
    axes: Matrix

    @classmethod
    def around(
        cls, points: Matrix, lost_share: float, fewest: int, without_noise: bool = False
    ) -> Self:
        """The fewest axes, but at least `fewest`, that lose at most `lost_share` of the variance.

        Noise shows as many axes of about equal variance, which `without_noise` drops as well.
        """
        mean = points.mean(axis=0)
        _, singular_values, axes = linalg.svd(
            (points - mean)[:: len(points) // 2000 + 1], full_matrices=False
        )
        variances = singular_values**2
        count = int(np.sum(np.cumsum(variances[::-1]) > lost_share * variances.sum()))
        if (
            without_noise
            and count > 4 * fewest
            and variances[count // 4] < 4 * variances[count // 2]
        ):
            count = min(count, int(np.sum(variances > 5 * np.median(variances[:count]))))
        count = max(count, min(fewest, int(np.sum(variances > 1e-12 * variances[0]))), 1)
        return cls(mean, np.eye(count) if count == points.shape[1] else axes[:count])

    def project(self, points: Matrix) -> Matrix:
        """The points' coordinates along the axes."""
        return (points - self.mean) @ self.axes.T

    def reconstruct(self, coordinates: Matrix) -> Matrix:
        """The points that have these coordinates along the axes."""
        return self.mean + coordinates @ self.axes
