"""The interface that all solvers share.

A solver conditions a latent Gaussian model on sites: normal pseudo-observations of f, with the
precisions W. If K is the prior covariance of f between the cells, the sites have the covariance C =
K + W⁻¹. A cell is a group of rows that share one value of f. All solvers give the same numbers, and
differ in the size and structure for which they are quick.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Matrix, Vector
from ..likelihoods.laplace import Sites
from ..terms.base import Values
from ..terms.model import BoundTerm, LatentModel

#: The step in a time scale's logarithm, for derivatives by differences.
STEP = 1e-4


class Derivative(NamedTuple):
    """What the marginal likelihood's gradient needs of D = ∂C / ∂ log θ, for a hyperparameter θ."""

    #: The product D α.
    direction: Vector
    #: The trace of C⁻¹ D.
    trace: float


class Solver(ABC):
    """One model at one set of hyperparameters, given its sites."""

    #: α = C⁻¹ times the sites' values.
    alpha: Vector

    def __init__(self, model: LatentModel, values: Values, sites: Sites) -> None:
        self.model, self.values, self.sites = model, values, sites

    @abstractmethod
    def solve(self, right: Matrix) -> Matrix:
        """C⁻¹ times some columns."""

    @property
    @abstractmethod
    def log_det(self) -> float:
        """The log determinant of C."""

    @property
    @abstractmethod
    def cell_precisions(self) -> Vector:
        """The diagonal of C⁻¹: the precision of each site, given all the others."""

    @property
    def place_precisions(self) -> Vector:
        """The sum of C⁻¹ over the pairs of cells at each place. By default each has one cell."""
        return self.cell_precisions

    @abstractmethod
    def derivative(self, part: BoundTerm, key: Hashable) -> Derivative:
        """The derivative of C in one of a part's hyperparameters."""

    def log_likelihood(self) -> float:
        """The log density of the sites' values."""
        quadratic_form = float(self.alpha @ self.sites.values)
        return -(quadratic_form + self.log_det + len(self.alpha) * np.log(2 * np.pi)) / 2

    def cavities(self) -> tuple[Vector, Vector]:
        """The mean and variance of f at each cell, given the sites of all the others."""
        values, precisions = self.sites
        given_others = self.cell_precisions
        variances = np.maximum(1 / given_others - 1 / precisions, 0)
        return values - self.alpha / given_others, variances

    def _remainder_derivative(self, part: BoundTerm) -> Derivative:
        """The derivative in a part's variance, as far as it comes from the remainder."""
        variances = part.term.variance(self.values) * part.remainder
        if not part.term.remainder_is_by_place:
            return Derivative(variances * self.alpha, float(variances @ self.cell_precisions))
        place = self.model.cells.place
        return Derivative(
            variances * np.bincount(place, self.alpha)[place],
            float(variances[self.model.first_cells] @ self.place_precisions),
        )
