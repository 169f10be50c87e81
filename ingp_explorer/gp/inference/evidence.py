"""The posterior density of the hyperparameters, and the way to its maximum."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from ..._internal.arrays import Matrix, Vector
from ..._internal.properties import cached_property
from ..likelihoods.base import Likelihood
from ..solvers.base import Solver
from ..solvers.dense import DenseSolver
from ..terms.base import Term, Values
from ..terms.model import LatentModel
from ..terms.spatial import NOISE_PRIOR
from .sites import Approximation

#: No step changes a hyperparameter's logarithm by more than this.
_LONGEST_STEP = 2.5
#: The cavities have settled once they move by less than so many of their sds.
_SETTLED = 0.05
#: A shorter round of expectation propagation than this is taken even if it does not help.
_LEAST_DAMPING = 0.1


class JointPrior(NamedTuple):
    """The normal prior of the logarithms of all hyperparameters."""

    keys: list[Hashable]
    mean: Vector
    precision: Matrix

    @classmethod
    def of(cls, terms: Sequence[Term], likelihood: Likelihood) -> Self:
        """From the priors of the terms, and of the dispersion if the likelihood has one."""
        priors = {key: prior for term in terms for key, prior in term.priors.items()}
        if likelihood.dispersion:
            priors["dispersion"] = NOISE_PRIOR
        medians, sds, groups, group_sds = map(np.array, zip(*priors.values(), strict=True))
        shared = np.outer(group_sds, group_sds) * (groups[:, None] == groups)
        return cls(list(priors), np.log(medians), np.linalg.inv(np.diag(sds**2) + shared))


class Evidence:
    """One model at one set of hyperparameters, whose logarithms are `logs`.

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
        logs: Vector,
        solver_type: type[Solver],
    ) -> None:
        self.model, self.approximation, self.prior = model, approximation, prior
        self.logs, self.solver_type = logs, solver_type
        self.values: Values = dict(zip(prior.keys, np.exp(logs).tolist(), strict=True))
        self._tilted = approximation.at(self.values.get("dispersion", 0.0))
        self.sites = self._tilted.matched.sites

    def changed(
        self,
        *,
        model: LatentModel | None = None,
        approximation: Approximation | None = None,
        logs: Vector | None = None,
    ) -> "Evidence":
        """The evidence with another model, other cavities or other hyperparameters."""
        return type(self)(
            model or self.model,
            approximation or self.approximation,
            self.prior,
            self.logs if logs is None else logs,
            self.solver_type,
        )

    def stepped(self, cavities: Approximation, step: Vector) -> "Evidence":
        """After a step in `logs`, with new cavities."""
        return self.changed(approximation=cavities, logs=self.logs + step)

    def refreshed(self, damping: float = 1.0) -> "Evidence":
        """After a round of expectation propagation."""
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
        off = self.logs - self.prior.mean
        log_prior = sum(term.log_prior() for term in self.model.terms)
        log_prior -= float(off @ self.prior.precision @ off) / 2
        return self.log_likelihood + log_prior

    @property
    def gradient(self) -> Vector:
        """The gradient of the log posterior in `logs`."""
        return self._derivatives[0]

    @property
    def information(self) -> Matrix:
        """About minus its Hessian."""
        return self._derivatives[1]

    @cached_property
    def predicted_gain(self) -> float:
        """How much higher the maximum is, if the log posterior is quadratic."""
        return float(self.gradient @ self.step(np.inf)) / 2

    def step(self, longest: float) -> Vector:
        """Newton's step, damped after Levenberg until no entry is longer than `longest`."""
        damping, identity = 0.0, np.eye(len(self.logs))
        while True:
            step = np.linalg.solve(self.information + damping * identity, self.gradient)
            if not np.abs(step).max() > longest:
                return step
            damping = 1.5 * damping + 0.05

    @cached_property
    def _derivatives(self) -> tuple[Vector, Matrix]:
        gradient, information = self._likelihood_derivatives()
        if not np.isfinite(information).all():
            raise linalg.LinAlgError("The likelihood is not finite.")
        gradient = gradient - self.prior.precision @ (self.logs - self.prior.mean)
        return gradient, information + self.prior.precision

    def _likelihood_derivatives(self) -> tuple[Vector, Matrix]:
        solver, alpha = self.solver, self.solver.alpha
        each = [
            solver.derivative(part, key) for part in self.model.parts for key in part.term.priors
        ]
        directions = [direction for direction, _ in each]
        slopes = [(alpha @ direction - trace) / 2 for direction, trace in each]
        if has_dispersion := "dispersion" in self.values:
            change = self._tilted.derivative()
            directions.append(change.variances * alpha)
            slope = change.variances @ (alpha**2 - solver.cell_precisions) / 2
            slopes.append(slope - change.values @ alpha + change.log_constant)
        columns, gradient = np.column_stack(directions), np.array(slopes)
        information = columns.T @ solver.solve(columns) / 2
        # A variance that the data do not want costs in proportion to itself, so the slope in its
        # logarithm is also the curvature, which the average information misses.
        information += np.diag(np.maximum(-gradient, 0))
        if has_dispersion:
            between_cells = information[-1, -1]
            if self.approximation.is_exact:  # The scatter within cells is separate evidence.
                information[-1, -1] = between_cells + max(change.curvature, 0)
            else:
                information[-1, -1] = max(between_cells, change.curvature)
        return gradient, information


def settled(here: Evidence, rounds: int = 40) -> Evidence:
    """After up to so many rounds of expectation propagation, with the hyperparameters held.

    A round that leaves the cavities further from rest is taken again, half as far.
    """
    # Many cells leave such small sds that a larger share of one changes no prediction.
    damping, tolerance = here.damping, _SETTLED * max(len(here.sites.values) / 200, 1) ** 0.5
    cavities, moved = here.approximation.updated(here.solver, damping)
    for _ in range(rounds):
        if moved < tolerance:
            break
        there = here.changed(approximation=cavities)
        further = there.approximation.updated(there.solver, damping)[1]
        if further < moved or damping < _LEAST_DAMPING:
            here, moved, damping = there, further, min(1.2 * damping, here.damping)
        else:
            damping /= 2
        cavities = here.approximation.updated(here.solver, damping)[0]
    return here


def maximised(
    here: Evidence, steps: int, tolerance: float, *, floor: float = -np.inf, refresh: bool = True
) -> Evidence:
    """After up to so many steps of Newton's method, or once it would gain less than `tolerance`.

    It gives up if it will not reach the `floor`. With `refresh`, each step is also a round of
    expectation propagation. The function then moves with every step, which rules out SciPy's
    optimisers: a step is judged by the slope at its end.
    """
    longest = _LONGEST_STEP
    for _ in range(steps):
        cavities, moved = here.approximation, 0.0
        if refresh:
            cavities, moved = cavities.updated(here.solver, here.damping)
        if here.predicted_gain < tolerance and moved < _SETTLED * max(tolerance / 0.05, 1) ** 0.5:
            break
        if floor > -np.inf and here.log_posterior + 2 * here.predicted_gain + 0.5 < floor:
            break
        step = here.step(longest)
        here.release_solver()
        there = here.stepped(cavities, step)
        try:
            has_overshot = there.gradient @ step < -0.6 * (here.gradient @ step)
        except linalg.LinAlgError:
            longest = float(np.abs(step).max()) / 4
            continue
        longest = float(np.abs(step).max()) / 2 if has_overshot else min(2 * longest, _LONGEST_STEP)
        here, longest = there, max(longest, 0.05)
    return here
