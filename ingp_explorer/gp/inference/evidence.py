"""The posterior density of the hyperparameters, and the way to its maximum."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from ...arrays import Matrix, Vector
from ..likelihoods.base import Likelihood
from ..solvers.base import Solver
from ..solvers.dense import DenseSolver
from ..solvers.sparse import SparseSolver
from ..terms.base import Term, Values
from ..terms.spatial import NOISE_PRIOR
from .model import LatentModel
from .sites import Approximation

#: No step changes a hyperparameter's logarithm by more than this.
_LONGEST_STEP = 2.5
#: The cavities have settled once they move by less than so many of their sds.
_SETTLED = 0.05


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

    def __init__(
        self,
        model: LatentModel,
        approximation: Approximation,
        prior: JointPrior,
        logs: Vector,
        is_dense: bool,
    ) -> None:
        self.model, self.approximation, self.prior = model, approximation, prior
        self.logs, self.is_dense = logs, is_dense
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
        return Evidence(
            model or self.model,
            approximation or self.approximation,
            self.prior,
            self.logs if logs is None else logs,
            self.is_dense,
        )

    def refreshed(self, damping: float = 1.0) -> "Evidence":
        """After a round of expectation propagation."""
        if self.approximation.is_exact:
            return self
        return self.changed(approximation=self.approximation.updated(self.solver, damping)[0])

    @cached_property
    def solver(self) -> Solver:
        """The model, conditioned on the sites."""
        return (DenseSolver if self.is_dense else SparseSolver)(self.model, self.values, self.sites)

    def release_solver(self) -> None:
        """Free the solver's matrices. It is made again if it is needed."""
        self.__dict__.pop("solver", None)

    @cached_property
    def log_posterior(self) -> float:
        """The log marginal likelihood plus the log prior, up to a constant."""
        off = self.logs - self.prior.mean
        log_prior = sum(term.log_prior() for term in self.model.terms)
        log_prior -= float(off @ self.prior.precision @ off) / 2
        return self.solver.log_likelihood() + self._tilted.matched.log_constant + log_prior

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
        gradient -= self.prior.precision @ (self.logs - self.prior.mean)
        if not np.isfinite(information).all():
            raise linalg.LinAlgError("The likelihood is not finite.")
        return gradient, information + self.prior.precision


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
            cavities, moved = cavities.updated(here.solver)
        if here.predicted_gain < tolerance and moved < _SETTLED * max(tolerance / 0.05, 1) ** 0.5:
            break
        if floor > -np.inf and here.log_posterior + 2 * here.predicted_gain + 0.5 < floor:
            break
        step = here.step(longest)
        here.release_solver()
        there = here.changed(approximation=cavities, logs=here.logs + step)
        try:
            has_overshot = there.gradient @ step < -0.6 * (here.gradient @ step)
        except linalg.LinAlgError:
            longest = float(np.abs(step).max()) / 4
            continue
        longest = float(np.abs(step).max()) / 2 if has_overshot else min(2 * longest, _LONGEST_STEP)
        here, longest = there, max(longest, 0.05)
    return here
