"""The terms that vary in time, with the covariance k(x, x') exp(−|t − t'| / τ).

Such a term is Σ ψ(x) a(t), where the ψ are patterns of k and each a is an Ornstein–Uhlenbeck
process. Its weights are the values of the a at some knots, and their precision is tridiagonal in
time. Further patterns, and what happens between knots, are the remainder.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy import linalg, sparse

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.cholesky import SparseCholesky
from .base import Hyperprior, Term, TermInputs, Values
from .spatial import Kernel

#: A term with one pattern has a knot at each of its times, up to this many.
_MOST_KNOTS = 300
#: The changing field has as many weights as keep its design matrix to this many entries.
_MOST_ENTRIES = 14_000_000
#: The limits on that number of weights. The solver's work grows as its cube.
_FEWEST_WEIGHTS, _MOST_WEIGHTS = 200, 1500
#: Patterns are found at no fewer places than this, if the survey has as many.
_FEWEST_ANCHORS = 500
#: The data say next to nothing of a pattern whose signal-to-noise ratio is below this.
_LEAST_SIGNAL_TO_NOISE = 0.15


@dataclass(eq=False, kw_only=True)
class Autoregression(Term):
    """A term that is autoregressive in time. By default it has one pattern, a constant."""

    #: The distinct times, or after `discretised` only the times that have weights.
    knots: Vector
    #: The τ by which the term is interpolated between knots. `discretised` sets it.
    time_scale: float = 1.0

    is_white = False
    remainder_is_smooth = True

    def __post_init__(self) -> None:
        self.size = len(self.knots) * self._rank

    @property
    def time_key(self) -> Hashable:
        """The name of τ among the hyperparameters."""
        return self.key, "time scale"

    def discretised(self, values: Values, inputs: TermInputs, precision: float) -> Self:
        """The term with knots and patterns for the sparse solver, chosen for the fitted τ.

        `precision` is the total precision of the sites.
        """
        knots = _thinned(self.knots, _MOST_KNOTS)
        return replace(self, knots=knots, time_scale=values[self.time_key])

    def functions(self, inputs: TermInputs) -> Matrix:
        shares, patterns = self._interpolation(inputs)[0], self._patterns(inputs)
        return (shares[:, :, None] * patterns[:, None]).reshape(len(inputs), -1)

    def active(self, inputs: TermInputs) -> Indices:
        return (self._knots_near(inputs)[:, None] * self._rank + np.arange(self._rank)).ravel()

    def precision(self, values: Values) -> Any:
        correlations = np.exp(-np.diff(self.knots) / values[self.time_key])
        innovation_precisions = 1 / np.maximum(1 - correlations**2, 1e-9)
        diagonal = np.append(1, innovation_precisions) + np.append(
            correlations**2 * innovation_precisions, 0
        )
        rank = self._rank
        off_diagonal = np.repeat(-correlations * innovation_precisions, rank)
        bands = [off_diagonal, np.repeat(diagonal, rank), off_diagonal]
        return sparse.diags_array(bands, offsets=[-rank, 0, rank])

    def remainder(self, inputs: TermInputs) -> Vector:
        explained = np.sum(self._patterns(inputs) ** 2, axis=1) * self._interpolation(inputs)[1]
        return np.maximum(self._variances(inputs) - explained, 0)

    def covariance(self, inputs: TermInputs) -> Callable[[Values], Matrix]:
        spatial = self._between(inputs)
        times, time_index = np.unique(self._times(inputs), return_inverse=True)
        gaps = np.abs(times[:, None] - times)

        def covariance(values: Values) -> Matrix:
            correlations = np.exp(-np.minimum(gaps / values[self.time_key], 60))
            matrix = correlations.take(time_index, 1).take(time_index, 0)
            matrix *= spatial
            return matrix

        return covariance

    def remainder_sampler(
        self, count: int, rng: np.random.Generator
    ) -> Callable[[TermInputs], Matrix]:
        process = _OrnsteinUhlenbeck((1, count), self.time_scale, rng)
        return lambda inputs: np.sqrt(self.remainder(inputs))[:, None] * process.at(inputs)

    @property
    def _rank(self) -> int:
        """The number of patterns."""
        return 1

    def _times(self, inputs: TermInputs) -> Vector:
        return inputs.rows.times

    def _patterns(self, inputs: TermInputs) -> Matrix:
        """The patterns ψ, with a row for each row and a column for each pattern."""
        return inputs.taper[:, None]

    def _variances(self, inputs: TermInputs) -> Vector:
        """The spatial variance k(x, x) at each row."""
        return self._patterns(inputs)[:, 0] ** 2

    def _between(self, inputs: TermInputs) -> Matrix:
        """The spatial covariance k(x, x') between the rows."""
        patterns = self._patterns(inputs)
        return patterns * patterns.T

    def _knots_near(self, inputs: TermInputs) -> Indices:
        """The knots at, or else on either side of, each row's time."""
        times, last = np.unique(self._times(inputs)), len(self.knots) - 1
        sides = np.searchsorted(self.knots, times, "right") - 1, np.searchsorted(self.knots, times)
        return np.unique(np.clip(sides, 0, last))

    def _interpolation(self, inputs: TermInputs) -> tuple[Matrix, Vector]:
        """The share of each near knot in a(t), and how much of its variance they explain."""
        times, near = self._times(inputs), self._knots_near(inputs)
        knots = np.concatenate([[-np.inf], self.knots[near], [np.inf]])
        before, rows = np.searchsorted(knots, times, "right") - 1, np.arange(len(times))
        # The correlations of a(t) with the knots on either side.
        to_earlier = np.exp((knots[before] - times) / self.time_scale)
        to_later = np.exp((times - knots[before + 1]) / self.time_scale)
        scale = np.maximum(1 - (to_earlier * to_later) ** 2, 1e-300)
        earlier = to_earlier * (1 - to_later**2) / scale
        later = to_later * (1 - to_earlier**2) / scale
        shares = np.zeros((len(times), len(knots)))
        shares[rows, before], shares[rows, before + 1] = earlier, later
        return shares[:, 1:-1], earlier * to_earlier + later * to_later


class DateLevel(Autoregression):
    """The level of the whole space on each date, which a smooth trend cannot flatten."""

    key = "date level"

    @property
    def priors(self) -> dict[Hashable, Hyperprior]:
        gap = float(np.median(np.diff(self.knots)))
        # A few dates cannot tell how much dates differ, so they are left nearly free.
        count = len(self.knots)
        variance = Hyperprior(max(10 / count**3, 0.01), min(0.35 * count, 2.0))
        return {self.key: variance, self.time_key: Hyperprior(gap / 2, 1.5)}


@dataclass(eq=False, kw_only=True)
class TrackOffsets(Autoregression):
    """An error that lasts for an unbroken track, such as a change of the water level.

    Its time is the track's number, since tracks that follow each other tend to be of one trip. It
    is no part of the map.
    """

    #: Whether the tracks cross. If not, an offset can hardly be told from the map itself.
    cross: bool = True

    key = "track offset"
    remainder_is_smooth = False

    @property
    def priors(self) -> dict[Hashable, Hyperprior]:
        count = float(np.ptp(self.knots)) + 1
        variance = Hyperprior(0.0005, 2.5)
        if self.cross:  # A few tracks cannot tell how much tracks differ, so they are nearly free.
            variance = Hyperprior(max(1 / count**2, 0.003), 2.0)
        return {self.key: variance, self.time_key: Hyperprior((count - 1) / 3, 1.0)}

    def _times(self, inputs: TermInputs) -> Vector:
        return inputs.tracks.astype(float)

    def _patterns(self, inputs: TermInputs) -> Matrix:
        return (inputs.tracks >= 0).astype(float)[:, None]


@dataclass(eq=False, kw_only=True)
class SpatiotemporalField(Autoregression):
    """The spatiotemporal field: how the map on a date departs from the usual map."""

    kernel: Kernel
    #: Columns of the field's weights, and their prior covariance where they overlap.
    #: `discretised` sets both.
    pattern_weights: Matrix = field(default_factory=lambda: np.empty((0, 0)))
    local_covariance: Any = None

    key = "spatiotemporal"
    is_spatial = True

    @property
    def priors(self) -> dict[Hashable, Hyperprior]:
        time_scale = float(np.ptp(self.knots)) / len(self.knots) ** 0.5
        return {self.key: Hyperprior(0.05, 2.5), self.time_key: Hyperprior(time_scale, 1.5)}

    def log_prior(self) -> float:
        # A change that neighbours do not share cannot be told from noise, and is taken for that.
        return self.kernel.field.log_prior(self.kernel.setting) - 2 * self.kernel.roughness

    def discretised(self, values: Values, inputs: TermInputs, precision: float) -> Self:
        """The term with knots and patterns, which are the kernel's main eigenvectors."""
        mesh = self.kernel.field
        time_scale, span = values[self.time_key], np.ptp(self.knots)
        max_weights = int(
            np.clip(_MOST_ENTRIES // max(len(inputs), mesh.size), _FEWEST_WEIGHTS, _MOST_WEIGHTS)
        )
        n_anchors = max(max_weights // len(self.knots), _FEWEST_ANCHORS)
        basis = inputs.place_basis[_thinned(np.arange(len(inputs.places)), n_anchors)]
        factor = SparseCholesky(self.kernel.precision())
        eigenvalues, vectors = linalg.eigh(factor.sandwich(basis), driver="evd")
        # A pattern is seen by the rows within about one time scale.
        pattern_precision = precision * np.clip(time_scale / span, 1 / len(self.knots), 1)
        signal_to_noise = self.variance(values) * eigenvalues / len(eigenvalues) * pattern_precision
        rank = max(
            int(np.sum(signal_to_noise > _LEAST_SIGNAL_TO_NOISE)),
            _FEWEST_WEIGHTS // len(self.knots),
            5,
        )
        rank = min(rank, int(np.sum(eigenvalues > 1e-9 * eigenvalues[-1])))
        # If not every date can be a knot, four in a time scale are enough, and more than 40 cost
        # too much.
        min_knots = min(2 + int(4 * span / time_scale), 40)
        knots = _thinned(self.knots, max(max_weights // rank, min_knots))
        rank = min(rank, max_weights // len(knots))
        weights = factor.solve(basis.T @ (vectors[:, -rank:] / np.sqrt(eigenvalues[-rank:])))
        local = sparse.csr_array((factor.inverse(*mesh.overlaps), mesh.overlaps))
        return replace(
            self,
            knots=knots,
            time_scale=time_scale,
            pattern_weights=weights,
            local_covariance=local,
        )

    def remainder_sampler(
        self, count: int, rng: np.random.Generator
    ) -> Callable[[TermInputs], Matrix]:
        precision = self.kernel.precision()
        factor = SparseCholesky(precision)
        duals = (precision @ self.pattern_weights).T
        process = _OrnsteinUhlenbeck((self.kernel.field.size, count), self.time_scale, rng)

        def draw(inputs: TermInputs) -> Matrix:
            """A draw of the prior, less the part of it that the term's weights stand for."""
            weights = factor.sample(process.at(inputs))
            explained = 1 - np.sqrt(np.maximum(1 - self._interpolation(inputs)[1], 0))
            draws = inputs.basis @ weights
            draws -= (explained[:, None] * self._patterns(inputs)) @ (duals @ weights)
            return draws

        return draw

    @property
    def _rank(self) -> int:
        return self.pattern_weights.shape[1]

    def _patterns(self, inputs: TermInputs) -> Matrix:
        return inputs.basis @ self.pattern_weights

    def _variances(self, inputs: TermInputs) -> Vector:
        resolved = (inputs.basis @ self.local_covariance * inputs.basis).sum(axis=1)
        return resolved + self.kernel.missed(inputs)

    def _between(self, inputs: TermInputs) -> Matrix:
        return self.kernel.between(inputs)


class _OrnsteinUhlenbeck:
    """Independent Ornstein–Uhlenbeck processes with a variance of 1, followed forwards."""

    def __init__(self, shape: tuple[int, int], time_scale: float, rng: np.random.Generator) -> None:
        self._state, self._time = np.zeros(shape), -np.inf
        self._time_scale, self._rng = time_scale, rng

    def at(self, inputs: TermInputs) -> Matrix:
        """The processes' values on the date that the rows share."""
        time = float(inputs.rows.times[0])
        if time > self._time:
            correlation = np.exp((self._time - time) / self._time_scale)
            innovations = self._rng.standard_normal(self._state.shape)
            self._state = correlation * self._state + np.sqrt(1 - correlation**2) * innovations
            self._time = time
        return self._state


def _thinned(items: Any, max_count: int) -> Any:
    """Up to `max_count` items, evenly spread through them from the first to the last."""
    return items[np.round(np.linspace(0, len(items) - 1, min(len(items), max_count))).astype(int)]
