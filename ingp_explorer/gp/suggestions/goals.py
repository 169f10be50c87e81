"""What a measurement at each candidate place would gain, for each goal of a survey."""

from abc import ABC, abstractmethod
from numbers import Real

import numpy as np
from scipy import special

from ..._internal.arrays import Matrix, Vector
from ...errors import InputError
from .candidates import Candidates

GOALS = ("map", "total", "maximum")
#: A sample correlation within this many standard errors of 0 is taken for 0.
_STANDARD_ERRORS = 3.0
#: A limit further than this many sds from the field is out of reach.
_FARTHEST_LIMIT = 8.0


def checked_goal(goal: object) -> str | float:
    """Return one of `GOALS` or a finite limit, or refuse anything else."""
    if isinstance(goal, str) and goal in GOALS:
        return goal
    if isinstance(goal, Real) and not isinstance(goal, bool) and -1e300 < goal < 1e300:  # type: ignore[operator]
        return float(goal)
    raise InputError(
        "goal must be 'map', 'total', 'maximum', or a finite number that is a limit, "
        f"not {goal!r:.60}."
    )


class Goal(ABC):
    """The scores' covariance, given measurements at the places that are chosen so far.

    That covariance does not depend on what the measurements will turn out to be.
    """

    def __init__(self, candidates: Candidates) -> None:
        draws = candidates.draws.astype(np.float32)  # Ample for an estimate, and twice as quick.
        self.n_draws, self.noise = draws.shape[1], candidates.noise.astype(np.float32)
        self.covariance = draws @ draws.T / self.n_draws

    @abstractmethod
    def gains(self) -> Vector:
        """The worth of one more measurement at each place, in any unit."""

    def choose(self, index: int) -> None:
        """Condition on a measurement at one place."""
        column = self.covariance[index] / np.sqrt(self.variances[index] + self.noise[index])
        self.covariance -= np.outer(column, column)

    @property
    def variances(self) -> Vector:
        """The variance that is left in each place's score."""
        return np.maximum(self.covariance.diagonal(), 1e-12)

    def evident_covariance(self) -> Matrix:
        """The covariance, shrunk towards 0 where the draws could show as much by chance.

        Otherwise the many far places, each with a little chance correlation, outvote the near ones.
        This is the non-negative garrote, which leaves a large correlation almost as it is.
        """
        chance = np.outer(self.variances * _STANDARD_ERRORS**2 / self.n_draws, self.variances)
        return np.asarray(self.covariance * (1 - chance / np.maximum(self.covariance**2, chance)))

    def variance_reductions(self, weights: Vector) -> Vector:
        """What a measurement at x takes from the weighted sum of the scores' variances.

        From the variance at x' it takes c(x, x')² / (c(x, x) + noise).
        """
        return np.asarray(self.evident_covariance() ** 2 @ weights / (self.variances + self.noise))


class Map(Goal):
    """Lower the map's variance, summed over the space."""

    def __init__(self, candidates: Candidates) -> None:
        super().__init__(candidates)
        self.slopes = _relative(candidates.slopes)

    def gains(self) -> Vector:
        return self.variance_reductions(self.slopes**2)


class Total(Map):
    """Lower the variance of the map's integral."""

    def gains(self) -> Vector:
        with_total = self.evident_covariance() @ self.slopes
        return np.asarray(with_total**2 / (self.variances + self.noise))


class Limit(Goal):
    """Lower p (1 − p), summed over the space, where p is the probability of exceeding a limit.

    Let the limit be at a place's score h, and let measurements explain the share q of that score's
    variance. The expected p (1 − p) then falls with q at the rate exp(−h² / (1 + q)) / 2π√(1 − q²),
    which is the density at (h, h) of two standard normals with the correlation q.
    """

    def __init__(self, candidates: Candidates, limit: float) -> None:
        super().__init__(candidates)
        scores = special.ndtri(np.clip(candidates.forecast.exceedance(limit), 0, 1))
        self.limit_scores = np.clip(scores, -_FARTHEST_LIMIT, _FARTHEST_LIMIT)

    def gains(self) -> Vector:
        left = np.minimum(self.variances, 1)  # 1 − q
        rates = np.exp(-(self.limit_scores**2) / (2 - left)) / np.sqrt(left * (2 - left))
        return self.variance_reductions(rates)


class Maximum(Goal):
    """Raise the highest value of the field at any sampled place: the expected improvement.

    In each draw a place must beat those already chosen. Its improvement is discounted by the share
    of a measurement's sd that is noise, since a noisy one would not reveal it.
    """

    def __init__(self, candidates: Candidates, highest_observed: float) -> None:
        super().__init__(candidates)
        self.fields = candidates.drawn_fields()
        # A sharp peak that was observed may lie between the candidates, above all of them.
        self.best = np.full(self.n_draws, min(highest_observed, self.fields.mean(axis=1).max()))

    def gains(self) -> Vector:
        improvements = np.maximum(self.fields - self.best, 0).mean(axis=1)
        if not improvements.any():  # The peak is certain, so the next highest places follow.
            improvements = self.fields.mean(axis=1) - self.fields.min()
        return np.asarray(improvements * (1 - np.sqrt(self.noise / (self.variances + self.noise))))

    def choose(self, index: int) -> None:
        super().choose(index)
        self.best = np.maximum(self.best, self.fields[index])


def _relative(slopes: Vector) -> Vector:
    """Slopes as shares of the largest, so that their squares are finite. All 1 if there is none."""
    return slopes / slopes.max() if slopes.max() > 0 else np.ones(len(slopes))
