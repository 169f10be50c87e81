"""The classifiers' posterior: one tied kernel, with the Bernoulli likelihood.

Each class has an f of its own, the log odds of that class against the rest. They share the kernel
and its signal σ, so they are fitted as copies of one term.
"""

import math
from collections.abc import Iterable
from typing import Self

import numpy as np

from ..._internal.arrays import Matrix, States, Vector
from ..._internal.properties import cached_property
from ..cells import Cells
from ..kernels.family import Prior, Priors, Setting, View
from ..likelihoods.base import Observed
from ..likelihoods.counts import Bernoulli
from ..likelihoods.scaling import Scaling
from ..solvers.features import FeatureSolver
from ..terms.kernel import SIGNAL_PRIOR, TiedKernel
from ..terms.model import LatentModel
from .evidence import Evidence, JointPrior, converged, maximised
from .noises import Noises
from .sites import Approximation, PooledRows

#: The offset is 0, so before any label is seen, a yes is as likely as a no.
_LIKELIHOOD = Bernoulli(Scaling(0.0, 1.0, False), 0.0)
#: A family's variance is about 1, so smaller eigenvalues than this change no probability.
_LEAST_EIGENVALUE = 1e-7
#: Newton's method stops once the log posterior would gain less than this.
_TOLERANCE = 0.15
#: A kernel that is this far below the best log posterior is not fitted further.
_GIVE_UP_BELOW = 4.0
#: The step in log σ², for derivatives by differences.
_STEP = 0.1


class Labels:
    """Ones and zeros at some places, with a column for each f, and the kernels fitted to them."""

    def __init__(self, states: States, indicators: Matrix, priors: Priors) -> None:
        self._priors, self._copies = priors, indicators.shape[1]
        self._cells = _cells(states, indicators)
        self._pooled = PooledRows(self._cells, _LIKELIHOOD)
        self._fitted: dict[Setting, tuple[Approximation, float]] = {}
        self._best_log_posterior = -math.inf
        self._likeliest: dict[Setting, Evidence] = {}

    def weigh(self, setting: Setting) -> Noises:
        """Fit σ² for one kernel, and return it with its log posterior and a noise of 0."""
        # Cavities from another kernel understate the evidence, so none is given up at once.
        fit = maximised(self._start(setting), 2, _TOLERANCE)
        fit = maximised(fit, 15, _TOLERANCE, floor=self._best_log_posterior - _GIVE_UP_BELOW)
        variance = fit.values[TiedKernel.key]
        self._fitted[setting] = fit.approximation, variance
        log_posterior = fit.log_posterior + fit.predicted_gain
        if log_posterior > self._best_log_posterior:
            self._best_log_posterior, self._likeliest = log_posterior, {setting: fit}
        return Noises(np.array([variance]), np.zeros(1), np.array([log_posterior]))

    def posterior(self, setting: Setting) -> "ClassPosterior":
        """The posterior under a kernel that `weigh` has fitted."""
        return ClassPosterior([self._likeliest.get(setting) or self._start(setting)])

    def _start(self, setting: Setting) -> Evidence:
        """A first fit, from the cavities and σ² of the nearest fitted kernel, or the prior's."""
        cavities = Approximation.first(self._pooled, SIGNAL_PRIOR.median)
        variance = SIGNAL_PRIOR.median
        if self._fitted:
            nearest = min(self._fitted, key=lambda other: _distance(setting, other))
            cavities, variance = self._fitted[nearest]
        term = TiedKernel(self._priors(setting), _LEAST_EIGENVALUE, self._copies)
        return _evidence(self._cells, term, cavities, variance)


