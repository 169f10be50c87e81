"""The field that changes: the lasting one's kind, times exp(−|Δ| / τ) in time.

It is split into ψ(s)ᵀ a(t), where ψ are its main patterns at the observed places and each a is an
Ornstein–Uhlenbeck process, and a rest of which the data say nothing. The posterior is carried by
its values at some cells, the anchors. With all cells and all patterns, it is exact.
"""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from scipy import linalg, sparse

from ...arrays import Indices, Matrix, Vector
from ...cholesky import SparseCholesky
from ...tasks import checkpoint
from ..kernels.field import Field, missed_at
from ..solvers.weights import prior_covariance
from .cells import Cells
from .evidence import Values

_MOST_PATTERNS = 300


class ChangingField:
    """Its variances are those of `values`, for a kernel that was divided by `unit`."""

    def __init__(
        self,
        field: Field,
        setting: Hashable,
        unit: float,
        values: Values,
        anchors: Cells,
        reach: Vector,
    ) -> None:
        self.setting, self.time, self._common = setting, values["time"], values["common"] ** 0.5
        precision, scale = field.precision(setting), values["changing"] / unit
        self._precision, self.missed = precision.matrix / scale, precision.missed * scale
        factor, basis = SparseCholesky(self._precision), field.basis(anchors.places)
        sizes, vectors = linalg.eigh(prior_covariance(self._precision, basis), driver="evd")
        kept = np.flatnonzero(sizes > 1e-9 * sizes[-1])[-_MOST_PATTERNS:]
        self._patterns = factor.solve(basis.T @ (vectors[:, kept] / np.sqrt(sizes[kept])))
        #: The prior covariance of the field's weights, where they overlap.
        self.covariance = sparse.csr_array((factor.inverse(*field.overlaps), field.overlaps))
        self._times, self._anchors = anchors.rows.times, self.patterns(basis[anchors.place], reach)
        gram = self._with_anchors(self._anchors, self._times)
        gram.flat[:: len(gram) + 1] += 1e-8 * gram.diagonal().mean()
        self._whiten = linalg.lapack.dtrtri(linalg.cholesky(gram, lower=True), lower=1)[0].T
        #: How many functions it has, and how many patterns.
        self.size, self.rank = self._anchors.shape

    def patterns(self, basis: Any, reach: Vector) -> Matrix:
        """ψ. The last is level, and makes the whole space change together."""
        return np.column_stack([basis @ self._patterns, self._common * reach])

    def functions(self, patterns: Matrix, times: Vector) -> Matrix:
        """At some rows. Their coefficients are standard normal."""
        return self._with_anchors(patterns, times) @ self._whiten

    def on(self, time: float) -> Matrix:
        """What turns patterns into `functions`, on one date."""
        return (self._anchors.T * np.exp(-np.abs(time - self._times) / self.time)) @ self._whiten

    def variances(self, basis: Any, reach: Vector) -> Vector:
        """The prior's, with what is too fine for the basis."""
        resolved = (basis @ self.covariance * basis).sum(axis=1)
        return resolved + missed_at(basis, self.missed) + (self._common * reach) ** 2

    def draws(
        self, coefficients: Matrix, times: Vector, rng: np.random.Generator, linked: bool
    ) -> Iterator[tuple[Matrix, Vector]]:
        """On each of some rising dates, its weights and its level part, given the coefficients.

        Each is a draw of the prior, moved to agree with the coefficients (Matheron's rule). Unless
        the dates are `linked`, they share one draw of the rest, which is enough for their spreads.
        """
        count, factor = coefficients.shape[1], SparseCholesky(self._precision)
        every, seed = np.union1d(times, self._times), rng.integers(2**63)
        at_anchors = np.empty((self.size, count))
        for time, a in self._chain(every, (self.rank, count), np.random.default_rng(seed)):
            rows: Indices = np.flatnonzero(self._times == time)
            at_anchors[rows] = self._anchors[rows] @ a
        gaps = self._whiten @ (coefficients - self._whiten.T @ at_anchors)
        normals = self._chain(times, (len(self._patterns), count), rng)
        for time, a in self._chain(every, (self.rank, count), np.random.default_rng(seed)):
            if time not in times:
                continue
            checkpoint()
            if linked or time == times[0]:
                rest = factor.colour(next(normals)[1])
                rest -= self._patterns @ (self._patterns.T @ (self._precision @ rest))
            a = a + (self._anchors.T * np.exp(-np.abs(time - self._times) / self.time)) @ gaps
            yield rest + self._patterns @ a[:-1], self._common * a[-1]

    def _chain(
        self, times: Vector, shape: tuple[int, int], rng: np.random.Generator
    ) -> Iterator[tuple[float, Matrix]]:
        state = np.zeros(shape)
        for time, gap in zip(times, np.diff(times, prepend=-np.inf), strict=True):
            kept = np.exp(-gap / self.time)
            state = kept * state + np.sqrt(1 - kept**2) * rng.standard_normal(shape)
            yield time, state

    def _with_anchors(self, patterns: Matrix, times: Vector) -> Matrix:
        distinct, which = np.unique(times, return_inverse=True)
        covariance = patterns @ self._anchors.T
        covariance *= np.exp(-np.abs(distinct[:, None] - self._times) / self.time)[which]
        return covariance
