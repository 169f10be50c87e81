"""The dense solver for one tied kernel and equal noise, from the kernel's eigenvectors.

With K = V E Vᵀ and the noise variance r, C = σ² K + r I has the eigenvalues σ² E + r along V, and
r beyond it. So a further noise needs no new factor, and a kernel of low rank no square matrix.
"""

from collections.abc import Hashable

import numpy as np

from ..._internal.arrays import Matrix, Vector
from ..._internal.properties import cached_property
from ..._internal.tasks import checkpoint, chunks
from ..likelihoods.laplace import Sites
from ..terms.base import Values
from ..terms.kernel import TiedKernel
from ..terms.model import LatentModel, Part
from .base import Derivative, Solver

_ENTRIES = 6_000_000


class EigenSolver(Solver):
    """All sites have one precision. Unequal noise is evened out by the `scales` of `Family.tie`.

    The precisions may instead be a column, with a row for each of several noises. `inverses`,
    `pulls`, `alpha`, `solve` and `cell_precisions` then have a row for each, too.
    """

    def __init__(self, model: LatentModel, values: Values, sites: Sites) -> None:
        super().__init__(model, values, sites)
        self.term: TiedKernel = model.term(TiedKernel.key)
        self._signals = self.term.variance(values) * self.term.eigenvalues
        self._precision = sites.precisions[..., :1]
        self._n_beyond = len(sites.values) - len(self._signals)
        #: The eigenvalues of C⁻¹ along V, and Vᵀ α.
        self.inverses = 1 / (self._signals + 1 / self._precision)
        self.pulls = self.inverses * self.term.directions.coordinates(sites.values)

    @cached_property
    def alpha(self) -> Vector:  # type: ignore[override]
        """Predictions need only `pulls`, so this is found when it is asked for."""
        return self._solved(self.sites.values)

    def solve(self, right: Matrix) -> Matrix:
        return np.stack([self._solved(column) for column in right.T], axis=-1)

    @property
    def log_det(self) -> float:
        return -float(np.log(self.inverses).sum() + self._n_beyond * np.log(self._precision.item()))

    @cached_property
    def cell_precisions(self) -> Vector:
        parts = []
        for rows in chunks(len(self.sites.values), _ENTRIES // max(len(self._signals), 1)):
            checkpoint()
            squares = self.term.directions.rows(rows) ** 2
            parts.append(self.inverses @ squares.T)
            if self._n_beyond:
                parts[-1] += self._precision * np.maximum(1 - squares.sum(axis=1), 0)
        return np.concatenate(parts, axis=-1)

    def derivative(self, part: Part, key: Hashable) -> Derivative:
        direction = self.term.directions.combined(self._signals * self.pulls)
        return Derivative(direction, float(self._signals @ self.inverses))

    def _solved(self, vector: Vector) -> Vector:
        directions = self.term.directions
        along = directions.coordinates(vector)
        solved = directions.combined(self.inverses * along)
        if self._n_beyond:
            solved += self._precision * (vector - directions.combined(along))
        return solved
