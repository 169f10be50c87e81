"""The marginal likelihood of up to a few thousand cells, and its gradient, by dense algebra.

Between cells at the places p and q and the dates s and t, f has the covariance

    lasting · L(p, q) + place · [p = q] + Σ variance · F Fᵀ
    + (changing · C(p, q) + common) · exp(−|s − t| / time) + visit · [the same cell]

where L and C are kernels of the field, and each F is a block of the mean's functions.
"""

import math
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ...arrays import Matrix, Vector
from ..kernels.field import missed_at
from ..likelihoods.base import Likelihood
from ..likelihoods.laplace import Mode, Sites, find_mode
from ..solvers.weights import prior_covariance
from .cells import Cells
from .effects import Estimate
from .mean import CONSTANT_VARIANCE, MeanFunctions

#: The hyperparameters by name. One that is left out is 0.
Values = dict[Hashable, float]
_STEP = 1e-4


class Kernel(NamedTuple):
    """One setting of the field between the cells, scaled so that it varies by 1 among them."""

    setting: Hashable
    matrix: Matrix
    #: The variance that is too fine for the basis.
    missed: Vector
    #: What it was divided by.
    unit: float
    #: The variance between near neighbours, which data tell better than the variance itself.
    roughness: float


class CellSolver:
    """Conditions on sites with a dense K, through B = I + √W K √W."""

    def __init__(self, covariance: Matrix) -> None:
        self.covariance = covariance

    def condition(self, sites: Sites) -> tuple[Vector, Vector]:
        """The posterior mean f, and K⁻¹ f."""
        self._roots = roots = np.sqrt(sites.precisions)
        scaled = self.covariance * roots
        scaled *= roots[:, None]
        scaled.flat[:: len(roots) + 1] += 1
        self._lower = linalg.cholesky(scaled.T, True, overwrite_a=True, check_finite=False)
        self._inverse: Matrix | None = None
        weights = self.solve(sites.values)
        return self.covariance @ weights, weights

    def solve(self, right: Vector) -> Vector:
        """(K + W⁻¹)⁻¹ right."""
        factor = self._lower, True
        return self._roots * linalg.cho_solve(factor, self._roots * right, check_finite=False)

    @property
    def log_det(self) -> float:
        """That of B."""
        return 2 * float(np.log(self._lower.diagonal()).sum())

    @property
    def inverse(self) -> Matrix:
        """(K + W⁻¹)⁻¹."""
        if self._inverse is None:
            half = linalg.lapack.dpotri(self._lower, lower=1)[0]
            self._inverse = half + half.T
            self._inverse.flat[:: len(half) + 1] /= 2
            self._inverse *= self._roots
            self._inverse *= self._roots[:, None]
        return self._inverse

    def variances(self) -> Vector:
        """The posterior's."""
        precisions = self._roots**2
        variances = (1 - self.inverse.diagonal() / precisions) / precisions
        return np.clip(variances, 1e-12, self.covariance.diagonal() + 1e-12)


class Evaluation(NamedTuple):
    """The log marginal likelihood at some values, with what it came from."""

    height: float
    #: In the logarithms of those that are free.
    gradient: Vector
    mode: Mode
    solver: CellSolver


