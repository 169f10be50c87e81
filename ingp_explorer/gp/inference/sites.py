"""The likelihood of each cell's rows, as a normal pseudo-observation of f: a site.

Normal measurements give their site exactly. For counts, presence and censored values, the site is
the one that gives f the right mean and variance when it is combined with the *cavity*, which is
what all other cells say of f. That is expectation propagation (Minka, 2001).
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse, special

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.properties import cached_property
from ..._internal.tasks import checkpoint, chunks
from ..cells import Cells, split
from ..likelihoods.base import Likelihood, Observed
from ..likelihoods.laplace import Expansion, Sites
from ..solvers.base import Solver

#: Moments are summed by Gauss and Legendre's rule on each side of the mode, out to where the log
#: density has dropped by so much. That follows a step as well as a bell.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_DROP = 10.0
#: The step in the dispersion's logarithm, for derivatives by differences.
_STEP = 0.02
#: No site is sharper than this variance, which keeps the covariance invertible without noise.
_LEAST_VARIANCE = 1e-10
#: A site has at least this share of its cavity's precision, with summed and with exact moments.
#: One that says nothing would otherwise be far away, where it would lose digits.
_FLOOR, _EXACT_FLOOR = 1e-3, 1e-6


class Matched(NamedTuple):
    """Sites, and what turns their normal density into the likelihood of the rows."""

    sites: Sites
    log_constant: float
    #: The log density of the rows, given the cavities or else the means of their own cells.
    log_fit: float


class DispersionDerivative(NamedTuple):
    """Derivatives in the dispersion's logarithm."""

    values: Vector
    variances: Vector
    log_constant: float
    #: Minus the second derivative of `log_fit`.
    curvature: float


class Pooled:
    """The rows of some cells, pooled as far as that changes nothing."""

    def __init__(self, cells: Cells, likelihood: Likelihood) -> None:
        self.likelihood, self.n_cells = likelihood, len(cells.place)
        is_normal = (cells.observed.sides == 0) & likelihood.is_continuous
        self._pool_normal(cells.of_row[is_normal], cells.observed.only(is_normal))
        self._pool_others(cells.of_row[~is_normal], cells.observed.only(~is_normal))

    def _pool_normal(self, cell: Indices, observed: Observed) -> None:
        group = split(_renumbered(cell), observed.variances)
        first, counts = np.unique(group, return_index=True, return_counts=True)[1:]
        self._cell, self._normal = cell[first], observed.only(first)
        offsets = observed.values - self._normal.values[group]
        shifts = np.bincount(group, offsets) / counts
        self._means = self._normal.values + shifts
        self._squares = np.bincount(group, (offsets - shifts[group]) ** 2)
        # Rows that are equal to the last digit are copies or rounded, and say nothing of the noise.
        self._counts = np.where(self._squares > 0, counts, 1)
        #: How many rows are worth counting.
        self.n_rows = int(self._counts.sum())

    def _pool_others(self, cell: Indices, observed: Observed) -> None:
        #: The cells that have rows which are not normal.
        self.skewed, which = np.unique(cell, return_inverse=True)
        group: Indices = which
        for column in observed:
            group = split(group, column)
        first, counts = np.unique(group, return_index=True, return_counts=True)[1:]
        self._which, self._others = which[first], observed.only(first[:, None])
        shape = len(self.skewed), len(first)
        self._sum = sparse.csr_array((counts, (self._which, np.arange(len(first)))), shape)
        self.n_rows += len(cell)
        #: Whether each cell is a single row, whose tilted moments have a closed form.
        self.has_closed_form = self.likelihood.has_tilted_moments and (
            len(cell) == len(self.skewed) == self.n_cells
        )

    def closed_form_moments(
        self, dispersion: float, means: Vector, variances: Vector
    ) -> tuple[Vector, Vector, Vector]:
        """`Likelihood.tilted` for each cell's cavity, if `has_closed_form`."""
        likelihood = self.likelihood.with_dispersion(dispersion)
        return likelihood.tilted(self._others.values[:, 0], means, variances)

    def normal_part(self, dispersion: float) -> tuple[Vector, Vector, float]:
        """Each cell's mean and precision from its normal rows, and their log density at it."""
        variances = dispersion * self._normal.noise_factors + self._normal.variances
        variances += _LEAST_VARIANCE
        weights = self._counts / variances
        precisions = np.bincount(self._cell, weights, self.n_cells).astype(float)
        means = np.bincount(self._cell, weights * self._means, self.n_cells).astype(float)
        means /= np.maximum(precisions, 1e-300)
        misfit = self._squares / variances + weights * (self._means - means[self._cell]) ** 2
        log_density = -float(np.sum(misfit + self._counts * np.log(2 * np.pi * variances))) / 2
        return means, precisions, log_density

    def expansion(self, dispersion: float, f: Matrix) -> Expansion:
        """The log likelihood of the other rows of the `skewed` cells, for each column of f."""
        each = self.likelihood.with_dispersion(dispersion).expansion(self._others, f[self._which])
        return Expansion._make(self._sum @ column for column in each)

    def log_likelihoods(self, dispersion: float, f: Matrix) -> Matrix:
        """The same without derivatives, a few columns at a time."""
        likelihood, step = self.likelihood.with_dispersion(dispersion), 2**21 // len(self._which)
        columns = (f[:, some][self._which] for some in chunks(f.shape[1], step + 1))
        return np.hstack([self._sum @ likelihood.log_likelihood(self._others, x) for x in columns])


