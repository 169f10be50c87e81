"""The posterior density of the hyperparameters, and its maximisation.

For rows that are not normal, the marginal likelihood is that of expectation propagation. The module
`sites` explains its terms, the sites and the cavities.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from ..._internal.arrays import Matrix, Vector
from ..._internal.properties import cached_property
from ..likelihoods.base import Likelihood
from ..solvers.base import Solver
from ..solvers.dense import DenseSolver
from ..terms.base import Hyperprior, Term, Values
from ..terms.model import LatentModel
from ..terms.spatial import NOISE_PRIOR
from .sites import Approximation

#: No step changes a hyperparameter's logarithm by more than this.
_LONGEST_STEP = 2.5
#: The cavities have converged once they move by less than this many of their standard deviations.
_CONVERGED = 0.05
#: A round of expectation propagation that is damped below this is taken even if it does not help.
_LEAST_DAMPING = 0.1
#: The priors of a likelihood's hyperparameters. A shape of 1 is in the middle of what is usual.
_LIKELIHOOD_PRIORS = {"shape": Hyperprior(1.0, 1.2), "dispersion": NOISE_PRIOR}


class JointPrior(NamedTuple):
    """The normal prior of the logarithms of all hyperparameters."""

    keys: list[Hashable]
    mean: Vector
    precision: Matrix

    @classmethod
    def of(cls, terms: Sequence[Term], likelihood: Likelihood) -> Self:
        """The joint prior of the terms' hyperparameters, and then of the likelihood's."""
        priors = {key: prior for term in terms for key, prior in term.priors.items()}
        priors |= {name: _LIKELIHOOD_PRIORS[name] for name in likelihood.hyperparameters}
        medians, sds, groups, group_sds = map(np.array, zip(*priors.values(), strict=True))
        shared = np.outer(group_sds, group_sds) * (groups[:, None] == groups)
        return cls(list(priors), np.log(medians), np.linalg.inv(np.diag(sds**2) + shared))


class Evidence:
    """The marginal likelihood and posterior of one model, at the hyperparameters exp(`log_values`).

    The gradient is exact. The curvature is the *average information* of Gilmour, Thompson and
    Cullis (1995), which costs one more solve and is always positive definite.
    """

    #: The share of a step that the cavities take. All move at once, so a whole one can overshoot.
    damping = 0.8

    def __init__(
        self,
        model: LatentModel,
        approximation: Approximation,
        prior: JointPrior,
        log_values: Vector,
        solver_type: type[Solver],
    ) -> None:
        self.model, self.approximation, self.prior = model, approximation, prior
        self.log_values, self.solver_type = log_values, solver_type
        self.values: Values = dict(zip(prior.keys, np.exp(log_values).tolist(), strict=True))
        self._tilted = approximation.at(self.values)
        self.sites = self._tilted.matched.sites

    def changed(
        self,
        *,
        model: LatentModel | None = None,
        approximation: Approximation | None = None,
        log_values: Vector | None = None,
    ) -> "Evidence":
        """The evidence with another model, other cavities or other hyperparameters."""
        return type(self)(
            model or self.model,
            approximation or self.approximation,
            self.prior,
            self.log_values if log_values is None else log_values,
            self.solver_type,
        )

    def stepped(self, cavities: Approximation, step: Vector) -> "Evidence":
        """The evidence after a step in `log_values`, with new cavities."""
        return self.changed(approximation=cavities, log_values=self.log_values + step)

    def refreshed(self, damping: float = 1.0) -> "Evidence":
        """The evidence after a round of expectation propagation."""
        if self.approximation.is_exact:
            return self
        return self.changed(approximation=self.approximation.updated(self.solver, damping)[0])

    @property
    def is_dense(self) -> bool:
        """Whether the solver is the dense one."""
        return self.solver_type is DenseSolver

    @cached_property
    def solver(self) -> Solver:
        """The model, conditioned on the sites."""
        return self.solver_type(self.model, self.values, self.sites)

    def release_solver(self) -> None:
        """Free the solver's matrices. It is made again if it is needed."""
        self.__dict__.pop("solver", None)

    @property
    def log_likelihood(self) -> float:
        """The log marginal likelihood of the rows."""
        return self.solver.log_likelihood() + self._tilted.matched.log_constant

    @cached_property
    def log_posterior(self) -> float:
        """The log marginal likelihood plus the log prior, up to a constant."""
        deviations = self.log_values - self.prior.mean
        log_prior = sum(term.log_prior() for term in self.model.terms)
        log_prior -= float(deviations @ self.prior.precision @ deviations) / 2
        return self.log_likelihood + log_prior

    @property
    def gradient(self) -> Vector:
        """The gradient of the log posterior in `log_values`."""
        return self._derivatives[0]

    @property
    def information(self) -> Matrix:
        """An approximation of minus the log posterior's Hessian in `log_values`."""
        return self._derivatives[1]

    @cached_property
    def predicted_gain(self) -> float:
        """How much higher the maximum is, if the log posterior is quadratic."""
        return float(self.gradient @ self.step(np.inf)) / 2

    def step(self, max_step: float) -> Vector:
        """Newton's step, damped after Levenberg until no entry is longer than `max_step`."""
        damping, identity = 0.0, np.eye(len(self.log_values))
        while True:
            step = np.linalg.solve(self.information + damping * identity, self.gradient)
            if not np.abs(step).max() > max_step:
                return step
            damping = 1.5 * damping + 0.05

    @cached_property
    def _derivatives(self) -> tuple[Vector, Matrix]:
        gradient, information = self._likelihood_derivatives()
        if not np.isfinite(information).all():
            raise linalg.LinAlgError("The likelihood is not finite.")
        gradient = gradient - self.prior.precision @ (self.log_values - self.prior.mean)
        return gradient, information + self.prior.precision

    def _likelihood_derivatives(self) -> tuple[Vector, Matrix]:
        """The gradient (αᵀ D α − tr C⁻¹ D) / 2, and the average information αᵀ D C⁻¹ D' α / 2.

        D and D' are derivatives of the sites' covariance C in the hyperparameters' logarithms.
        """
        solver, alpha = self.solver, self.solver.alpha
        derivatives = [
            solver.derivative(part, key) for part in self.model.parts for key in part.term.priors
        ]
        directions = [direction for direction, _ in derivatives]
        slopes = [(alpha @ direction - trace) / 2 for direction, trace in derivatives]
        changes = [*map(self._tilted.derivative, self._tilted.likelihood.hyperparameters)]
        for change in changes:
            directions.append(change.variances * alpha)
            slope = change.variances @ (alpha**2 - solver.cell_precisions) / 2
            slopes.append(slope - change.values @ alpha + change.log_constant)
        columns, gradient = np.column_stack(directions), np.array(slopes)
        information = columns.T @ solver.solve(columns) / 2
        # A variance that the data do not support lowers the likelihood in proportion to itself. So
        # the slope in its logarithm is also the curvature, which the average information misses.
        information += np.diag(np.maximum(-gradient, 0))
        for i, change in enumerate(changes, -len(changes)):
            between_cells = information[i, i]
            if self.approximation.is_exact:  # The scatter within cells is separate evidence.
                information[i, i] = between_cells + max(change.curvature, 0)
            else:
                information[i, i] = max(between_cells, change.curvature)
        return gradient, information


