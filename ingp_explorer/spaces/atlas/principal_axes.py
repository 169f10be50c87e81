"""Principal components, so that 900 pixels cost no more than the directions in which they vary."""

from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from ..._internal.arrays import Matrix, Vector


class Frame(NamedTuple):
    """Perpendicular unit axes, one in each row, around a middle."""

    middle: Vector
    axes: Matrix

    @classmethod
    def around(cls, points: Matrix, lost: float, least: int, without_noise: bool = False) -> Self:
        """The fewest axes, but at least `least`, that lose at most a share of the variance.

        Noise shows as many axes of about equal variance, which `without_noise` drops as well.
        """
        middle = points.mean(axis=0)
        _, sizes, axes = linalg.svd(
            (points - middle)[:: len(points) // 2000 + 1], full_matrices=False
        )
        variances = sizes**2
        count = int(np.sum(np.cumsum(variances[::-1]) > lost * variances.sum()))
        if (
            without_noise
            and count > 4 * least
            and variances[count // 4] < 4 * variances[count // 2]
        ):
            count = min(count, int(np.sum(variances > 5 * np.median(variances[:count]))))
        count = max(count, min(least, int(np.sum(variances > 1e-12 * variances[0]))), 1)
        return cls(middle, np.eye(count) if count == points.shape[1] else axes[:count])

    def into(self, points: Matrix) -> Matrix:
        """Coordinates along the axes."""
        return (points - self.middle) @ self.axes.T

    def out_of(self, coordinates: Matrix) -> Matrix:
        """The points that have those coordinates."""
        return self.middle + coordinates @ self.axes
