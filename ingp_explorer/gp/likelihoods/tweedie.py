"""The Tweedie likelihood of amounts with exact zeros."""

import math
from dataclasses import dataclass

import numpy as np

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.tasks import checkpoint, chunks
from ...io.observations.responses import ValueKind
from ..summary import in_digits
from .amounts import interval_probabilities, positive_quantiles, require_amounts
from .base import Observed, Start, SurveyValues
from .compound_poisson import log_series, positive_cdf
from .laplace import Expansion
from .log_link import GRID_NODES, GRID_WEIGHTS, LogLink, log_predictive
from .scaling import Scaling

#: The range of the power. Nearer to 1 the density has many peaks, and rounded amounts would draw
#: the power there. Nearer to 2 the positive amounts reach down through hundreds of decades.
_LEAST_POWER, _LARGEST_POWER = 1.05, 1.95
#: A smaller dispersion means an error of under 0.1%, and would only lose digits.
_LEAST_DISPERSION = 1e-6
#: The logarithm of a mean is kept within this, so that its powers stay finite.
_LARGEST_LOG = 200.0
_ROWS_PER_CHUNK = 10_000


@dataclass(frozen=True)
class Tweedie(LogLink):
    """Amounts with the mean μ = effort · exp(f), and the variance dispersion · μ^power.

    Such an amount is a Poisson number of gamma-distributed parts, and is 0 when there is no part.
    The formulas take amounts in `unit`s, so that the dispersion's prior suits any of the user's.
    """

    #: The odds of the power within its range, from 0 at the least to ∞ at the largest.
    shape: float = 1.0
    #: The survey's mean amount.
    unit: float = 1.0

    label = "Tweedie"
    hint = "For amounts with exact zeros, where zeros are common only if the amounts are small."
    values = ValueKind.AMOUNT
    link = "logarithm of the expected amount"
    rows_per_detail = 3

    @classmethod
    def start(cls, data: SurveyValues) -> Start:
        require_amounts(data)
        y, efforts = data.y, data.efforts
        # Without any catch the amounts have no scale, so a row is guessed to hold well under 1.
        unit = float(y.mean()) or 0.3 / len(y)
        scaling = Scaling(math.log(unit / efforts.mean()), 1.0, True)
        observed = Observed.of(y, offsets=np.log(efforts))
        if not y.any():  # This dispersion expects 0.3 positive rows in the whole survey.
            return Start(cls(scaling, 2 * len(y) / 0.3, unit=unit), observed, 0.0)
        return Start(cls(scaling, 1.0, unit=unit), observed)

    @property
    def hyperparameters(self) -> tuple[str, ...]:
        return "shape", "dispersion"

    @property
    def power(self) -> float:
        """The power of the mean to which the variance is proportional."""
        return _LEAST_POWER + (_LARGEST_POWER - _LEAST_POWER) * self.shape / (1 + self.shape)

    @property
    def noise(self) -> float:
        return math.sqrt(self.dispersion)

    def expansion(self, observed: Observed, f: Vector) -> Expansion:
        power = self.power
        log_mean = self._log_mean(f + observed.offsets)
        of_value = observed.values / self.unit * np.exp((1 - power) * log_mean) / self._dispersion
        of_mean = np.exp((2 - power) * log_mean) / self._dispersion
        return Expansion(
            of_value / (1 - power) - of_mean / (2 - power),
            of_value - of_mean,
            (power - 1) * of_value + (2 - power) * of_mean,
        )

    def log_likelihood(self, observed: Observed, f: Matrix) -> Matrix:
        return self.expansion(observed, f).log_density + self._log_constant(observed.values)

    def log_density(self, y: Vector, mean: Vector, variance: Vector) -> Vector:
        observed = Observed.of(np.maximum(y, 0))
        return np.where(y >= 0, log_predictive(self, observed, mean, variance), -np.inf)

    def predictive_cdf(self, y: Vector, mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
        at_most = np.empty(len(y))
        for rows in chunks(len(y), _ROWS_PER_CHUNK):
            log_means = self._log_means_at_nodes(mean[rows], variance[rows])
            zero = np.exp(-self._parts(log_means)) @ GRID_WEIGHTS
            at_most[rows] = zero + self._positive_up_to(np.maximum(y[rows], 0), log_means)
        at_most = np.minimum(at_most, 1)
        return np.where(y > 0, at_most, 0), np.where(y >= 0, at_most, 0)

    def interval(self, mean: Vector, variance: Vector, level: float) -> tuple[Vector, Vector]:
        ends = np.zeros((2, len(mean)))
        for rows in chunks(len(mean), _ROWS_PER_CHUNK):
            log_means = self._log_means_at_nodes(mean[rows], variance[rows])
            positive = -np.expm1(-self._parts(log_means)) @ GRID_WEIGHTS
            for end, chance in zip(ends, interval_probabilities(1 - positive, level), strict=True):
                above = 1 - positive < chance
                shares = 1 - (1 - chance[above]) / positive[above]
                end[rows][above] = self._positive_quantiles(
                    log_means[above], positive[above], shares
                )
        return ends[0], ends[1]

    def highest(self, observed: Observed) -> float:
        rates = observed.values / np.exp(observed.offsets)
        return math.log(rates.max()) - self.scaling.offset

    def describe(self) -> dict[str, str]:
        dispersion = in_digits(self.dispersion * self.unit ** (2 - self.power), 2)
        return {
            "Noise": f"an amount with the mean μ has the variance {dispersion} μ^{self.power:.2f}"
        }

    @property
    def _dispersion(self) -> float:
        return self.dispersion + _LEAST_DISPERSION

    @property
    def _part_shape(self) -> float:
        """The shape of one part's gamma distribution."""
        return (2 - self.power) / (self.power - 1)

    def _log_mean(self, f: Matrix) -> Matrix:
        """The logarithm of the mean in `unit`s."""
        return np.clip(f + self.scaling.offset - math.log(self.unit), -_LARGEST_LOG, _LARGEST_LOG)

    def _log_means_at_nodes(self, mean: Vector, variance: Vector) -> Matrix:
        checkpoint()
        return self._log_mean(mean[:, None] + np.sqrt(variance)[:, None] * GRID_NODES)

    def _parts(self, log_means: Matrix) -> Matrix:
        """The expected number of parts in amounts with these means."""
        return np.exp((2 - self.power) * log_means) / (self._dispersion * (2 - self.power))

    def _log_constant(self, y: Matrix) -> Matrix:
        """The part of log p(y | f) that does not depend on f, for y in the user's units."""
        constants, is_positive = np.zeros(y.shape), y > 0
        log_y = np.log(y[is_positive])
        parts = self._parts(log_y - math.log(self.unit))
        constants[is_positive] = log_series(parts, self._part_shape) - log_y
        return constants

    def _positive_up_to(self, y: Vector, log_means: Matrix) -> Vector:
        """P(0 < Y ≤ y), averaged over the nodes of f."""
        parts = self._parts(log_means)
        ratios = y[:, None] / self.unit * np.exp(-log_means)
        return (-np.expm1(-parts) * positive_cdf(ratios, parts, self._part_shape)) @ GRID_WEIGHTS

    def _positive_quantiles(self, log_means: Matrix, positive: Vector, shares: Vector) -> Vector:
        """The amounts below which lie those shares of each row's chance of being `positive`."""

        def cdf(log_y: Vector, rows: Indices) -> Vector:
            return self._positive_up_to(np.exp(log_y), log_means[rows]) / positive[rows]

        # The upper end is from Markov's inequality, for the positive amounts at the highest node.
        top = log_means[:, -1] - np.log(-np.expm1(-self._parts(log_means[:, -1])))
        high = top + math.log(self.unit) - np.log1p(-shares)
        low = log_means[:, 0] + math.log(self.unit) - 10 - 10 / self._part_shape
        return positive_quantiles(cdf, shares, low, high)
