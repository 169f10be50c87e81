"""What the rows within places say of the noise.

The mean of a place's n rows strays from the field's resolved part with the variance η² + σ² / n,
where σ is the noise of one row, and η is the nugget: variation too fine to resolve. Models fit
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
    #: The degrees of freedom of that estimate.
    dof: float
    counts: Indices

    @classmethod
    def within(cls, places: Places, values: Vector, noise: float | None = None) -> Self:
        """The scatter of the rows about their places' means, or the `noise` sd if that is known.

        A place whose rows are all equal counts as one row, since those may be copies.
        """
        any_value = np.empty(len(places.counts))
        any_value[places.of_row] = values
        counts = np.where(places.means(values != any_value[places.of_row]) > 0, places.counts, 1)
        if noise is not None:
            return cls(noise**2, _CERTAIN, counts)
        dof = int(np.sum(counts - 1))
        squares = float(np.sum((values - places.means(values)[places.of_row]) ** 2))
        return cls(squares / max(dof, 1), dof, counts)

    @property
    def least(self) -> float:
        """The smallest mean variance a that the scatter allows, at which η is 0."""
        return self.variance / float(self.counts.mean())

    def profile(
        self, quadratic_forms: Vector, n: int, ratios: Vector | float
    ) -> tuple[Vector, Vector]:
        """The signal variance s² that maximises −(q / s² + n log s²) / 2, and that maximum.

        q is `quadratic_forms`, and the mean variance is a = s² · `ratios`. An a that is too small
        for the scatter is penalised by what the likelihood of the rows within places loses.
        """
        needed = self.least / ratios
        variances = np.maximum(
            quadratic_forms / n, (quadratic_forms + self.dof * needed) / (n + self.dof)
        )
        excess = np.maximum(needed / variances - 1, 0)
        penalty = self.dof * (excess - np.log1p(excess))
        return variances, -(quadratic_forms / variances + n * np.log(variances) + penalty) / 2

    def split(self, a: float) -> tuple[float, float]:
        """η² and σ², for the mean variance a.

        σ² is the upper 84% confidence limit of its estimate, so with few degrees of freedom an
        uncertain share counts as noise.
        """
        share = 1 / float(self.counts.mean())
        if not self.dof:
            return 0.0, a / share
        noise = min(self.variance * self.dof / special.chdtri(self.dof, 0.84), a / share)
        return max(a - noise * share, 0.0), noise

    def noise_weights(self, a: float) -> Vector:
        """The relative noise variance of each place's mean, (η² + σ² / n) / a."""
        fine, noise = self.split(a)
        variances = fine + noise / self.counts
        if not variances.any():
            return np.ones(len(variances))
        return variances / np.average(variances, weights=self.counts)

    def log_likelihood(self) -> float:
        """The log density of the rows given their places' means, to add to that of the means."""
        if not self.dof:
            return 0.0
        spread = math.log(2 * math.pi * max(self.variance, 1e-20)) + 1
        return -float(np.log(self.counts).sum() + (self.counts - 1).sum() * spread) / 2
