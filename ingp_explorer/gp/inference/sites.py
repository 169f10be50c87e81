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
from ..terms.base import Values

#: Moments are integrated by Gauss–Legendre quadrature on each side of the mode. That follows a
#: density with a step, as a censored value gives, as well as a bell.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
#: The quadrature goes out to where the log density has dropped by this much.
_LOG_DROP = 10.0
#: The step in a hyperparameter's logarithm, for derivatives by differences.
_STEP = 0.02
#: No site is sharper than this variance, which keeps the covariance invertible without noise.
_LEAST_VARIANCE = 1e-10
#: A site has at least this share of its cavity's precision, with quadrature and with closed-form
#: moments. A site without information would otherwise lie far away, and lose digits.
_FLOOR, _EXACT_FLOOR = 1e-3, 1e-6


class MatchedSites(NamedTuple):
    """Sites, and the log factor that turns their normal density into the rows' likelihood."""

    sites: Sites
    log_constant: float
    #: The log density of the rows, given the cavities or else the means of their own cells.
    log_fit: float


class SiteDerivative(NamedTuple):
    """Derivatives of the sites' values, variances and constant in a hyperparameter's logarithm."""

    values: Vector
    variances: Vector
    log_constant: float
    #: Minus the second derivative of `log_fit`.
    curvature: float


class PooledRows:
    """The rows of some cells, with the rows of a cell that are alike reduced to sufficient sums."""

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
        #: The number of rows, with equal normal rows counted once.
        self.n_rows = int(self._counts.sum())

    def _pool_others(self, cell: Indices, observed: Observed) -> None:
        #: The cells that have rows which are not normal.
        self.non_normal, cell_index = np.unique(cell, return_inverse=True)
        group: Indices = cell_index
        for column in observed:
            group = split(group, column)
        first, counts = np.unique(group, return_index=True, return_counts=True)[1:]
        self._cell_index, self._other_rows = cell_index[first], observed.only(first[:, None])
        shape = len(self.non_normal), len(first)
        self._sum = sparse.csr_array((counts, (self._cell_index, np.arange(len(first)))), shape)
        self.n_rows += len(cell)
        #: Whether each cell is a single row, whose tilted moments have a closed form.
        self.has_closed_form = self.likelihood.has_tilted_moments and (
            len(cell) == len(self.non_normal) == self.n_cells
        )

    def closed_form_moments(
        self, likelihood: Likelihood, means: Vector, variances: Vector
    ) -> tuple[Vector, Vector, Vector]:
        """`Likelihood.tilted` for each cell's cavity, if `has_closed_form`."""
        y, offsets = self._other_rows.values[:, 0], self._other_rows.offsets[:, 0]
        log_integrals, means, variances = likelihood.tilted(y, means + offsets, variances)
        return log_integrals, means - offsets, variances

    def normal_part(self, dispersion: float) -> tuple[Vector, Vector, float]:
        """Each cell's mean and precision from its normal rows, and the rows' log density there."""
        variances = dispersion * self._normal.noise_factors + self._normal.variances
        variances += _LEAST_VARIANCE
        weights = self._counts / variances
        precisions = np.bincount(self._cell, weights, self.n_cells).astype(float)
        means = np.bincount(self._cell, weights * self._means, self.n_cells).astype(float)
        means /= np.maximum(precisions, 1e-300)
        misfit = self._squares / variances + weights * (self._means - means[self._cell]) ** 2
        log_density = -float(np.sum(misfit + self._counts * np.log(2 * np.pi * variances))) / 2
        return means, precisions, log_density

    def expansion(self, likelihood: Likelihood, f: Matrix) -> Expansion:
        """`log_likelihoods` with two derivatives in f."""
        by_row = likelihood.expansion(self._other_rows, f[self._cell_index])
        return Expansion._make(self._sum @ column for column in by_row)

    def log_likelihoods(self, likelihood: Likelihood, f: Matrix) -> Matrix:
        """The log likelihood of the rows that are not normal, by cell, for each column of f."""
        # A few columns at a time keep the memory bounded.
        step = 2**21 // len(self._cell_index)
        columns = (f[:, batch][self._cell_index] for batch in chunks(f.shape[1], step + 1))
        return np.hstack(
            [self._sum @ likelihood.log_likelihood(self._other_rows, x) for x in columns]
        )


