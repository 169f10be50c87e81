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
from ..terms.model import BoundTerm, LatentModel
from .base import STEP, Derivative, Solver


class Marginals(NamedTuple):
    """The means and variances of several normal quantities."""

    mean: Vector
    variance: Vector


class SparseSolver(Solver):
    """The joint posterior of the mesh's weights w and the dense weights v.

    v is normal with the `covariance`. Given v, w is normal with the precision that `factor` holds,
    and its mean falls by the mesh's *responses* to the functions F, times v.
    """

    def __init__(self, model: LatentModel, values: Values, sites: Sites) -> None:
        super().__init__(model, values, sites)
        place = model.cells.place
        n_places = len(model.first_cells)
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
        self._total_precisions = np.bincount(place, self._precisions, n_places)
        shares = self._precisions / self._total_precisions[place]
        self._average = sparse.csr_array((shares, (place, np.arange(len(place)))))
        #: The variance of each place's average about B w + F v.
        self._noise = 1 / self._total_precisions + self._by_place
        self._factorise_mesh()
        self._factorise_border()
        weights, coefficients, alpha = self._conditioned(sites.values[:, None])
        #: The posterior means of w and of v.
        self.weights, self.coefficients, self.alpha = weights[:, 0], coefficients[:, 0], alpha[:, 0]

    def solve(self, right: Matrix) -> Matrix:
        return self._conditioned(right)[2]

    @cached_property
    def log_det(self) -> float:
        prior_log_det = SparseCholesky(self._precision).log_det
        prior_log_det += sum(np.linalg.slogdet(precision)[1] for precision in self._priors.values())
        noise_log_det = (
            np.log(self._noise * self._total_precisions).sum() - np.log(self._precisions).sum()
        )
        border_log_det = 2 * np.log(self._lower.diagonal()).sum()
        return float(self.factor.log_det + border_log_det - prior_log_det + noise_log_det)

    @cached_property
    def cell_precisions(self) -> Vector:
        return self._precisions * (1 - self._precisions * self._smooth_variances)

    @cached_property
    def place_precisions(self) -> Vector:
        return (1 - self._place_variances / self._noise) / self._noise

    def derivative(self, part: BoundTerm, key: Hashable) -> Derivative:
        if key != part.term.key:
            return self._time_scale_derivative(part, key)
        direction, trace = self._remainder_derivative(part)
        if part is self._mesh:
            # The mesh's effective number of parameters: the diagonal of its hat matrix.
            mesh_loadings = self._columns_by_function(self._basis @ self._responses) @ self.root
            shared = np.einsum("ij,ij->i", mesh_loadings, self._residual_loadings)
            trace += float(np.sum((self._mesh_variances - shared) / self._noise))
            direction = direction + part.functions @ self.weights
        elif part.term.size:
            weights = self.slices[key]
            prior_share = np.vdot(self._priors[part], self.covariance[weights, weights])
            trace += part.term.size - float(prior_share)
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
        return -self._responses @ self._rows_by_response(self.covariance)

    def mesh_covariance(self) -> Vector:
        """The posterior covariance of w, at the pairs of basis functions that overlap."""
        rows, columns = self.overlaps
        entries = self._conditional_covariance.copy()
        roots = self._rows_by_response(self.root)
        spread = self._responses @ (roots @ roots.T)
        for batch in chunks(len(rows), 100_000 // spread.shape[1] + 1):
            entries[batch] += np.einsum(
                "ij,ij->i", spread[rows[batch]], self._responses[columns[batch]]
            )
        return entries

    def draws(self, count: int, rng: np.random.Generator) -> tuple[Matrix, Matrix]:
        """`count` joint posterior draws of w and of v, as columns."""
        shifts = self.root @ rng.standard_normal((len(self.coefficients), count))
        weights = self.factor.sample(rng.standard_normal((len(self.weights), count)))
        weights += self.weights[:, None] - self._responses @ self._rows_by_response(shifts)
        return weights, self.coefficients[:, None] + shifts

    def at_places(self) -> tuple[Marginals, Marginals]:
        """The posterior of f − d averaged over each place's cells: without e, and with e."""
        place_alpha = np.bincount(self.model.cells.place, self.alpha)
        shares = self._misfit_shares
        mean = self._average @ self.sites.values - self._noise * place_alpha
        variance = shares**2 * self._place_variances + shares * self._by_place
        without = Marginals(mean, self._place_variances)
        return without, Marginals(mean + self._by_place * place_alpha, variance)

    def at_cells(self) -> tuple[Marginals, Marginals]:
        """The posterior of f at each cell: without d, and with d."""
        mean = self.sites.values - self.alpha / self._precisions
        shares = self._precisions / self.sites.precisions
        variance = shares**2 * self._smooth_variances + shares * self._by_cell
        without = Marginals(mean, self._smooth_variances)
        return without, Marginals(mean + self._by_cell * self.alpha, variance)

    def _factorise_mesh(self) -> None:
        """Factorise P = Q + Bᵀ diag(noise)⁻¹ B. A model without a mesh gets one idle weight."""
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
        """Factorise the posterior precision of v.

        That is the prior precision plus Fᵀ Σ⁻¹ F, where Σ is the covariance of everything but F v.
        """
        place, functions = self.model.cells.place, [part.functions for part in self._dense]
        self._within: Matrix | None = None
        self._means = np.hstack(functions)
        if len(self._noise) < len(place):
            self._within, self._means = self._means, self._average @ self._means
            self._within -= self._means[place]
        # With fewer places than functions, it is cheaper to find w's response to each place.
        self._solves_by_place = len(self._noise) < self._means.shape[1]
        columns = np.eye(len(self._noise)) if self._solves_by_place else self._means
        self._responses = self.factor.solve(self._weighted.T @ columns)
        residuals = columns - self._basis @ self._responses
        # As a sum of squares, the Gram matrix loses nothing to cancellation when the noise is tiny.
        gram = _weighted_gram(residuals, 1 / self._noise)
        gram += self._responses.T @ (self._precision @ self._responses)
        #: What the mesh leaves unexplained of each function's average at each place.
        self._function_residuals = self._columns_by_function(residuals)
        if self._solves_by_place:
            gram = self._means.T @ (gram @ self._means)
        if self._within is not None:
            gram += _weighted_gram(self._within, self._precisions)
        self._priors = {part: part.precision(self.values) for part in self._dense}
        for part, precision in self._priors.items():
            weights = self.slices[part.term.key]
            gram[weights, weights] += precision
        self._lower = linalg.cholesky(gram, lower=True, check_finite=False)

    def _conditioned(self, data: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """The posterior means of w and of v, and C⁻¹ data, for each column of data at the cells."""
        place, noise = self.model.cells.place, self._noise[:, None]
        means = self._average @ data
        weights = self.factor.solve(self._weighted.T @ means)
        residuals, within = means - self._basis @ weights, data - means[place]
        right_side = self._function_residuals.T @ (residuals / noise)
        right_side += self._columns_by_function((self._precision @ weights).T @ self._responses).T
        if self._within is not None:
            right_side += self._within.T @ (self._precisions[:, None] * within)
        coefficients = linalg.cho_solve((self._lower, True), right_side, check_finite=False)
        residuals -= self._function_residuals @ coefficients
        if self._within is not None:
            within -= self._within @ coefficients
        alpha = self._precisions[:, None] * (
            within + (self._misfit_shares[:, None] * residuals)[place]
        )
        return weights - self._responses @ self._rows_by_response(coefficients), coefficients, alpha

    def _time_scale_derivative(self, part: BoundTerm, key: Hashable) -> Derivative:
        """The derivative in a time scale, by a forward difference of the weights' precision."""
        weights, precision = self.slices[part.term.key], self._priors[part]
        moved = part.precision(self.values | {key: self.values[key] * np.exp(STEP)})
        change = (moved - precision) / STEP
        prior_covariance = SparseCholesky(sparse.csr_array(precision)).solve(np.eye(part.term.size))
        trace = float(np.vdot(change, self.covariance[weights, weights] - prior_covariance))
        return Derivative(
            -part.functions @ (prior_covariance @ (change @ self.coefficients[weights])), trace
        )

    def _columns_by_function(self, matrix: Matrix) -> Matrix:
        """Turn a column for each of the mesh's responses into a column for each function."""
        return matrix @ self._means if self._solves_by_place else matrix

    def _rows_by_response(self, matrix: Matrix) -> Matrix:
        """Turn a row for each function into a row for each of the mesh's responses."""
        return self._means @ matrix if self._solves_by_place else matrix

    @cached_property
    def _misfit_shares(self) -> Vector:
        """The share of a place's misfit that its own remainder does not take up."""
        return 1 / (self._total_precisions * self._noise)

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
    def _residual_loadings(self) -> Matrix:
        return self._function_residuals @ self.root

    @cached_property
    def _place_variances(self) -> Vector:
        """The variance of the average of B w + F v at each place."""
        loadings = self._residual_loadings
        return self._mesh_variances + np.einsum("ij,ij->i", loadings, loadings)

    @cached_property
    def _smooth_variances(self) -> Vector:
        """The variance of f − d at each cell."""
        place, shares = self.model.cells.place, self._misfit_shares
        loadings = (shares[:, None] * self._residual_loadings)[place]
        if self._within is not None:
            loadings += self._within @ self.root
        at_places = shares**2 * self._mesh_variances + shares * self._by_place
        return at_places[place] + np.einsum("ij,ij->i", loadings, loadings)


def _weighted_gram(columns: Matrix, weights: Vector) -> Matrix:
    """Xᵀ diag(weights) X, where X is `columns`."""
    scaled = columns * np.sqrt(weights)[:, None]
    return scaled.T @ scaled
