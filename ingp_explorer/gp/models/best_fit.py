"""The latent field of the papers' models: the map of one fit, with that map's expected error.

One best fit of a smooth kernel is overconfident. So its mean m is kept, but its error is measured
against a reference posterior, which averages over the smoothness, the scales and the noise. If the
reference has the mean m' and the covariance C', the expected product of m's errors at two places is
C' + (m − m')(m − m')ᵀ.

All values are standardised, so that the data have a mean square of 1.
"""

import numpy as np

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.blas import one_blas_thread
from ..._internal.properties import cached_property
from ...spaces.base import BoundedSpace
from ..inference.grid import KernelAverage
from ..inference.mixture import Mixture
from ..inference.problem import FEW_PLACES, Problem, Solution
from ..places import place_variances

#: Cross-validation averages at most this many kernels, since each is solved for every fold.
_CROSS_VALIDATED_KERNELS = 3
#: The variance is capped at this multiple of a typical place's. Reflection raises it by this factor
#: in a square corner.
_MOST_VARIANCE_RATIO = 4
#: At an absorbing shore, an average of kernels passes the data by at most this many sds of y.
_MOST_OVERSHOOT = 0.5


class FitPosterior:
    """The posterior under one `KernelAverage`, with the variances of noise and unresolved detail.

    If y was centred, `mean_drops` says how far its mean falls when each value is left out.
    """

    def __init__(self, fitted: Solution, problem: Problem, mean_drops: Vector) -> None:
        self.fitted, self.posterior = fitted, Mixture(fitted, problem, mean_drops)
        fit = fitted.fit
        if problem.scatter.dof:
            self.fine_variance, self.noise_variance = problem.scatter.split(
                unexplained_variance(fit)
            )
        else:  # Without repeats only the variances' sum is known. The kernel's tail splits it.
            self.fine_variance = fit.mean_of(
                lambda component: component.variances * component.fine_ratios
            )
            noise = fit.mean_of(
                lambda component: np.sqrt(
                    component.variances * (component.ratios - component.fine_ratios)
                )
            )
            self.noise_variance = noise**2