class Approximation:
    """The sites for any hyperparameters of the likelihood, given one set of cavities."""

    def __init__(
        self, pooled: PooledRows, means: Vector, precisions: Vector, modes: Vector
    ) -> None:
        self.pooled, self._means, self._precisions, self._modes = pooled, means, precisions, modes
        self._last: _Tilted | None = None

    @classmethod
    def first(cls, pooled: PooledRows, variance: float = 1.0) -> Self:
        """The approximation whose cavities all have the mean 0 and the given variance."""
        zeros = np.zeros(len(pooled.non_normal))
        return cls(pooled, zeros, zeros + 1 / variance, zeros)

    @property
    def is_exact(self) -> bool:
        """Whether all rows are normal, so that there are no cavities."""
        return not len(self.pooled.non_normal)

    def at(self, values: Values) -> "_Tilted":
        """The sites for one set of hyperparameters."""
        last, likelihood = self._last, self.pooled.likelihood.with_values(values)
        if last is None or last.likelihood != likelihood:
            last = _Tilted(self.pooled, self._means, self._precisions, self._modes, likelihood)
            self._last = last
        return last

    def scaled(self, factor: float) -> "Approximation":
        """The approximation with the cavities of an f that is `factor` times as large."""
        means, precisions = self._means * factor, self._precisions / factor**2
        return Approximation(self.pooled, means, precisions, self._modes * factor)

    def updated(self, solver: Solver, damping: float) -> tuple["Approximation", float]:
        """The approximation with a solver's cavities, and how far they moved in their own sds.

        The cavities take only the share `damping` of that move.
        """
        if self.is_exact:
            return self, 0.0
        means, variances = (column[self.pooled.non_normal] for column in solver.cavities())
        variances = np.maximum(variances, _LEAST_VARIANCE)
        ratios = np.log(variances * self._precisions)
        moved = np.sqrt(np.mean((means - self._means) ** 2 / variances + ratios**2 / 4))
        means = self._means + damping * (means - self._means)
        modes = self.at(solver.values).modes
        cavities = Approximation(
            self.pooled, means, self._precisions * np.exp(-damping * ratios), modes
        )
        return cavities, float(moved)


