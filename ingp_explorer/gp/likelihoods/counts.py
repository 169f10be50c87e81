"""Whole numbers: counts, and presence or absence."""

import math
from abc import abstractmethod

import numpy as np
from scipy import special

from ..._internal.arrays import Matrix, Vector
from ...errors import InputError, warn
from ...io.observations.responses import ValueKind
from ..summary import in_digits
from .base import Likelihood, Observed, Start, SurveyValues, refuse
from .laplace import Expansion
from .log_link import GRID_NODES, GRID_WEIGHTS, LogLink, log_predictive
from .scaling import Scaling

_LARGEST_COUNT = 1e12
#: A smaller dispersion is as good as Poisson's, and would only lose digits.
_LEAST_DISPERSION = 1e-6
#: The sd of the logistic distribution, which is to log odds what the data's sd is to measurements.
_LOGISTIC_SD = math.pi / math.sqrt(3)
#: The logistic function is Σ weight · Φ(slope · f) over these pairs, to within 3e-9 (Monahan and
#: Stefanski, 1992). Φ is the standard normal distribution function.
_PROBITS = (
    (0.003246343272134, 1.365340806296348),
    (0.051517477033972, 1.059523971016916),
    (0.195077912673858, 0.830791313765644),
    (0.315569823632818, 0.650732166639391),
    (0.274149576158423, 0.508135425366489),
    (0.131076880695470, 0.396313345166341),
    (0.027912418727972, 0.308904252267995),
    (0.001449567805354, 0.238212616409306),
)


def mean_of_logistic(log_odds: Matrix, variance: Vector) -> Matrix:
    """The mean of expit(x) for a normal x, from the mixture of probits.

    Unlike quadrature, this stays exact where x is so uncertain that the logistic is a step.
    """
    total = np.zeros(log_odds.shape)
    for weight, slope in _PROBITS:
        total += weight * special.ndtr(log_odds / np.sqrt(slope**-2 + variance))
    return total


