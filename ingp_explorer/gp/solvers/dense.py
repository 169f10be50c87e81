"""The solver for up to about a thousand cells, which factorises their covariance."""

from collections.abc import Hashable

import numpy as np
from scipy import linalg

from ..._internal.arrays import Matrix, Vector
from ..._internal.properties import cached_property
from ..._internal.tasks import checkpoint
from ..likelihoods.laplace import Sites
from ..terms.base import Values
from ..terms.model import BoundTerm, LatentModel
from .base import STEP, Derivative, Solver


class DenseSolver(Solver):
    """Solves with the Cholesky factor L of the sites' covariance, C = L Lᵀ."""

    def __init__(self, model: LatentModel, values: Values, sites: Sites) -> None:
        super().__init__(model, values, sites)
        checkpoint()
        place = model.cells.place
        white = [part for part in model.parts if part.term.is_white]
        features = np.hstack(
            [np.empty((len(place), 0))]
            + [part.functions * part.term.variance(values) ** 0.5 for part in white]
        )
        covariance = features @ features.T
        self._matrices = {
            part: part.covariance(values) for part in model.parts if not part.term.is_white
        }
        for part, matrix in self._matrices.items():
            linalg.blas.daxpy(matrix.ravel(), covariance.ravel(), a=part.term.variance(values))
        by_place, by_cell = model.remainders(white, values)
        if len(by_place) == len(place):
            by_cell += by_place
        elif by_place.any():
            covariance += (place[:, None] == place) * by_place[place]
        covariance.flat[:: len(place) + 1] += by_cell + 1 / sites.precisions
        self._lower = linalg.cholesky(covariance.T, True, overwrite_a=True, check_finite=False)
        self.alpha = self.solve(sites.values)

    def solve(self, right: Matrix) -> Matrix:
        return linalg.cho_solve((self._lower, True), right, check_finite=False)

    @property
    def log_det(self) -> float:
        return 2 * float(np.log(self._lower.diagonal()).sum())

    @property
    def cell_precisions(self) -> Vector:
        return self._inverse.diagonal()

    @cached_property
    def place_precisions(self) -> Vector:
        first_cells = self.model.first_cells
        if len(first_cells) == len(self.alpha):
            return self.cell_precisions
        place = self.model.cells.place
        by_row = np.add.reduceat(self._inverse, first_cells, axis=1)[np.arange(len(place)), place]
        return np.add.reduceat(by_row, first_cells)

    def derivative(self, part: BoundTerm, key: Hashable) -> Derivative:
        variance = part.term.variance(self.values)
        if part.term.is_white:
            functions = part.functions
            direction, trace = self._remainder_derivative(part)
            direction = direction + variance * functions @ (self.alpha @ functions)
            trace += variance * float(np.vdot(self._inverse @ functions, functions))
            return Derivative(direction, trace)
        matrix = self._matrices[part]
        if key != part.term.key:  # A time scale, whose derivative is a forward difference.
            moved = part.covariance(self.values | {key: self.values[key] * np.exp(STEP)})
            matrix = np.subtract(moved, matrix, out=moved)
            variance = variance / STEP
        trace = float(np.vdot(self._inverse, matrix))
        return Derivative(variance * (matrix @ self.alpha), variance * trace)

    @cached_property
    def _inverse(self) -> Matrix:
        """C⁻¹, of which LAPACK fills only one triangle."""
        triangle = linalg.lapack.dpotri(self._lower, lower=1)[0]
        inverse = np.add(triangle, triangle.T, order="C")
        inverse.flat[:: len(triangle) + 1] /= 2
        return inverse