class _Tilted:
    """The tilted densities for one likelihood: each cavity times its cell's likelihood."""

    def __init__(
        self,
        pooled: PooledRows,
        means: Vector,
        precisions: Vector,
        start: Vector,
        likelihood: Likelihood,
    ) -> None:
        checkpoint()
        self._pooled, self.likelihood, self.modes = pooled, likelihood, start
        self._means, self._precisions = means[:, None], precisions[:, None]
        self._normal_part = pooled.normal_part(likelihood.dispersion)
        if len(pooled.non_normal) and not pooled.has_closed_form:
            self._place_nodes(start[:, None])

    @cached_property
    def matched(self) -> MatchedSites:
        """The sites that match the tilted densities' means and variances."""
        return self._matched(self.likelihood)

    def derivative(self, name: str) -> SiteDerivative:
        """How the sites change with one of the likelihood's hyperparameters."""
        values: Values = {
            key: getattr(self.likelihood, key) for key in self.likelihood.hyperparameters
        }
        below, above = (
            self._matched(self.likelihood.with_values(values | {name: values[name] * factor}))
            for factor in np.exp([-_STEP, _STEP])
        )
        return SiteDerivative(
            (above.sites.values - below.sites.values) / (2 * _STEP),
            (1 / above.sites.precisions - 1 / below.sites.precisions) / (2 * _STEP),
            (above.log_constant - below.log_constant) / (2 * _STEP),
            (2 * self.matched.log_fit - above.log_fit - below.log_fit) / _STEP**2,
        )

    def _expansion(self, f: Matrix) -> Expansion:
        """The log of the tilted density, up to a constant, with two derivatives."""
        log_density, slope, curvature = self._pooled.expansion(self.likelihood, f)
        normal = (column[self._pooled.non_normal, None] for column in self._normal_part[:2])
        for mean, precision in ((self._means, self._precisions), normal):
            log_density = log_density - precision * (f - mean) ** 2 / 2
            slope, curvature = slope - precision * (f - mean), curvature + precision
        return Expansion(log_density, slope, curvature)

    def _place_nodes(self, f: Matrix) -> None:
        """Find each tilted density's mode, starting from f, and lay quadrature nodes around it.

        All cells are solved at once in arrays, and without a bracket to start from. The root
        finders of `scipy.optimize` need a bracket or give up its safety.
        """
        low, high = np.full(f.shape, -np.inf), np.full(f.shape, np.inf)
        for _ in range(60):  # Newton's method, which bisects where it would leave its bracket.
            log_peak, slope, curvature = self._expansion(f)
            has_converged = slope**2 < 1e-3 * curvature
            if has_converged.all():
                break
            low, high = np.where(slope >= 0, f, low), np.where(slope <= 0, f, high)
            step = f + slope / curvature
            is_inside = (low < step) & (step < high)
            f = np.where(has_converged, f, np.where(is_inside, step, (low + high) / 2))
        self.modes = f[:, 0]
        signs = np.array([-1.0, 1.0])
        distance = np.sqrt(2 * _LOG_DROP / self._precisions) * np.ones(2)
        # Find the distance on each side of the mode at which the log density has dropped enough.
        for _ in range(12):  # The root of the drop is nearly linear in the distance.
            log_density, slope, _ = self._expansion(f + signs * distance)
            drop = np.maximum(log_peak - log_density, 1e-9)
            steepness = np.maximum(-signs * slope, 1e-9)
            has_converged = np.abs(drop / _LOG_DROP - 1.1) < 0.3
            if has_converged.all():
                break
            by_root = distance - 2 * (drop - np.sqrt(drop * _LOG_DROP)) / steepness
            by_line = np.maximum(distance - (drop - _LOG_DROP) / steepness, distance / 1000)
            moved = np.minimum(np.where(by_root > 0, by_root, by_line), 4 * distance)
            distance = np.where(has_converged, distance, moved)
        offsets = (signs * distance)[:, :, None] * (_NODES + 1) / 2
        self._nodes = f + offsets.reshape(len(f), -1)
        widths = (distance[:, :, None] * _WEIGHTS / 2).reshape(len(f), -1)
        cavity = np.log(self._precisions / (2 * np.pi))
        cavity = cavity - self._precisions * (self._nodes - self._means) ** 2
        self._log_weights = np.log(widths) + cavity / 2

    def _matched(self, likelihood: Likelihood) -> MatchedSites:
        values, precisions, log_fit = self._pooled.normal_part(likelihood.dispersion)
        non_normal = self._pooled.non_normal
        is_normal = np.ones(len(values), dtype=bool)
        is_normal[non_normal] = False
        log_fit += float(np.log(2 * np.pi / precisions[is_normal]).sum()) / 2
        if not len(non_normal):
            return MatchedSites(Sites(values, precisions), log_fit, log_fit)
        means, cavity_precisions = self._means[:, 0], self._precisions[:, 0]
        if self._pooled.has_closed_form:
            log_integrals, mean, variance = self._pooled.closed_form_moments(
                likelihood, means, 1 / cavity_precisions
            )
        else:
            log_integrals, mean, variance = self._summed_moments(
                likelihood, values[non_normal], precisions[non_normal]
            )
        log_fit += float(log_integrals.sum())
        floor_share = _EXACT_FLOOR if self._pooled.has_closed_form else _FLOOR
        floor = floor_share * np.minimum(cavity_precisions, 1)
        tilted_precisions = 1 / (variance + _LEAST_VARIANCE)
        site_precisions = np.maximum(tilted_precisions - cavity_precisions, 0) + floor
        precisions[non_normal] = site_precisions
        values[non_normal] = mean + (mean - means) * cavity_precisions / site_precisions
        total_variances = 1 / cavity_precisions + 1 / site_precisions
        minus_twice_log_normal = np.sum(
            np.log(2 * np.pi * total_variances)
            + (values[non_normal] - means) ** 2 / total_variances
        )
        return MatchedSites(
            Sites(values, precisions), log_fit + float(minus_twice_log_normal) / 2, log_fit
        )

    def _summed_moments(
        self, likelihood: Likelihood, values: Vector, precisions: Vector
    ) -> tuple[Vector, Vector, Vector]:
        """The log integral, mean and variance of each tilted density, given its normal rows."""
        nodes = self._nodes
        log_masses = self._log_weights + self._pooled.log_likelihoods(likelihood, nodes)
        log_masses -= precisions[:, None] * (nodes - values[:, None]) ** 2 / 2
        masses = special.softmax(log_masses, axis=1)
        mean = np.sum(masses * nodes, axis=1)
        variance = np.sum(masses * (nodes - mean[:, None]) ** 2, axis=1)
        return log_masses.max(axis=1) - np.log(masses.max(axis=1)), mean, variance


def _renumbered(cell: Indices) -> Indices:
    """The cell of each row, renumbered from 0 without gaps."""
    return (np.cumsum(np.bincount(cell) > 0) - 1)[cell]
