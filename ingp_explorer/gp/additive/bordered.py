"""A solver for any number of cells: a sparse field, bordered by some dense functions.

At a cell of the place p, f = (B w)_p + e_p + F v + d. The weights w have the precision Q, while
the places' effects e, the coefficients v and the cells' own effects d are independent. The d and
the e only add to the noise, so the field's solver does the rest, with F as more columns of data.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from ...arrays import Indices, Matrix, Vector
from ..likelihoods.laplace import Sites
from ..solvers.weights import weight_solver


class Prior(NamedTuple):
    """The terms above."""

    precision: Any
    basis: Any
    place: Indices
    functions: Matrix
    #: Those of e, of v and of d.
    place_variances: Vector
    variances: Vector
    cell_variances: Vector


class BorderedSolver:
    """Once conditioned, v is normal, and given v so is w, with the precision of `factor`."""

    #: The posterior means of w and of v.
    weights: Vector
    coefficients: Vector

    def __init__(self, prior: Prior) -> None:
        self.prior, self._solver = prior, weight_solver(prior.precision, prior.basis)

    @property
    def factor(self) -> Any:
        """That of w's precision."""
        return self._solver.factor

    def condition(self, sites: Sites) -> tuple[Vector, Vector]:
        """The posterior mean f, and K⁻¹ f."""
        prior, place, n_places = self.prior, self.prior.place, self.prior.basis.shape[0]
        self._sites, precisions = sites, 1 / (1 / sites.precisions + prior.cell_variances)
        self._totals = totals = np.bincount(place, precisions, n_places)
        averages = sparse.csr_array((precisions / totals[place], (place, np.arange(len(place)))))
        self._noise = noise = 1 / totals + prior.place_variances
        self._means = means = np.column_stack([averages @ sites.values, averages @ prior.functions])
        self._is_narrow = n_places < means.shape[1]
        self._responses, gram, self._field_log_det = self._solver.weigh(
            noise, np.eye(n_places) if self._is_narrow else means
        )
        gram = means.T @ (gram @ means) if self._is_narrow else gram
        if n_places < len(place):
            within = np.column_stack([sites.values, prior.functions]) - means[place]
            within *= np.sqrt(precisions)[:, None]
            gram += within.T @ within
        self._lower = linalg.cholesky(gram[1:, 1:] + np.diag(1 / prior.variances), lower=True)
        self.coefficients = linalg.cho_solve((self._lower, True), gram[1:, 0])
        left = np.append(1, -self.coefficients)
        self.weights = self._responses @ (means @ left if self._is_narrow else left)
        field = prior.basis @ self.weights
        field += (means @ left - field) * prior.place_variances / noise
        smooth = field[place] + prior.functions @ self.coefficients
        alpha = precisions * (sites.values - smooth)
        return smooth + prior.cell_variances * alpha, alpha

    @property
    def log_det(self) -> float:
        """That of I + K W."""
        logs = np.log1p(self._sites.precisions * self.prior.cell_variances).sum()
        logs += np.log(self._totals).sum() + np.log(self.prior.variances).sum()
        return float(logs + self._field_log_det + 2 * np.log(self._lower.diagonal()).sum())

    def loadings(self) -> tuple[Matrix, Matrix]:
        """G and R, such that w moves by G z when v moves by R z, for standard normal z."""
        root = linalg.lapack.dtrtri(self._lower, lower=1)[0].T
        if self._is_narrow:
            return -self._responses @ (self._means[:, 1:] @ root), root
        return -self._responses[:, 1:] @ root, root

    def variances(self) -> Vector:
        """The posterior's, at the cells."""
        prior, place, (moves, root) = self.prior, self.prior.place, self.loadings()
        own = prior.place_variances / self._noise
        between = (1 - own)[:, None] * (prior.basis @ moves)
        between -= own[:, None] * (self._means[:, 1:] @ root)
        spread = between[place] + prior.functions @ root
        at_places = (1 - own) ** 2 * self.factor.at(prior.basis) + own / self._totals
        kept = 1 / (1 + self._sites.precisions * prior.cell_variances)
        smooth = np.einsum("ij,ij->i", spread, spread) + at_places[place]
        return kept**2 * smooth + kept * prior.cell_variances + 1e-12
