"""The solver for any number of cells: a sparse field, bordered by some dense functions.

At a cell of the place p, f = (B w)_p + e_p + F v + d. The mesh's weights w have a sparse precision
Q, and v holds the weights of all other terms. The places' remainders e and the cells' remainders d
only add to the noise. So the cells of a place are averaged, w is eliminated by a sparse
factorisation, and what is left for v is dense.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.cholesky import SparseCholesky
from ..._internal.properties import cached_property
from ..._internal.tasks import chunks
from ..likelihoods.laplace import Sites
from ..terms.base import Values
from ..terms.model import LatentModel, Part
from .base import STEP, Derivative, Solver


class Normals(NamedTuple):
    """The means and variances of some quantities."""

    mean: Vector
    variance: Vector


class SparseSolver(Solver):
    """The posterior of v is normal. Given v, w has the precision of `factor`."""

    def __init__(self, model: LatentModel, values: Values, sites: Sites) -> None:
        super().__init__(model, values, sites)
        place, n_places = model.cells.place, len(model.firsts)
        self._mesh = next((part for part in model.parts if sparse.issparse(part.functions)), None)
        self._dense = [part for part in model.parts if part is not self._mesh and part.term.size]
        ends = np.cumsum([0, *(part.term.size for part in self._dense)])
        #: Where each dense term's weights lie in v.
        self.slices = {
            part.term.key: slice(start, end)
            for part, start, end in zip(self._dense, ends[:-1], ends[1:], strict=True)
        }
        self._by_place, self._by_cell = model.remainders(model.parts, values)
        self._precisions = 1 / (1 / sites.precisions + self._by_cell)
        self._totals = np.bincount(place, self._precisions, n_places)
        shares = self._precisions / self._totals[place]
        self._average = sparse.csr_array((shares, (place, np.arange(len(place)))))
        #: The variance of each place's average about B w + F v.
        self._noise = 1 / self._totals + self._by_place
        self._factorise_mesh()
        self._factorise_border()
        weights, coefficients, alpha = self._conditioned(sites.values[:, None])
        #: The posterior means of w and of v.
        self.weights, self.coefficients, self.alpha = weights[:, 0], coefficients[:, 0], alpha[:, 0]

    def solve(self, right: Matrix) -> Matrix:
        return self._conditioned(right)[2]

    @cached_property
    def log_det(self) -> float:
        priors = SparseCholesky(self._precision).log_det
        priors += sum(np.linalg.slogdet(precision)[1] for precision in self._priors.values())
        noise = np.log(self._noise * self._totals).sum() - np.log(self._precisions).sum()
        border = 2 * np.log(self._lower.diagonal()).sum()
        return float(self.factor.log_det + border - priors + noise)

    @cached_property
    def cell_precisions(self) -> Vector:
        return self._precisions * (1 - self._precisions * self._smooth_variances)

    @cached_property
    def place_precisions(self) -> Vector:
        return (1 - self._place_variances / self._noise) / self._noise

    def derivative(self, part: Part, key: Hashable) -> Derivative:
        if key != part.term.key:
            return self._of_time_scale(part, key)
        direction, trace = self._of_remainder(part)
        if part is self._mesh:
            # The mesh's effective number of parameters: the diagonal of its hat matrix.
            moves = self._moved(self._basis @ self._responses) @ self.root
            shared = np.einsum("ij,ij->i", moves, self._left_loadings)
            trace += float(np.sum((self._mesh_variances - shared) / self._noise))
            direction = direction + part.functions @ self.weights
        elif part.term.size:
            weights = self.slices[key]
            left = np.vdot(self._priors[part], self.covariance[weights, weights])
            trace += part.term.size - float(left)
            direction = direction + part.functions @ self.coefficients[weights]
        return Derivative(direction, trace)

    @cached_property
    def root(self) -> Matrix:
        """R, with R Rᵀ the posterior covariance of v."""
        return linalg.lapack.dtrtri(self._lower, lower=1)[0].T

    @cached_property
    def covariance(self) -> Matrix:
        """The posterior covariance of v."""
        return self.root @ self.root.T

    def cross_covariance(self) -> Matrix:
        """The posterior covariance of w with v."""
        return -self._responses @ self._carried(self.covariance)

    def mesh_covariance(self) -> Vector:
        """The posterior covariance of w, at the pairs that overlap."""
        (rows, columns), entries = self.overlaps, self._conditional_covariance.copy()
        roots = self._carried(self.root)
        spread = self._responses @ (roots @ roots.T)
        for some in chunks(len(rows), 100_000 // spread.shape[1] + 1):
            entries[some] += np.einsum(
                "ij,ij->i", spread[rows[some]], self._responses[columns[some]]
            )
        return entries

    def draws(self, count: int, rng: np.random.Generator) -> tuple[Matrix, Matrix]:
        """Columns of w and of v from the posterior."""
        shifts = self.root @ rng.standard_normal((len(self.coefficients), count))
        weights = self.factor.colour(rng.standard_normal((len(self.weights), count)))
        weights += self.weights[:, None] - self._responses @ self._carried(shifts)
        return weights, self.coefficients[:, None] + shifts

    def at_places(self) -> tuple[Normals, Normals]:
        """The average of f over each place's cells, without d: first without e, then with it."""
        pulls, kept = np.bincount(self.model.cells.place, self.alpha), self._kept
        mean = self._average @ self.sites.values - self._noise * pulls
        variance = kept**2 * self._place_variances + kept * self._by_place
        without = Normals(mean, self._place_variances)
        return without, Normals(mean + self._by_place * pulls, variance)

    def at_cells(self) -> tuple[Normals, Normals]:
        """f at each cell: first without d, then with it."""
        mean = self.sites.values - self.alpha / self._precisions
        kept = self._precisions / self.sites.precisions
        variance = kept**2 * self._smooth_variances + kept * self._by_cell
        without = Normals(mean, self._smooth_variances)
        return without, Normals(mean + self._by_cell * self.alpha, variance)

    def _factorise_mesh(self) -> None:
        """P = Q + Bᵀ diag(noise)⁻¹ B. A model without a mesh gets one weight that does nothing."""
        self._basis: Any = sparse.csr_array((len(self._noise), 1))
        self._precision: Any = sparse.eye_array(1, format="csr")
        self.overlaps: tuple[Indices, Indices] = np.zeros(1, dtype=int), np.zeros(1, dtype=int)
        if self._mesh:
            inputs = self.model.inputs
            self._basis, self.overlaps = inputs.place_basis, inputs.field.overlaps
            self._precision = self._mesh.term.precision(self.values)
            self._precision = self._precision / self._mesh.term.variance(self.values)
        self._weighted = sparse.diags_array(1 / self._noise) @ self._basis
        self.factor = SparseCholesky(self._precision + self._basis.T @ self._weighted)

    def _factorise_border(self) -> None:
        """The precision of v: its prior's, and Fᵀ F under the covariance that the rest has."""
        place, functions = self.model.cells.place, [part.functions for part in self._dense]
        self._within: Matrix | None = None
        self._means = np.hstack(functions)
        if len(self._noise) < len(place):
            self._within, self._means = self._means, self._average @ self._means
            self._within -= self._means[place]
        # With fewer places than functions, it is cheaper to find w's response to each place.
        self._is_narrow = len(self._noise) < self._means.shape[1]
        columns = np.eye(len(self._noise)) if self._is_narrow else self._means
        self._responses = self.factor.solve(self._weighted.T @ columns)
        left = columns - self._basis @ self._responses
        # As a sum of squares it loses nothing to cancellation when the noise is tiny.
        gram = _weighted_gram(left, 1 / self._noise)
        gram += self._responses.T @ (self._precision @ self._responses)
        #: What the mesh leaves unexplained of each function's average at each place.
        self._left = self._moved(left)
        if self._is_narrow:
            gram = self._means.T @ (gram @ self._means)
        if self._within is not None:
            gram += _weighted_gram(self._within, self._precisions)
        self._priors = {part: part.precision(self.values) for part in self._dense}
        for part, precision in self._priors.items():
            weights = self.slices[part.term.key]
            gram[weights, weights] += precision
        self._lower = linalg.cholesky(gram, lower=True, check_finite=False)

    def _conditioned(self, data: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """For each column of data at the cells: the means of w and of v, and C⁻¹ times it."""
        place, noise, means = self.model.cells.place, self._noise[:, None], self._average @ data
        weights = self.factor.solve(self._weighted.T @ means)
        left, within = means - self._basis @ weights, data - means[place]
        pull = self._left.T @ (left / noise)
        pull += self._moved((self._precision @ weights).T @ self._responses).T
        if self._within is not None:
            pull += self._within.T @ (self._precisions[:, None] * within)
        coefficients = linalg.cho_solve((self._lower, True), pull, check_finite=False)
        left -= self._left @ coefficients
        if self._within is not None:
            within -= self._within @ coefficients
        alpha = self._precisions[:, None] * (within + (self._kept[:, None] * left)[place])
        return weights - self._responses @ self._carried(coefficients), coefficients, alpha

    def _of_time_scale(self, part: Part, key: Hashable) -> Derivative:
        weights, precision = self.slices[part.term.key], self._priors[part]
        moved = part.precision(self.values | {key: self.values[key] * np.exp(STEP)})
        change = (moved - precision) / STEP
        prior = SparseCholesky(sparse.csr_array(precision)).solve(np.eye(part.term.size))
        trace = float(np.vdot(change, self.covariance[weights, weights] - prior))
        return Derivative(-part.functions @ (prior @ (change @ self.coefficients[weights])), trace)

    def _moved(self, matrix: Matrix) -> Matrix:
        """From a column for each of the mesh's responses to one for each function."""
        return matrix @ self._means if self._is_narrow else matrix

    def _carried(self, matrix: Matrix) -> Matrix:
        """From a row for each function to one for each of the mesh's responses."""
        return self._means @ matrix if self._is_narrow else matrix

    @cached_property
    def _kept(self) -> Vector:
        """The share of a place's misfit that its own remainder does not take up."""
        return 1 / (self._totals * self._noise)

    @cached_property
    def _conditional_covariance(self) -> Vector:
        """The covariance of w given v, at the pairs that overlap."""
        return self.factor.inverse(*self.overlaps)

    @cached_property
    def _mesh_variances(self) -> Vector:
        """The variance of B w given v, at each place."""
        covariance = sparse.csr_array((self._conditional_covariance, self.overlaps))
        return (self._basis @ covariance * self._basis).sum(axis=1)

    @cached_property
    def _left_loadings(self) -> Matrix:
        return self._left @ self.root

    @cached_property
    def _place_variances(self) -> Vector:
        """The variance of the average of B w + F v at each place."""
        loadings = self._left_loadings
        return self._mesh_variances + np.einsum("ij,ij->i", loadings, loadings)

    @cached_property
    def _smooth_variances(self) -> Vector:
        """The variance of f − d at each cell."""
        place, kept = self.model.cells.place, self._kept
        loadings = (kept[:, None] * self._left_loadings)[place]
        if self._within is not None:
            loadings += self._within @ self.root
        at_places = kept**2 * self._mesh_variances + kept * self._by_place
        return at_places[place] + np.einsum("ij,ij->i", loadings, loadings)


def _weighted_gram(columns: Matrix, weights: Vector) -> Matrix:
    scaled = columns * np.sqrt(weights)[:, None]
    return scaled.T @ scaled
