"""The posterior of the papers' regressors: one Gaussian process, or an average of several."""

from collections.abc import Iterator

import numpy as np

from ..._internal.arrays import Matrix, States, Vector
from ..._internal.properties import cached_property
from ..._internal.tasks import checkpoint, chunks
from .averaging import MemberMoments, mixed
from .problem import Problem, Solution

#: Predictions are made in batches whose matrices have about this many entries, to bound the memory.
_ENTRIES = 6_000_000


class Mixture:
    """The posterior of f given y = f + noise, where the prior mean of f is 0.

    Each kernel has one solver for all its noise ratios. The solver takes σ = 1, since σ scales only
    the variances. If the mean of y was subtracted, `drops` says how far that mean falls when each
    value is left out.
    """

    def __init__(self, fitted: Solution, problem: Problem, drops: Vector) -> None:
        self._family, self._problem, self._drops = fitted.family, problem, drops
        self._kernels = [
            (
                component,
                problem.conditioned(fitted.priors(component.setting), component.ratios[:, None]),
            )
            for component in fitted.fit.components
        ]

    @cached_property
    def left_out(self) -> tuple[Vector, Vector]:
        """The mean and variance of each y given the others."""
        scales = self._problem.scales
        scales = np.ones(len(self._drops)) if scales is None else scales
        mean, variance = mixed(self._members_left_out(scales))
        return mean / scales, variance / scales**2

    def mean(self, states: States) -> Vector:
        """The posterior mean."""
        mean = np.zeros(len(states))
        for rows in self._batches(states):
            view = self._family.view(states[rows])
            for component, solver in self._kernels:
                checkpoint()
                mean[rows] += solver.term.weighted_sum(
                    view, component.weights @ solver.alpha_coordinates
                )
        return mean

    def mean_and_variance(self, states: States) -> tuple[Vector, Vector]:
        """The posterior mean and variance, which includes the spread between the members."""
        mean, variance = np.empty((2, len(states)))
        for rows in self._batches(states):
            mean[rows], variance[rows] = mixed(self._members(states[rows], full=False))
        return mean, np.maximum(variance, 0)

    def mean_and_covariance(self, states: States) -> tuple[Vector, Matrix]:
        """The posterior mean and the whole posterior covariance."""
        mean, covariance = mixed(self._members(states, full=True))
        return mean, (covariance + covariance.T) / 2

    def _batches(self, states: States) -> list[slice]:
        return chunks(len(states), _ENTRIES // max(self._kernels[0][1].term.size, 400))

    def _members(self, states: States, full: bool) -> Iterator[MemberMoments]:
        """Mean K*f (K + r)⁻¹ y, and covariance σ² (K** − K*f (K + r)⁻¹ Kf*)."""
        view = self._family.view(states)
        for component, solver in self._kernels:
            checkpoint()
            cross, prior = solver.term.at(view, full)
            variances = component.weights * component.variances
            shrink = variances @ solver.inverse_eigenvalues
            explained = (cross * shrink) @ cross.T if full else cross**2 @ shrink
            yield MemberMoments(
                component.weights,
                cross @ solver.alpha_coordinates.T,
                variances.sum() * prior - explained,
            )

    def _members_left_out(self, ones: Vector) -> Iterator[MemberMoments]:
        """Each kernel's leave-one-out moments.

        With A = (K + r I)⁻¹, leaving y_i out gives the error (A y)_i / A_ii and the variance σ² /
        A_ii. `ones` is what a constant of 1 adds to y.
        """
        for component, solver in self._kernels:
            alpha = solver.alpha + self._drops * solver.solve(ones[:, None])[..., 0]
            means = solver.sites.values - alpha / solver.cell_precisions
            spread = (component.weights * component.variances) @ (1 / solver.cell_precisions)
            yield MemberMoments(component.weights, means.T, spread)
