"""The posterior of an average of Gaussian processes that share a basis."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Indices, Matrix, States, Vector
from ...cholesky import DenseCholesky, SparseCholesky
from ...tasks import Workers, checkpoint, chunks
from ..kernels.field import Field, missed_at
from .averaging import Data, Member, weights_of
from .weights import weight_solver

_ENTRIES = 8_000_000


class Conditioned(NamedTuple):
    """One member given the data: w = mean + √scale · (a draw of precision P) + loadings · z."""

    mean: Vector
    scale: float
    factor: SparseCholesky | DenseCholesky
    loadings: Matrix
    missed: Vector | float


class Mixture:
    """The members collapse into one mean of the weights, and their covariance where they overlap.

    That is all that a mean and a variance need, so a prediction costs the same for any data.
    """

    def __init__(
        self, field: Field, data: Data, members: Sequence[Member], workers: Workers
    ) -> None:
        self.field, self._data, self._members = field, data, members
        self._widening, self._discount = 1.0, 0.0
        self._shares = shares = weights_of(members)
        rows, columns = field.overlaps
        self._mean, self._missed, products = (
            np.zeros(len(field.integrals)),
            0.0,
            np.zeros(len(rows)),
        )
        totals = []
        jobs = [(member,) for member in members]
        for i, (mean, own, missed, total) in enumerate(workers.map(self._moments, jobs)):
            checkpoint(f"Averaging, {i + 1} of {len(members)}")
            self._mean += shares[i] * mean
            self._missed += shares[i] * missed
            products += shares[i] * (own + mean[rows] * mean[columns])
            totals.append((field.integrals @ mean, total))
        products -= self._mean[rows] * self._mean[columns]
        covariance = sparse.csr_array((products, field.overlaps), (len(self._mean),) * 2)
        self._covariance = covariance if sparse.issparse(data.basis) else covariance.toarray()
        self._even = _evened(covariance) if sparse.issparse(data.basis) else None
        means, variances = np.array(totals).T
        #: The mean and variance of ∫ f.
        self.integral = shares @ means, shares @ (variances + (means - shares @ means) ** 2)

    def widen(self, factor: float) -> None:
        """Multiply the variances of the resolved part."""
        self._widening *= factor
        self.integral = self.integral[0], factor * self.integral[1]

    def discount(self, variance: float) -> None:
        """Take a variance that belongs to the noise from the resolved part, up to half of that."""
        self._discount += variance

    def given(self, places: Indices, members: Sequence[Member], workers: Workers) -> "Mixture":
        """The average of some members, given only some of the places."""
        mixture = Mixture(self.field, self._data.only(places), members, workers)
        mixture.widen(self._widening)
        mixture.discount(self._discount)
        return mixture

    def mean_and_variance(self, states: States) -> tuple[Vector, Vector]:
        """Those of f. The variance includes what the basis misses."""
        mean, variance = np.empty((2, len(states)))
        for rows in self._batches(len(states)):
            checkpoint()
            basis = self.field.basis(states[rows])
            mean[rows] = basis @ self._mean
            variance[rows] = self._calibrated(basis) + missed_at(basis, self._missed)
        return mean, variance

    def missed(self, states: States) -> Vector:
        """The variance that is too fine for the basis."""
        return missed_at(self.field.basis(states), self._missed)

    def _batches(self, n: int) -> list[slice]:
        return chunks(n, _ENTRIES // (len(self._mean) if self._even is None else 40))

    def _resolved(self, basis: Any) -> Vector:
        return np.maximum((basis @ self._covariance * basis).sum(axis=1), 0)

    def _calibrated(self, basis: Any) -> Vector:
        variance = self._resolved(basis) if self._even is None else basis @ self._even
        return self._widening * np.maximum(variance - self._discount, variance / 2)

    def draws(self, states: States, count: int, rng: np.random.Generator) -> Iterator[Matrix]:
        """Columns of the resolved part of f, a few at a time and sorted by member."""
        basis, size = self.field.basis(states), len(self._mean)
        stretch = np.concatenate(
            [
                self._calibrated(basis[rows]) / np.maximum(self._resolved(basis[rows]), 1e-300)
                for rows in self._batches(len(states))
            ]
        )
        for member, n in zip(self._members, rng.multinomial(count, self._shares), strict=True):
            if not n:
                continue
            mean, scale, factor, loadings, _ = self._conditioned(member)
            for batch in chunks(n, _ENTRIES // max(size, len(states)) + 1):
                checkpoint()
                normals = rng.standard_normal((size + loadings.shape[1], batch.stop - batch.start))
                weights = scale**0.5 * factor.colour(normals[:size]) + loadings @ normals[size:]
                weights += (mean - self._mean)[:, None]
                yield (basis @ self._mean)[:, None] + stretch[:, None] ** 0.5 * (basis @ weights)

    def _conditioned(self, member: Member) -> Conditioned:
        field, data = self.field, self._data
        precision = field.precision(member.setting)
        solver = weight_solver(precision.matrix, data.basis)
        means, gram = solver.condition(data.noise(precision, member.ratio), data.columns)
        fitted = data.mean(gram, member.ratio)
        # What the data leave open of each function in the mean.
        unsettled = np.hstack([field.fixed, field.optional]) - means[:, 1:]
        values, vectors = np.linalg.eigh(fitted.covariance)
        # The mean of s², which few places leave uncertain, is above its likeliest value.
        doubt = 1 + 2 / max(len(data.columns) - data.n_fixed - 2, 1)
        return Conditioned(
            means[:, 0] + unsettled @ fitted.coefficients,
            doubt * fitted.scale,
            solver.factor,
            unsettled @ vectors * np.sqrt(doubt * np.maximum(values, 0)),
            doubt * fitted.scale * precision.missed,
        )

    def _moments(self, member: Member) -> tuple[Vector, Vector, Vector | float, float]:
        """A member's mean, covariance at the overlaps, missed variance, and the variance of ∫ f."""
        mean, scale, factor, loadings, missed = self._conditioned(member)
        (rows, columns), integrals = self.field.overlaps, self.field.integrals
        covariance = scale * factor.inverse(rows, columns)
        covariance += np.einsum("ij,ij->i", loadings[rows], loadings[columns])
        total = scale * integrals @ factor.solve(integrals) + np.sum((integrals @ loadings) ** 2)
        return mean, covariance, missed, float(total)


def _evened(covariance: sparse.csr_array) -> Vector:
    """For each vertex, the mean variance 0.4 of the way along its sides.

    Linear elements vary most at their vertices, so the mesh would show in a map of the sd.
    Interpolating these instead keeps the mean variance, without that pattern.
    """
    entries, own = covariance.tocoo(), covariance.diagonal()
    rows, columns = entries.row, entries.col
    along = 0.6**2 * own[rows] + 2 * 0.6 * 0.4 * entries.data + 0.4**2 * own[columns]
    weights = np.where(rows == columns, 1e-9, 1)  # A vertex may have only pinned neighbours.
    return np.maximum(np.bincount(rows, weights * along) / np.bincount(rows, weights), 0)