class ClassPosterior:
    """The approximate posterior of each class's f, for one kernel."""

    def __init__(self, fits: Iterable[Evidence]) -> None:
        self._solvers: list[FeatureSolver] = []
        self.log_likelihood = 0.0
        for fit in map(converged, fits):
            assert isinstance(fit.solver, FeatureSolver)
            self._solvers.append(fit.solver)
            self.log_likelihood += fit.log_likelihood

    @classmethod
    def of(cls, states: States, indicators: Matrix, prior: Prior, variance: float) -> Self:
        """The posterior for a given kernel and σ².

        Each class's f is fitted in turn, so the rows may be very many.
        """
        term = TiedKernel(prior, _LEAST_EIGENVALUE)

        def start(indicator: Vector) -> Evidence:
            cells = _cells(states, indicator[:, None])
            cavities = Approximation.first(PooledRows(cells, _LIKELIHOOD), variance)
            return _evidence(cells, term, cavities, variance)

        return cls(map(start, indicators.T))

    def chances(self, view: View) -> Matrix:
        """The probability of each class against the rest, with a column for each f."""
        first = self._solvers[0]
        cross, prior = first.term.at(view, False)
        features = cross / np.sqrt(first.term.eigenvalues)
        unexplained = np.maximum(prior - np.sum(features**2, axis=1), 0)
        means = np.vstack([solver.weights for solver in self._solvers]) @ features.T
        variances = np.vstack([solver.variances(features) for solver in self._solvers])
        variances += first.term.variance(first.values) * unexplained
        return _LIKELIHOOD.mean(means, variances).T

    def left_out(self) -> Matrix:
        """The leave-one-out probability of a yes, for each observation and each f."""
        chances = [_LIKELIHOOD.mean(*solver.cavities()) for solver in self._solvers]
        return np.reshape(chances, (-1, len(self._solvers[0].term.features))).T


class SignalEvidence(Evidence):
    """The evidence for σ², with steps in which the cavities grow along with σ.

    Where the classes hardly overlap, the labels fix the sign of f but not its size. Steps that
    hold the cavities would then creep. The size of f is tied to σ by the prior and to the labels
    by the likelihood, so their informations I and J combine as 1 / (1 / I + 1 / J).
    """

    #: Many sites near a sharp border say the same, and overshoot together.
    damping = 0.7

    def stepped(self, cavities: Approximation, step: Vector) -> Evidence:
        growth = math.exp(self._followed_share * step[0] / 2)
        return super().stepped(cavities.scaled(growth), step)

    @cached_property
    def _label_derivatives(self) -> tuple[float, float]:
        """The labels' slope and information in log σ², if every cavity grew with σ."""
        mean, variance = self.solver.cavities()
        mean = mean * (2 * self.model.cells.observed.values - 1)
        factors = np.exp(_STEP * np.array([[-1], [0], [1]]))
        chances = _LIKELIHOOD.mean(mean * factors**0.5, variance * factors)
        below, chance, above = chances.clip(1e-12, 1 - 1e-12)
        change = (above - below) / (2 * _STEP)
        return float(np.sum(change / chance)), float(np.sum(change**2 / (chance * (1 - chance))))

    @cached_property
    def _site_derivatives(self) -> tuple[Vector, Matrix]:
        return super()._likelihood_derivatives()

    @property
    def _followed_share(self) -> float:
        """The share of a step in log σ that the size of f follows."""
        information = float(self._site_derivatives[1][0, 0])
        return information / (information + self._label_derivatives[1] + 1e-300)

    def _likelihood_derivatives(self) -> tuple[Vector, Matrix]:
        """A blend of the labels' and the sites' slopes, both exact once the cavities converge."""
        slope, information = self._label_derivatives
        share = self._followed_share
        gradient = share * slope + (1 - share) * self._site_derivatives[0]
        # The cavities lag behind σ, so only half of Newton's step is safe.
        return gradient, np.array([[2 * share * information]])


def _cells(states: States, indicators: Matrix) -> Cells:
    return Cells.separate(
        np.tile(states, (indicators.shape[1], 1)), Observed.of(indicators.T.ravel())
    )


def _evidence(cells: Cells, term: TiedKernel, cavities: Approximation, variance: float) -> Evidence:
    model, prior = LatentModel.tied(cells, term), JointPrior.of([term], _LIKELIHOOD)
    return SignalEvidence(model, cavities, prior, np.log([variance]), FeatureSolver)


def _distance(first: Setting, second: Setting) -> float:
    """How unlike two kernels are. Another smoothness counts as much as a factor of e in time."""
    return abs(math.log(first.times[0] / second.times[0])) + float(first.nu != second.nu)
