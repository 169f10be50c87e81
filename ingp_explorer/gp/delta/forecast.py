"""The delta-lognormal model's distribution at each row.

At the survey's usual effort, an amount is positive with the chance p = expit(η), and then has the
mean exp(g). At r times that effort the expected amount is r p exp(g). The chance becomes
p' = expit(η + shift), and so the mean of a positive amount becomes r exp(g) p / p'.

η and g are jointly normal. Every integral is a sum over nodes in η, given which the rest is
lognormal.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.tasks import checkpoint, chunks
from ..forecast import Forecast
from ..likelihoods.amounts import interval_probabilities, positive_quantiles
from ..likelihoods.counts import mean_of_logistic

#: Evenly spaced nodes for a standard normal, since the integrands can be nearly steps.
_NODES = np.linspace(-6, 6, 61)
_WEIGHTS = special.softmax(-(_NODES**2) / 2)
#: A quantile is sought within this many standard deviations (sds) of the outermost nodes.
_FARTHEST_Z = 8.0
_ROWS_PER_CHUNK = 20_000
#: The cap on a logarithm's variance that keeps its exponential finite.
_LARGEST_VARIANCE = 200.0


@dataclass(frozen=True, eq=False)
class DeltaForecast(Forecast):
    """The forecast of an amount that is 0 or lognormal."""

    #: The mean and sd of η, the log odds of a positive amount at the usual effort.
    log_odds: Vector
    log_odds_sd: Vector
    #: What each row's own effort adds to η.
    effort_shift: Vector
    #: The mean of g + log r.
    log_amount: Vector
    #: How much g rises with each sd of η, and the sd of g given η.
    slope: Vector
    log_amount_sd: Vector
    #: The sd of a positive measurement's logarithm, given η and g.
    noise: float

    def mean(self) -> Vector:
        # Weighting by exp(g) moves the mean of η by their covariance.
        moved = self.log_odds + self.slope * self.log_odds_sd
        chance = mean_of_logistic(moved, self.log_odds_sd**2)
        return chance * np.exp(self.log_amount + self._log_amount_variance / 2)

    def moments(self) -> tuple[Vector, Vector]:
        # The log of E[field²] / E[field]², to which p adds its own part, with η moved as in `mean`.
        log_ratio = self._log_amount_variance
        for rows in self._chunks():
            first, second = (
                special.logsumexp(
                    power * special.log_expit(self._log_odds_at(rows, power * self.slope[rows])),
                    axis=1,
                    b=_WEIGHTS,
                )
                for power in (1, 2)
            )
            log_ratio[rows] += second - 2 * first
        mean = self.mean()
        return mean, mean**2 * np.expm1(np.clip(log_ratio, 0, _LARGEST_VARIANCE))

    def quantile(self, probability: float) -> Vector:
        quantiles = np.empty(len(self.log_odds))
        for rows in self._chunks():
            centres, sds = self._field(rows)
            weights = np.broadcast_to(_WEIGHTS, centres.shape)
            quantiles[rows] = _quantiles(weights, centres, sds, np.full(len(rows), probability))
        return quantiles

    def exceedance(self, limit: float | Vector) -> Vector:
        log_limits = _log(np.broadcast_to(limit, len(self.log_odds)))
        chances = np.empty(len(log_limits))
        for rows in self._chunks():
            centres, sds = self._field(rows)
            chances[rows] = special.ndtr((centres - log_limits[rows, None]) / sds) @ _WEIGHTS
        return np.minimum(chances, 1)

    def interval(self, level: float) -> tuple[Vector, Vector]:
        ends = np.zeros((2, len(self.log_odds)))
        for rows in self._chunks():
            log_odds, centres, sds = self._measurement(rows)
            weights = special.expit(log_odds) * _WEIGHTS
            zero = np.maximum(1 - weights.sum(axis=1), 0)
            for end, probability in zip(ends, interval_probabilities(zero, level), strict=True):
                above = zero < probability
                end[rows[above]] = _quantiles(
                    weights[above], centres[above], sds[above], (probability - zero)[above]
                )
        return ends[0], ends[1]

    def log_density(self, y: Vector) -> Vector:
        log_y, log_densities = np.log(np.where(y > 0, y, 1))[:, None], np.empty(len(y))
        for rows in self._chunks():
            log_odds, centres, sds = self._measurement(rows)
            lognormal = -(((log_y[rows] - centres) / sds) ** 2) / 2 - log_y[rows]
            lognormal -= np.log(np.sqrt(2 * np.pi) * sds)
            at_nodes = np.where(
                y[rows, None] > 0,
                special.log_expit(log_odds) + lognormal,
                special.log_expit(-log_odds),
            )
            log_densities[rows] = special.logsumexp(at_nodes, axis=1, b=_WEIGHTS)
        return np.where(y >= 0, log_densities, -np.inf)

    def cdf(self, y: Vector) -> tuple[Vector, Vector]:
        at_most = np.empty(len(y))
        for rows in self._chunks():
            log_odds, centres, sds = self._measurement(rows)
            above = special.ndtr((centres - _log(y[rows, None])) / sds)
            at_most[rows] = np.maximum(1 - (special.expit(log_odds) * above) @ _WEIGHTS, 0)
        return np.where(y > 0, at_most, 0), np.where(y >= 0, at_most, 0)

    @property
    def _log_amount_variance(self) -> Vector:
        return np.minimum(self.slope**2 + self.log_amount_sd**2, _LARGEST_VARIANCE)

    def _chunks(self) -> list[Indices]:
        indices = np.arange(len(self.log_odds))
        return [indices[chunk] for chunk in chunks(len(indices), _ROWS_PER_CHUNK)]

    def _log_odds_at(self, rows: Indices, moved: Vector | None = None) -> Matrix:
        """η at each node, with its mean optionally moved by some sds."""
        checkpoint()
        nodes = _NODES if moved is None else _NODES + moved[:, None]
        return self.log_odds[rows, None] + self.log_odds_sd[rows, None] * nodes

    def _log_field_at(self, rows: Indices) -> Matrix:
        """The mean of the field's logarithm, given η at each node."""
        log_amounts = self.log_amount[rows, None] + self.slope[rows, None] * _NODES
        return special.log_expit(self._log_odds_at(rows)) + log_amounts

    def _field(self, rows: Indices) -> tuple[Matrix, Matrix]:
        """The mean and sd of the field's logarithm at each node.

        An sd is at least half of the step between nodes, or the sum would rise as a staircase.
        """
        centres = self._log_field_at(rows)
        steps = np.abs(np.gradient(centres, axis=1))
        return centres, np.maximum(self.log_amount_sd[rows, None], steps / 2) + 1e-12

    def _measurement(self, rows: Indices) -> tuple[Matrix, Matrix, Matrix]:
        """At each node: the log odds of a positive amount, and the mean and sd of its logarithm."""
        log_odds = self._log_odds_at(rows) + self.effort_shift[rows, None]
        centres = self._log_field_at(rows) - special.log_expit(log_odds) - self.noise**2 / 2
        return log_odds, centres, np.hypot(self.log_amount_sd[rows, None], self.noise) + 1e-12


def _quantiles(weights: Matrix, centres: Matrix, sds: Matrix, probabilities: Vector) -> Vector:
    """The value below which each row's mixture of lognormals holds that much of its weight."""

    def cdf(log_values: Vector, rows: Indices) -> Vector:
        below = special.ndtr((log_values[:, None] - centres[rows]) / sds[rows])
        return np.sum(weights[rows] * below, axis=1) / totals[rows]

    totals, reach = weights.sum(axis=1), _FARTHEST_Z * sds
    low, high = (centres - reach).min(axis=1), (centres + reach).max(axis=1)
    return positive_quantiles(cdf, probabilities / totals, low, high)


def _log(values: Matrix) -> Matrix:
    """The logarithm, which is −∞ for 0 and below."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0))
