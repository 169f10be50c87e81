"""The latent field of the papers' models: the map of one fit, with that map's expected error.

One best fit of a smooth kernel is overconfident. So its mean m is kept, and is judged by a second
posterior, which averages over the smoothness, the scales and the noise. If that has the mean m'
and the covariance C', the expected product of m's errors at two places is C' + (m − m')(m − m')ᵀ.

All values are standardised, so that the data have a mean square of 1.
"""

import numpy as np

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.blas import one_blas_thread
from ..._internal.properties import cached_property
from ...spaces.base import BoundedSpace
from ..inference.grid import Fit
from ..inference.mixture import Mixture
from ..inference.problem import FEW_PLACES, Problem, Solution
from ..places import place_variances

#: Cross-validation averages only so many kernels.
_HELD_KERNELS = 3
#: In a square corner, reflection makes the variance so many times that of open water.
_MOST_GATHERED = 4
#: At an absorbing shore, an average of kernels passes the data by at most so many of their sds.
_MOST_OVERSHOOT = 0.5


class Process:
    """The posterior under one `Fit`, with the detail that is too fine for its kernels.

    If y had its own mean removed, `drops` says how far that falls when each value is left out.
    """

    def __init__(self, fitted: Solution, problem: Problem, drops: Vector) -> None:
        self.fitted, self.posterior = fitted, Mixture(fitted, problem, drops)
        fit = fitted.fit
        if problem.scatter.dof:
            self.fine_variance, self.noise_variance = problem.scatter.split(unexplained(fit))
        else:  # Only their sum can be known, and the kernel's tail says how to split it.
            self.fine_variance = fit.mean_of(lambda part: part.variances * part.fine_ratios)
            noise = fit.mean_of(
                lambda part: np.sqrt(part.variances * (part.ratios - part.fine_ratios))
            )
            self.noise_variance = noise**2