class Discrete(Likelihood):
    """A likelihood of the values 0, 1, 2, …, which predicts through `expansion` and `cdf`."""

    values = ValueKind.COUNT

    @abstractmethod
    def cdf(self, y: Matrix, f: Matrix) -> Matrix:
        """P(Y ≤ y | f), the cumulative distribution function."""

    def log_density(self, y: Vector, mean: Vector, variance: Vector) -> Vector:
        is_possible = (y >= 0) & (y == np.round(y)) & (y <= self._largest_value)
        observed = Observed.of(np.where(is_possible, y, 0))
        return np.where(is_possible, log_predictive(self, observed, mean, variance), -np.inf)

    def predictive_cdf(self, y: Vector, mean: Vector, variance: Vector) -> tuple[Vector, Vector]:
        nodes = mean[:, None] + np.sqrt(variance)[:, None] * GRID_NODES
        below, at_most = (
            np.where(count < 0, 0, self.cdf(np.maximum(count, 0)[:, None], nodes) @ GRID_WEIGHTS)
            for count in (np.ceil(y) - 1, np.floor(y))
        )
        return below, at_most

    def interval(self, mean: Vector, variance: Vector, level: float) -> tuple[Vector, Vector]:
        nodes = mean[:, None] + np.sqrt(variance)[:, None] * GRID_NODES
        return self._quantile(nodes, (1 - level) / 2), self._quantile(nodes, (1 + level) / 2)

    @property
    def _largest_value(self) -> float:
        return _LARGEST_COUNT

    def _quantile(self, nodes: Matrix, probability: float) -> Vector:
        """The smallest y whose predictive distribution function reaches the probability.

        The search triples y until it has passed the quantile, and then bisects. The predictive
        distribution is a mixture over f, for which `scipy.stats` has no quantiles.
        """
        low, high = np.full(len(nodes), -1.0), np.full(len(nodes), self._largest_value)
        while len(unsolved := np.flatnonzero(high - low > 1)):
            tried = np.minimum(3 * (low[unsolved] + 1), (low[unsolved] + high[unsolved]) // 2)
            is_enough = self.cdf(tried[:, None], nodes[unsolved]) @ GRID_WEIGHTS >= probability
            high[unsolved[is_enough]] = tried[is_enough]
            low[unsolved[~is_enough]] = tried[~is_enough]
        return high

    @classmethod
    def _refuse_bounds_and_censoring(cls, data: SurveyValues, highest: float) -> None:
        if data.shore_value is not None:
            raise InputError(
                "An absorbing shore pins the map to 0, which expected counts and chances never "
                "reach. Use a reflecting shore."
            )
        if data.sides.any() or data.bounds[0] > 0 or data.bounds[1] < highest:
            raise InputError(
                "Counts and presence take no bounds or detection limits. Leave those out, or use "
                "the normal or lognormal likelihood."
            )


class NegativeBinomial(Discrete, LogLink):
    """Counts with the mean μ = effort · exp(f), and the variance μ + dispersion · μ².

    The formulas are written out because they need derivatives in f, and must keep their digits
    where `scipy.stats.nbinom` would be given a probability that rounds to 0 or 1.
    """

    label = "Counts"
    hint = "For whole numbers with many zeros, such as a catch."
    link = "logarithm of the expected count"
    rows_per_detail = 3

    @classmethod
    def start(cls, data: SurveyValues) -> Start:
        y, efforts = data.y, data.efforts
        refuse(
            (y < 0) | (y != np.round(y)) | (y > _LARGEST_COUNT),
            y,
            "Counts must be whole numbers from 0 to 10¹²",
            "For a catch per effort, give the count and name the effort's column. For weights, use "
            'likelihood="delta_lognormal".',
        )
        cls._refuse_bounds_and_censoring(data, np.inf)
        if not y.any():
            warn("Every count is 0, so nothing can be fitted. The map is flat, and its sd a guess.")
        scaling = Scaling(math.log(max(y.sum(), 0.3) / efforts.sum()), 1.0, True)
        observed = Observed.of(y, offsets=np.log(efforts))
        if not y.any():
            return Start(cls(scaling, 0.0), observed, 0.0)
        return Start(cls(scaling, 0.5), observed)

    @property
    def noise(self) -> float:
        return math.sqrt(self.dispersion)

    def expansion(self, observed: Observed, f: Vector) -> Expansion:
        y = observed.values
        size, log_odds = self._size_and_log_odds(f + observed.offsets)
        weighted_mean = (y + size) * special.expit(log_odds)
        return Expansion(
            self.log_likelihood(observed, f),
            y - weighted_mean,
            weighted_mean * special.expit(-log_odds),
        )

    def log_likelihood(self, observed: Observed, f: Matrix) -> Matrix:
        y = observed.values
        size, log_odds = self._size_and_log_odds(f + observed.offsets)
        log_binomial = -special.betaln(size, y + 1) - np.log(size + y)
        softplus_part = (y + size) * np.log1p(np.exp(-np.abs(log_odds)))
        return log_binomial - softplus_part + np.where(log_odds > 0, -size, y) * log_odds

    def cdf(self, y: Matrix, f: Matrix) -> Matrix:
        size, log_odds = self._size_and_log_odds(f)
        return special.betainc(size, y + 1, special.expit(-log_odds))

    def highest(self, observed: Observed) -> float:
        rates = np.log(observed.values + 0.5) - observed.offsets
        return float(rates.max()) - self.scaling.offset

    def describe(self) -> dict[str, str]:
        dispersion = in_digits(self.dispersion, 2)
        return {"Noise": f"a count with the mean μ has the variance μ + {dispersion} μ²"}

    def _size_and_log_odds(self, f: Matrix) -> tuple[float, Matrix]:
        size = 1 / (self.dispersion + _LEAST_DISPERSION)
        return size, self.scaling.offset + f - math.log(size)


class Bernoulli(Discrete):
    """Presence, with the probability 1 / (1 + exp(−f))."""

    label = "Presence"
    hint = "For 1 and 0, or yes and no. It maps a probability."
    values = ValueKind.PRESENCE
    link = "log odds of presence"
    has_outliers = False
    rows_per_detail = 10
    has_tilted_moments = True

    @classmethod
    def start(cls, data: SurveyValues) -> Start:
        y = data.y
        refuse((y != 0) & (y != 1), y, "Presence must be 0 or 1", "For a catch, give y > 0.")
        cls._refuse_bounds_and_censoring(data, 1)
        is_flat = not np.ptp(y)
        if is_flat:
            warn(
                f"Every observation is {y[0]:g}, so nothing can be fitted. The map is flat, and "
                "its sd is a guess."
            )
        level = float(special.logit((y.sum() + 0.3) / (len(y) + 0.6)))
        scaling = Scaling(level, 1.0 if is_flat else _LOGISTIC_SD, False)
        return Start(cls(scaling, 0.0), Observed.of(y), 0.0 if is_flat else None)

    @property
    def noise(self) -> float:
        return 0.5 / math.cosh(self.scaling.offset / 2)

    def expansion(self, observed: Observed, f: Vector) -> Expansion:
        log_odds, scale = self.scaling.values(f + observed.offsets), self.scaling.scale
        probabilities = special.expit(log_odds)
        slope, curvature = observed.values - probabilities, probabilities * special.expit(-log_odds)
        return Expansion(self.log_likelihood(observed, f), scale * slope, scale**2 * curvature)

    def log_likelihood(self, observed: Observed, f: Matrix) -> Matrix:
        log_odds = self.scaling.values(f + observed.offsets)
        return special.log_expit((2 * observed.values - 1) * log_odds)

    def cdf(self, y: Matrix, f: Matrix) -> Matrix:
        return np.where(y < 1, 1 - self.expected(f), 1)

    def expected(self, f: Matrix) -> Matrix:
        return special.expit(self.scaling.values(f))

    def mean(self, mean: Matrix, variance: Vector) -> Matrix:
        return mean_of_logistic(self.scaling.values(mean), self.scaling.scale**2 * variance)

    def tilted(self, y: Vector, mean: Vector, variance: Vector) -> tuple[Vector, Vector, Vector]:
        """The log probability of each y for a normal f, and the mean and variance of f given y."""
        sign, scale = 2 * y - 1, self.scaling.scale
        log_odds, variance = sign * self.scaling.values(mean), scale**2 * variance
        # The probits miss the logistic's far tail. There, expit(f) = exp(f) expit(−f) is used.
        is_mirrored = log_odds < -variance / 2
        log_factors = np.where(is_mirrored, log_odds + variance / 2, 0)
        centres = np.where(is_mirrored, -log_odds - variance, log_odds)
        probability, first_ratio, second_sum = np.zeros((3, len(log_odds)))
        for weight, slope in _PROBITS:
            sd = np.sqrt(slope**-2 + variance)
            z = np.maximum(centres / sd, -35)
            density = weight / math.sqrt(2 * math.pi) * np.exp(-(z**2) / 2) / sd
            probability += weight * special.ndtr(z)
            first_ratio += density
            second_sum += density * z / sd
        first_ratio /= probability
        shift = sign * variance * np.where(is_mirrored, 1 - first_ratio, first_ratio)
        shrinkage = variance**2 * (second_sum / probability + first_ratio**2)
        return (
            np.log(probability) + log_factors,
            mean + shift / scale,
            (variance - shrinkage) / scale**2,
        )

    def describe(self) -> dict[str, str]:
        return {}

    @property
    def _largest_value(self) -> float:
        return 1.0
