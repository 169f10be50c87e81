"""What the rows within places say of the noise.

The mean of a place's n rows strays from the field's resolved part with the variance η² + σ² / n,
where σ is the noise of one row, and η is the field's own, on scales too fine to resolve. Models fit
the mean of that variance over the rows, a, and the scatter within places then tells σ from η.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from ..._internal.arrays import Indices, Vector
from ..places import Places

#: The degrees of freedom that a noise given by the user counts for.
_CERTAIN = 1e9


class Scatter(NamedTuple):
    """An estimate of σ², and the number of rows at each place."""

    variance: float
    dof: float
    counts: Indices

    @classmethod
    def within(cls, places: Places, values: Vector, noise: float | None = None) -> Self:
        """That of some rows about their places' means, unless the `noise` sd is known.

        A place whose rows are all equal counts as one row, since those may be copies.
        """
        one_value = np.empty(len(places.counts))
        one_value[places.of_row] = values
        counts = np.where(places.means(values != one_value[places.of_row]) > 0, places.counts, 1)
        if noise is not None:
            return cls(noise**2, _CERTAIN, counts)
        dof = int(np.sum(counts - 1))
        squares = float(np.sum((values - places.means(values)[places.of_row]) ** 2))
        return cls(squares / max(dof, 1), dof, counts)

    @property
    def least(self) -> float:
        """The a at which η is 0."""
        return self.variance / float(self.counts.mean())

    def profile(self, fits: Vector, n: int, ratios: Vector | float) -> tuple[Vector, Vector]:
        """The s² that maximises −(fits / s² + n log s²) / 2, and that maximum, when a = s² ratios.

        An a that is too small for the scatter costs what the rows' likelihood loses by it.
        """
        needed = self.least / ratios
        variances = np.maximum(fits / n, (fits + self.dof * needed) / (n + self.dof))
        excess = np.maximum(needed / variances - 1, 0)
        lost = self.dof * (excess - np.log1p(excess))
        return variances, -(fits / variances + n * np.log(variances) + lost) / 2

    def split(self, a: float) -> tuple[float, float]:
        """η² and σ². With few degrees of freedom, the noise has the benefit of the doubt."""
        share = 1 / float(self.counts.mean())
        if not self.dof:
            return 0.0, a / share
        noise = min(self.variance * self.dof / special.chdtri(self.dof, 0.84), a / share)
        return max(a - noise * share, 0.0), noise

    def shape(self, a: float) -> Vector:
        """(η² + σ² / n) / a at each place."""
        fine, noise = self.split(a)
        variances = fine + noise / self.counts
        if not variances.any():
            return np.ones(len(variances))
        return variances / np.average(variances, weights=self.counts)

    def log_likelihood(self) -> float:
        """What the rows add to the log density of their places' means."""
        if not self.dof:
            return 0.0
        spread = math.log(2 * math.pi * max(self.variance, 1e-20)) + 1
        return -float(np.log(self.counts).sum() + (self.counts - 1).sum() * spread) / 2