class Approximation:
    """The sites for any dispersion, given one set of cavities."""

    def __init__(self, pooled: Pooled, means: Vector, precisions: Vector, modes: Vector) -> None:
        self.pooled, self._means, self._precisions, self._modes = pooled, means, precisions, modes
        self._last: _Tilted | None = None

    @classmethod
    def first(cls, pooled: Pooled, variance: float = 1.0) -> Self:
        """With cavities that have the mean 0 and one variance."""
        zeros = np.zeros(len(pooled.skewed))
        return cls(pooled, zeros, zeros + 1 / variance, zeros)

    @property
    def is_exact(self) -> bool:
        """Whether all rows are normal, so that there are no cavities."""
        return not len(self.pooled.skewed)

    def at(self, dispersion: float) -> "_Tilted":
        """The sites for one dispersion."""
        last = self._last
        if last is None or last.dispersion != dispersion:
            last = _Tilted(self.pooled, self._means, self._precisions, self._modes, dispersion)
            self._last = last
        return last

    def scaled(self, factor: float) -> "Approximation":
        """With the cavities of an f that is so many times as large."""
        means, precisions = self._means * factor, self._precisions / factor**2
        return Approximation(self.pooled, means, precisions, self._modes * factor)

    def updated(self, solver: Solver, damping: float) -> tuple["Approximation", float]:
        """With the cavities that a solver gives, and how far those moved, in their sds."""
        if self.is_exact:
            return self, 0.0
        means, variances = (column[self.pooled.skewed] for column in solver.cavities())
        variances = np.maximum(variances, _LEAST_VARIANCE)
        ratios = np.log(variances * self._precisions)
        moved = np.sqrt(np.mean((means - self._means) ** 2 / variances + ratios**2 / 4))
        means = self._means + damping * (means - self._means)
        modes = self.at(solver.values.get("dispersion", 0.0)).modes
        cavities = Approximation(
            self.pooled, means, self._precisions * np.exp(-damping * ratios), modes
        )
        return cavities, float(moved)