def converged(fit: Evidence, rounds: int = 40) -> Evidence:
    """The fit after up to `rounds` of expectation propagation, with the hyperparameters held.

    A round that leaves the cavities further from convergence is taken again, half as far.
    """
    damping = fit.damping
    # Many cells leave such small sds that a larger share of an sd changes no prediction.
    tolerance = _CONVERGED * max(len(fit.sites.values) / 200, 1) ** 0.5
    cavities, moved = fit.approximation.updated(fit.solver, damping)
    for _ in range(rounds):
        if moved < tolerance:
            break
        proposal = fit.changed(approximation=cavities)
        next_move = proposal.approximation.updated(proposal.solver, damping)[1]
        if next_move < moved or damping < _LEAST_DAMPING:
            fit, moved = proposal, next_move
            damping = min(1.2 * damping, fit.damping)
        else:
            damping /= 2
        cavities = fit.approximation.updated(fit.solver, damping)[0]
    return fit


def maximised(
    fit: Evidence, steps: int, tolerance: float, *, floor: float = -np.inf, refresh: bool = True
) -> Evidence:
    """The fit after up to `steps` of Newton's method on the log posterior.

    The search stops once it would gain less than `tolerance`, or if it will not reach `floor`. With
    `refresh`, each step is also a round of expectation propagation. The objective then moves with
    every step, which rules out `scipy.optimize`, whose line searches compare its values. Here a
    step is judged by the slope at its end.
    """
    max_step = _LONGEST_STEP
    for _ in range(steps):
        cavities, moved = fit.approximation, 0.0
        if refresh:
            cavities, moved = cavities.updated(fit.solver, fit.damping)
        if fit.predicted_gain < tolerance and moved < _CONVERGED * max(tolerance / 0.05, 1) ** 0.5:
            break
        if floor > -np.inf and fit.log_posterior + 2 * fit.predicted_gain + 0.5 < floor:
            break
        step = fit.step(max_step)
        fit.release_solver()
        proposal = fit.stepped(cavities, step)
        try:
            has_overshot = proposal.gradient @ step < -0.6 * (fit.gradient @ step)
        except linalg.LinAlgError:
            max_step = float(np.abs(step).max()) / 4
            continue
        max_step = (
            float(np.abs(step).max()) / 2 if has_overshot else min(2 * max_step, _LONGEST_STEP)
        )
        max_step = max(max_step, 0.05)
        fit = proposal
    return fit