class BestFit:
    """f as one fit maps it. The second posterior is found only when an error is asked for.

    Where the kernel's scales were given there is none, and the error is the textbook's variance.
    """

    def __init__(self, fitted: Solution, problem: Problem, drops: Vector, is_log: bool) -> None:
        self._problem, self._drops, self._is_log = problem, drops, is_log
        self.best = Process(fitted, problem, drops)

    @cached_property
    def _judge(self) -> Process:
        """The posterior under which the map's errors are expected."""
        if self.best.fitted.alternatives is None:
            return self.best
        with one_blas_thread(when=len(self._problem.y) <= FEW_PLACES):
            return Process(self._problem.averaged(self.best.fitted), self._problem, self._drops)

    def mean(self, states: States) -> Vector:
        """The map of f. Under a logarithm, `moments` also draws it in where little is known."""
        return self._restrained(self.best.posterior.mean(states))

    def moments(self, states: States) -> tuple[Vector, Vector]:
        """The map of f, and its expected squared error."""
        centre, variance = self._judge.posterior.mean_and_variance(states)
        mean, factors, biases = self._errors(states, centre, variance)
        return mean, factors**2 * (variance + self._fine(states)) + biases**2

    def joint(self, states: States, *, with_fine_detail: bool = True) -> tuple[Vector, Matrix]:
        """The map of f, and the expected products of its errors."""
        centre, covariance = self._judge.posterior.mean_and_covariance(states)
        mean, factors, biases = self._errors(states, centre, np.maximum(covariance.diagonal(), 0))
        if with_fine_detail and self._judge.fine_variance:
            same = np.unique(states, axis=0, return_inverse=True)[1].ravel()
            rows, columns = np.nonzero(same[:, None] == same)
            covariance[rows, columns] += self._fine(states)[rows]
        covariance *= factors
        covariance *= factors[:, None]
        if biases.any():
            covariance += np.outer(biases, biases)
        return mean, covariance

    def left_out(self) -> tuple[Vector, Vector]:
        """What `moments` would give at each observed place, given the others."""
        judge, problem = self._judge, self._problem
        centre, variance = judge.posterior.left_out
        # That variance is of the mean of the place's rows, so it holds their noise.
        noise_variance = judge.noise_variance if problem.noise is None else problem.noise**2
        variance = np.maximum(variance - noise_variance / problem.scatter.counts, 0)
        mean = self._restrained(self.best.posterior.left_out[0])
        variance = variance + (mean - centre) ** 2
        shares = self._known_shares(variance)
        return shares * mean, shares * variance

    def given(self, places: Indices) -> "BestFit":
        """The field given only some of the places, with the hyperparameters held."""
        problem, (family, _, fit, *_) = self._problem.only(places), self.best.fitted
        priors, drops = family.tie(problem.states, problem.scales), np.zeros(len(places))
        fitted = Solution(family, priors, fit.likeliest(_HELD_KERNELS))
        field = BestFit(fitted, problem, drops, self._is_log)
        if self._judge is not self.best:
            other, _, fit, *_ = self._judge.fitted
            if other is not family:
                priors = other.tie(problem.states, problem.scales)
            field._judge = Process(
                Solution(other, priors, fit.thinned(_HELD_KERNELS)), problem, drops
            )
        return field

    def _errors(
        self, states: States, centre: Vector, variance: Vector
    ) -> tuple[Vector, Vector, Vector]:
        """From the judge's mean and variance: the map, a factor on the judge's sd, and the bias."""
        mean = self._restrained(centre) if self._judge is self.best else self.mean(states)
        variance = np.maximum(variance + self._fine(states), 1e-300)
        shares = self._known_shares(variance + (mean - centre) ** 2)
        kept = shares if self._is_log else np.minimum(self._ceilings(states), variance) / variance
        return shares * mean, np.sqrt(kept), np.sqrt(shares) * (mean - centre)

    def _fine(self, states: States) -> Vector:
        return place_variances(self._problem.space, states, self._judge.fine_variance)

    def _ceilings(self, states: States) -> Vector:
        """The most that the variance can be.

        Heat gathers in narrow water, where the kernel's variance is many times a typical place's.
        And a long range goes with a large signal, which says nothing of unsurveyed basins.
        """
        space, ceilings = self._problem.space, np.full(len(states), np.inf)
        if not isinstance(space, BoundedSpace):
            return ceilings
        if self._judge is not self.best:
            typical = self._judge.fitted.fit.mean_of(lambda part: part.variances)
            ceilings[:] = _MOST_GATHERED * max(typical, 1)
        is_surveyed = np.isin(space._basin_of(states), space._basin_of(self._problem.states))
        return np.where(is_surveyed, ceilings, 1)

    def _known_shares(self, variance: Vector) -> Vector:
        """What a logarithm keeps of its mean and variance, where it knows less than the histogram.

        The expected value holds exp(variance / 2), so the map itself would grow with the doubt.
        Instead it falls back on the data's mean of 0 and variance of 1.
        """
        return 1 / np.maximum(variance, 1) if self._is_log else np.ones(len(variance))

    def _restrained(self, mean: Vector) -> Vector:
        """The mean, levelling off beyond the data and keeping the sign that they share.

        A track near an absorbing shore shows a slope, which the kernels carry on far into the
        lake. That may be so, and what is taken off the map therefore counts in its error.
        """
        problem, y = self._problem, self._problem.y
        if len(problem.nus) == 1 or not problem.space._absorbs:  # One kernel's map is the paper's.
            return mean
        low, high = min(y.min(), 0), max(y.max(), 0)
        within, margin = np.clip(mean, low, high), max(_MOST_OVERSHOOT * y.std(), 1e-12)
        mean = within + margin * np.tanh((mean - within) / margin)
        return np.clip(mean, -np.inf if low else 0, np.inf if high else 0)


def unexplained(fit: Fit) -> float:
    """The variance of a place that the kernel leaves."""
    return fit.mean_of(lambda part: part.variances * part.ratios)