class _Tilted:
    """Each cavity times its cell's likelihood, which is log-concave, for one dispersion."""

    def __init__(
        self, pooled: Pooled, means: Vector, precisions: Vector, start: Vector, dispersion: float
    ) -> None:
        checkpoint()
        self._pooled, self.dispersion, self.modes = pooled, dispersion, start
        self._means, self._precisions = means[:, None], precisions[:, None]
        self._normal_part = pooled.normal_part(dispersion)
        if len(pooled.skewed) and not pooled.has_closed_form:
            self._place_nodes(start[:, None])

    @cached_property
    def matched(self) -> Matched:
        """The sites."""
        return self._matched(self.dispersion)

    def derivative(self) -> DispersionDerivative:
        """How the sites change with the dispersion."""
        below, above = (self._matched(self.dispersion * np.exp(way * _STEP)) for way in (-1, 1))
        return DispersionDerivative(
            (above.sites.values - below.sites.values) / (2 * _STEP),
            (1 / above.sites.precisions - 1 / below.sites.precisions) / (2 * _STEP),
            (above.log_constant - below.log_constant) / (2 * _STEP),
            (2 * self.matched.log_fit - above.log_fit - below.log_fit) / _STEP**2,
        )

    def _expansion(self, f: Matrix) -> Expansion:
        """The log of the tilted density, up to a constant, with two derivatives."""
        log_density, slope, curvature = self._pooled.expansion(self.dispersion, f)
        normal = (column[self._pooled.skewed, None] for column in self._normal_part[:2])
        for mean, precision in ((self._means, self._precisions), normal):
            log_density = log_density - precision * (f - mean) ** 2 / 2
            slope, curvature = slope - precision * (f - mean), curvature + precision
        return Expansion(log_density, slope, curvature)

    def _place_nodes(self, f: Matrix) -> None:
        low, high = np.full(f.shape, -np.inf), np.full(f.shape, np.inf)
        for _ in range(60):  # Newton's method, which bisects where it would leave its bracket.
            top, slope, curvature = self._expansion(f)
            if (is_found := slope**2 < 1e-3 * curvature).all():
                break
            low, high = np.where(slope >= 0, f, low), np.where(slope <= 0, f, high)
            step = f + slope / curvature
            is_inside = (low < step) & (step < high)
            f = np.where(is_found, f, np.where(is_inside, step, (low + high) / 2))
        self.modes, ways = f[:, 0], np.array([-1.0, 1.0])
        reach = np.sqrt(2 * _DROP / self._precisions) * np.ones(2)
        for _ in range(12):  # The root of the drop is nearly linear in the distance.
            log_density, slope, _ = self._expansion(f + ways * reach)
            drop, steepness = np.maximum(top - log_density, 1e-9), np.maximum(-ways * slope, 1e-9)
            if (is_found := np.abs(drop / _DROP - 1.1) < 0.3).all():
                break
            by_root = reach - 2 * (drop - np.sqrt(drop * _DROP)) / steepness
            by_line = np.maximum(reach - (drop - _DROP) / steepness, reach / 1000)
            moved = np.minimum(np.where(by_root > 0, by_root, by_line), 4 * reach)
            reach = np.where(is_found, reach, moved)
        offsets = (ways * reach)[:, :, None] * (_NODES + 1) / 2
        self._nodes = f + offsets.reshape(len(f), -1)
        widths = (reach[:, :, None] * _WEIGHTS / 2).reshape(len(f), -1)
        cavity = np.log(self._precisions / (2 * np.pi))
        cavity = cavity - self._precisions * (self._nodes - self._means) ** 2
        self._log_weights = np.log(widths) + cavity / 2

    def _matched(self, dispersion: float) -> Matched:
        values, precisions, log_fit = self._pooled.normal_part(dispersion)
        skewed, is_normal = self._pooled.skewed, np.ones(len(values), dtype=bool)
        is_normal[skewed] = False
        log_fit += float(np.log(2 * np.pi / precisions[is_normal]).sum()) / 2
        if not len(skewed):
            return Matched(Sites(values, precisions), log_fit, log_fit)
        means, known = self._means[:, 0], self._precisions[:, 0]
        if self._pooled.has_closed_form:
            logs, mean, variance = self._pooled.closed_form_moments(dispersion, means, 1 / known)
        else:
            logs, mean, variance = self._summed_moments(
                dispersion, values[skewed], precisions[skewed]
            )
        log_fit += float(logs.sum())
        floor = (_EXACT_FLOOR if self._pooled.has_closed_form else _FLOOR) * np.minimum(known, 1)
        precisions[skewed] = added = np.maximum(1 / (variance + _LEAST_VARIANCE) - known, 0) + floor
        values[skewed] = mean + (mean - means) * known / added
        spread = 1 / known + 1 / added
        normal = np.sum(np.log(2 * np.pi * spread) + (values[skewed] - means) ** 2 / spread)
        return Matched(Sites(values, precisions), log_fit + float(normal) / 2, log_fit)

    def _summed_moments(
        self, dispersion: float, values: Vector, precisions: Vector
    ) -> tuple[Vector, Vector, Vector]:
        """The log integral, mean and variance of each tilted density, given its normal rows."""
        nodes = self._nodes
        logs = self._log_weights + self._pooled.log_likelihoods(dispersion, nodes)
        logs -= precisions[:, None] * (nodes - values[:, None]) ** 2 / 2
        chances = special.softmax(logs, axis=1)
        mean = np.sum(chances * nodes, axis=1)
        variance = np.sum(chances * (nodes - mean[:, None]) ** 2, axis=1)
        return logs.max(axis=1) - np.log(chances.max(axis=1)), mean, variance


def _renumbered(cell: Indices) -> Indices:
    """The same groups, numbered without gaps."""
    return (np.cumsum(np.bincount(cell) > 0) - 1)[cell]