class Evidence:
    """One survey's cells, for any kernels and values."""

    def __init__(self, cells: Cells, likelihood: Likelihood, functions: MeanFunctions) -> None:
        self.cells, self.likelihood = cells, likelihood
        self.functions, self.field = functions, functions.field
        self._basis, states = self.field.basis(cells.places), cells.places[cells.place]
        self.blocks = functions.blocks(self._basis[cells.place], states, cells.rows)
        self._reach = functions.reach(states)
        self._together = np.nonzero(cells.place[:, None] == cells.place)
        times = cells.rows.times
        self._gaps = np.abs(times[:, None] - times) if np.ptp(times) else np.zeros((1, 1))

    def kernel(self, setting: Hashable) -> Kernel:
        """That of a setting."""
        precision, place = self.field.precision(setting), self.cells.place
        matrix = prior_covariance(precision.matrix, self._basis)
        missed = missed_at(self._basis, precision.missed)
        variances = matrix.diagonal() + missed
        unit = float(variances.mean() - matrix.mean() * self.field.fixed.shape[1]) + 1e-300
        apart = variances[:, None] + variances - 2 * matrix
        apart.flat[:: len(apart) + 1] = np.inf
        roughness = float(np.median(apart.min(axis=1))) / unit
        matrix = (matrix / unit).take(place, 0).take(place, 1)
        return Kernel(setting, matrix, missed[place] / unit, unit, roughness)

    def evaluate(
        self,
        lasting: Kernel,
        changing: Kernel | None,
        values: Values,
        free: Sequence[Hashable],
        start: Vector,
    ) -> Evaluation:
        """Laplace's approximation, which is exact for normal data."""
        get, reach = partial(_or_zero, values), self._reach
        shape = self.cells.shape[self.cells.place] * reach**2
        keys = [key for key in self.blocks if key in values]
        scaled = [self.blocks[key] * values[key] ** 0.5 for key in keys]
        features = np.hstack([self.blocks["constant"] * CONSTANT_VARIANCE**0.5, *scaled])
        covariance = features @ features.T
        covariance += values["lasting"] * lasting.matrix
        own = values["lasting"] * lasting.missed + get("place") * shape
        covariance[self._together] += own[self._together[0]]
        covariance.flat[:: len(reach) + 1] += get("visit") * shape
        if changing:
            fading = np.exp(self._gaps / -values["time"])
            local, common = changing.matrix * fading, fading * reach * reach[:, None]
            local.flat[:: len(reach) + 1] += changing.missed
            varying = values["changing"] * local + get("common") * common
            covariance += varying
        solver, likelihood = CellSolver(covariance), self.likelihood_at(values)
        mode = find_mode(partial(self.cells.terms, likelihood), solver, start, 1e-5)

        # The mode moves with the values, and the determinant with the mode.
        variances, alpha, inverse = solver.variances(), mode.weights, solver.inverse
        above, below = (self.cells.terms(likelihood, mode.f + way * _STEP) for way in (1, -1))
        skew = -variances * (above.curvature - below.curvature) / (4 * _STEP)
        shift = skew - solver.solve(covariance @ skew)
        left = alpha / 2 + shift

        def of_matrix(matrix: Matrix) -> float:
            return float(left @ matrix @ alpha - np.vdot(inverse, matrix) / 2)

        def of_places(each: Vector) -> float:
            i, j = self._together
            return float(each[i] @ (left[i] * alpha[j] - inverse[i, j] / 2))

        def of_dispersion() -> float:
            above, below = (
                self.cells.terms(likelihood.with_dispersion(likelihood.dispersion * by), mode.f)
                for by in np.exp([_STEP, -_STEP])
            )
            height, slope, curvature = (np.subtract(above, below)) / (2 * _STEP)
            return float(height.sum() - variances @ curvature / 2 + shift @ covariance @ slope)

        def slope(key: Hashable) -> float:
            match key:
                case "dispersion":
                    return of_dispersion() / values[key]
                case "lasting":
                    return of_matrix(lasting.matrix) + of_places(lasting.missed)
                case "place":
                    return of_places(shape)
                case "visit":
                    return float(shape @ (left * alpha - inverse.diagonal() / 2))
                case "changing" | "common":
                    return of_matrix(local if key == "changing" else common)
                case "time":
                    return of_matrix(varying * self._gaps) / values[key] ** 2
            block = self.blocks[key]
            return float((left @ block) @ (alpha @ block) - np.vdot(inverse @ block, block) / 2)

        gradient = np.array([values[key] * slope(key) for key in free])
        return Evaluation(mode.height - solver.log_det / 2, gradient, mode, solver)

    def likelihood_at(self, values: Values) -> Likelihood:
        """With the values' dispersion."""
        return self.likelihood.with_dispersion(_or_zero(values, "dispersion"))

    def worth(self, name: Any, values: Values, at: Evaluation) -> tuple[float, Estimate]:
        """How much a column adds to the log marginal likelihood, and its effect."""
        effects = [effect for effect in self.functions.effects if effect.key[0] == name]
        sds = np.array([values[e.key] ** 0.5 for e in effects for _ in self.blocks[e.key].T])
        features = np.hstack([self.blocks[effect.key] for effect in effects]) * sds
        left = np.eye(len(sds)) - features.T @ at.solver.inverse @ features
        pulls, (sign, log_det) = at.mode.weights @ features, np.linalg.slogdet(left)
        gain = float(log_det + pulls @ np.linalg.solve(left, pulls)) / 2 if sign > 0 else math.inf
        return gain, Estimate(effects, sds * pulls, left * np.outer(sds, sds))


def _or_zero(values: Values, key: Hashable) -> float:
    return values.get(key, 0.0)
