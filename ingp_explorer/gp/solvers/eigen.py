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
from ..terms.model import BoundTerm, LatentModel
from .base import Derivative, Solver

#: The eigenvectors are formed in batches of rows with about this many entries, to bound the memory.
_ENTRIES = 6_000_000


class EigenSolver(Solver):
    """The solver for sites that all have the same precision.

    Unequal noise is evened out beforehand, by the `scales` of `Family.tie`. The precisions may also
    be a column, with a row for each of several noises. `inverse_eigenvalues`, `alpha_coordinates`,
    `alpha`, `solve` and `cell_precisions` then have a row for each, too.
    """

    def __init__(self, model: LatentModel, values: Values, sites: Sites) -> None:
        super().__init__(model, values, sites)
        self.term: TiedKernel = model.term(TiedKernel.key)
        self._signal_eigenvalues = self.term.variance(values) * self.term.eigenvalues
        self._precision = sites.precisions[..., :1]
        self._nullity = len(sites.values) - len(self._signal_eigenvalues)
        #: The eigenvalues of C⁻¹ along V, and Vᵀ α.
        self.inverse_eigenvalues = 1 / (self._signal_eigenvalues + 1 / self._precision)
        self.alpha_coordinates = self.inverse_eigenvalues * self.term.directions.coordinates(
            sites.values
        )

    @cached_property
    def alpha(self) -> Vector:  # type: ignore[override]
        """α, which is computed only on demand, since predictions need just its coordinates."""
        return self._solved(self.sites.values)

    def solve(self, right: Matrix) -> Matrix:
        return np.stack([self._solved(column) for column in right.T], axis=-1)

    @property
    def log_det(self) -> float:
        return -float(
            np.log(self.inverse_eigenvalues).sum() + self._nullity * np.log(self._precision.item())
        )

    @cached_property
    def cell_precisions(self) -> Vector:
        parts = []
        for rows in chunks(
            len(self.sites.values), _ENTRIES // max(len(self._signal_eigenvalues), 1)
        ):
            checkpoint()
            squares = self.term.directions.rows(rows) ** 2
            parts.append(self.inverse_eigenvalues @ squares.T)
            if self._nullity:
                parts[-1] += self._precision * np.maximum(1 - squares.sum(axis=1), 0)
        return np.concatenate(parts, axis=-1)

    def derivative(self, part: BoundTerm, key: Hashable) -> Derivative:
        direction = self.term.directions.combined(self._signal_eigenvalues * self.alpha_coordinates)
        return Derivative(direction, float(self._signal_eigenvalues @ self.inverse_eigenvalues))

    def _solved(self, vector: Vector) -> Vector:
        """C⁻¹ times one vector."""
        directions = self.term.directions
        coordinates = directions.coordinates(vector)
        solved = directions.combined(self.inverse_eigenvalues * coordinates)
        if self._nullity:
            solved += self._precision * (vector - directions.combined(coordinates))
        return solved