class BestFit:
    """The map of f under one fit. The reference posterior is computed only if an error is needed.

    If the kernel's scales were given, the fit is its own reference, and the error is the usual
    posterior variance.
    """

    def __init__(
        self, fitted: Solution, problem: Problem, mean_drops: Vector, is_log: bool
    ) -> None:
        self._problem, self._mean_drops, self._is_log = problem, mean_drops, is_log
        self.best = FitPosterior(fitted, problem, mean_drops)

    @cached_property
    def _reference(self) -> FitPosterior:
        """The posterior under which the map's errors are expected."""
        if self.best.fitted.alternatives is None:
            return self.best
        with one_blas_thread(when=len(self._problem.y) <= FEW_PLACES):
            return FitPosterior(
                self._problem.averaged(self.best.fitted), self._problem, self._mean_drops
            )

    def mean(self, states: States) -> Vector:
        """The map of f. Under a logarithm, `moments` also shrinks it where little is known."""
        return self._restrained(self.best.posterior.mean(states))

    def moments(self, states: States) -> tuple[Vector, Vector]:
        """The map of f, and its expected squared error."""
        reference_mean, variance = self._reference.posterior.mean_and_variance(states)
        mean, factors, biases = self._error_terms(states, reference_mean, variance)
        return mean, factors**2 * (variance + self._fine_variances(states)) + biases**2

    def joint(self, states: States, *, with_fine_detail: bool = True) -> tuple[Vector, Matrix]:
        """The map of f, and the expected products of its errors."""
        reference_mean, covariance = self._reference.posterior.mean_and_covariance(states)
        mean, factors, biases = self._error_terms(
            states, reference_mean, np.maximum(covariance.diagonal(), 0)
        )
        if with_fine_detail and self._reference.fine_variance:
            place = np.unique(states, axis=0, return_inverse=True)[1].ravel()
            rows, columns = np.nonzero(place[:, None] == place)
            covariance[rows, columns] += self._fine_variances(states)[rows]
        covariance *= factors
        covariance *= factors[:, None]
        if biases.any():
            covariance += np.outer(biases, biases)
        return mean, covariance

    def left_out(self) -> tuple[Vector, Vector]:
        """What `moments` would give at each observed place, given the others."""
        reference, problem = self._reference, self._problem
        reference_mean, variance = reference.posterior.left_out
        # The left-out variance is of the mean of a place's rows, so their noise is taken off.
        noise_variance = reference.noise_variance if problem.noise is None else problem.noise**2
        variance = np.maximum(variance - noise_variance / problem.scatter.counts, 0)
        mean = self._restrained(self.best.posterior.left_out[0])
        variance = variance + (mean - reference_mean) ** 2
        shares = self._shrinkage(variance)
        return shares * mean, shares * variance

    def given(self, places: Indices) -> "BestFit":
        """The field given only some of the places, with the hyperparameters held."""
        problem = self._problem.only(places)
        family, fit = self.best.fitted.family, self.best.fitted.fit
        priors = family.tie(problem.states, problem.scales)
        mean_drops = np.zeros(len(places))
        fitted = Solution(family, priors, fit.likeliest(_CROSS_VALIDATED_KERNELS))
        field = BestFit(fitted, problem, mean_drops, self._is_log)
        if self._reference is not self.best:
            reference_family, fit = self._reference.fitted.family, self._reference.fitted.fit
            if reference_family is not family:
                priors = reference_family.tie(problem.states, problem.scales)
            field._reference = FitPosterior(
                Solution(reference_family, priors, fit.thinned(_CROSS_VALIDATED_KERNELS)),
                problem,
                mean_drops,
            )
        return field

    def _error_terms(
        self, states: States, reference_mean: Vector, variance: Vector
    ) -> tuple[Vector, Vector, Vector]:
        """The map, a factor on the reference's sd, and the bias, given the reference's moments."""
        mean = (
            self._restrained(reference_mean) if self._reference is self.best else self.mean(states)
        )
        variance = np.maximum(variance + self._fine_variances(states), 1e-300)
        shares = self._shrinkage(variance + (mean - reference_mean) ** 2)
        kept = (
            shares
            if self._is_log
            else np.minimum(self._variance_ceilings(states), variance) / variance
        )
        return shares * mean, np.sqrt(kept), np.sqrt(shares) * (mean - reference_mean)

    def _fine_variances(self, states: States) -> Vector:
        return place_variances(self._problem.space, states, self._reference.fine_variance)

    def _variance_ceilings(self, states: States) -> Vector:
        """An upper limit on the variance at each state.

        Heat gathers in narrow water, where the kernel's variance is many times a typical place's.
        And a long range goes with a large signal, which says nothing of unsurveyed basins, so those
        get the data's variance of 1.
        """
        space, ceilings = self._problem.space, np.full(len(states), np.inf)
        if not isinstance(space, BoundedSpace):
            return ceilings
        if self._reference is not self.best:
            typical = self._reference.fitted.fit.mean_of(lambda component: component.variances)
            ceilings[:] = _MOST_VARIANCE_RATIO * max(typical, 1)
        is_surveyed = np.isin(space._basin_of(states), space._basin_of(self._problem.states))
        return np.where(is_surveyed, ceilings, 1)

    def _shrinkage(self, variance: Vector) -> Vector:
        """The factor on a logarithm's mean and variance: 1 / variance, where that is below 1.

        The expected value has the factor exp(variance / 2), so the map itself would grow with its
        uncertainty. Instead the logarithm falls back on the data's mean of 0 and variance of 1.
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


def unexplained_variance(fit: KernelAverage) -> float:
    """The variance at a place that the kernel does not explain: noise and unresolved detail."""
    return fit.mean_of(lambda component: component.variances * component.ratios)
