"""Searching a family of kernels for some data, however many."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from ..._internal.arrays import Indices, Matrix, States, Vector
from ...errors import warn
from ...spaces.base import Space, farthest_points
from ..cells import Cells
from ..kernels.family import CovarianceFamily, Family, FeatureFamily, Prior, Priors, Setting
from ..kernels.induced import Induced
from ..likelihoods.base import Observed
from ..likelihoods.laplace import Sites
from ..likelihoods.scatter import Scatter
from ..solvers.eigen import EigenSolver
from ..terms.kernel import TiedKernel
from ..terms.model import LatentModel
from .classes import Labels
from .grid import SMOOTHNESS_PRIOR, Axis, KernelAverage, KernelComponent, average_around, search
from .noises import Noises, least_ratio, weigh_noises

#: A dense model chooses its kernel on at most this many observations, as each setting costs n³.
_MOST_SEARCHED = 1000
#: With more observations than this, a dense model goes through inducing points.
MOST_DENSE = 3000
#: The number of those inducing points.
_INDUCING = 700
#: Up to this many places, the matrices are too small to share out among threads.
FEW_PLACES = 2000


class Alternatives(NamedTuple):
    """The kernels that a fit might have chosen instead."""

    family: Family
    axes: Sequence[Axis]


class Solution(NamedTuple):
    """A family, and what the data say of its settings."""

    family: Family
    priors: Priors
    fit: KernelAverage
    #: The level of refinement of the family's modes, if the data called for finer ones than usual.
    level: int = 0
    #: The kernels that judge the map's error. Without any, the fit's own variance is taken.
    alternatives: Alternatives | None = None
    #: A classifier's data, with what the search has learned of them.
    labels: Labels | None = None


class Problem(NamedTuple):
    """Checked data with a mean square of 1, and the settings that all models have."""

    space: Space
    states: States
    y: Vector
    nus: Sequence[float]
    noise: float | None
    #: Where y holds the means of places: their rows' scatter, and what evens out their noise.
    scatter: Scatter = Scatter(0.0, 0, np.ones(1, dtype=int))
    scales: Vector | None = None
    #: An earlier solution, for other scales.
    before: Solution | None = None

    @property
    def scaled(self) -> Vector:
        """The values y times their `scales`, so that all have the same noise."""
        return self.y if self.scales is None else self.y * self.scales

    def only(self, rows: Indices) -> Self:
        """The problem with some of the observations."""
        scales = None if self.scales is None else self.scales[rows]
        return self._replace(states=self.states[rows], y=self.y[rows], scales=scales)

    def solve(self, family: Family, *axes: Axis) -> Solution:
        """Search the family's settings."""
        is_dense = isinstance(family, CovarianceFamily) and not isinstance(family, FeatureFamily)
        if isinstance(family, CovarianceFamily) and is_dense and len(self.y) > _MOST_SEARCHED:
            return self._solve_many(family, axes)
        return self._search(family, axes)

    def averaged(self, fitted: Solution) -> Solution:
        """The average over a fit's alternatives. A smoothness is held only if it is finite."""
        assert fitted.alternatives is not None
        family, axes = fitted.alternatives
        priors = fitted.priors if family is fitted.family else family.tie(self.states, self.scales)
        nus = SMOOTHNESS_PRIOR if np.isinf(self.nus[-1]) else {self.nus[-1]: 1.0}
        start = fitted.fit.components[0].setting.times
        weigh = partial(self._weigh, family, priors)
        fit = average_around(weigh, nus, axes, start, self.noise is None)
        if self.noise is None:
            # Each σ² is the likeliest for its ratio, and the factor n / (n − 2) gives its posterior
            # mean.
            factor = len(self.y) / max(len(self.y) - 2, 1)
            components = [
                component._replace(variances=factor * component.variances)
                for component in fit.components
            ]
            fit = fit._replace(components=components)
        return Solution(family, priors, fit)

    def conditioned(self, prior: Prior, ratios: Matrix) -> EigenSolver:
        """The solver for one kernel with σ = 1, for one noise ratio or a column of them."""
        y = self.scaled
        model = LatentModel.tied(Cells.separate(self.states, Observed.of(y)), TiedKernel(prior))
        return EigenSolver(model, {}, Sites(y, 1 / ratios))

    def few(self, most: int) -> Self:
        """The problem with at most `most` of the observations, picked at random."""
        if len(self.y) <= most:
            return self
        return self.only(np.random.default_rng(0).permutation(len(self.y))[:most])

    def induced(self, family: CovarianceFamily, n_searched: int) -> Induced:
        """The sparse form of a family, for too many observations."""
        observations = f"{len(self.y):,} observations"
        if self.scatter.dof:
            observations = f"{self.scatter.counts.sum():,} observations at {len(self.y):,} places"
        warn(
            f"{observations} are too many for a dense model, so it uses {_INDUCING} "
            f"inducing points, and chose its kernel on {n_searched:,} of them."
        )
        places = self.few(20_000).states
        return Induced(family, places[farthest_points(self.space._positions(places), _INDUCING)])

    def _solve_many(self, family: CovarianceFamily, axes: Sequence[Axis]) -> Solution:
        """Choose the kernel on a subset, and then fit its variances to all the observations."""
        nu, times = self.few(_MOST_SEARCHED)._search(family, axes).fit.components[0].setting
        return self._replace(nus=[nu])._search(
            family if len(self.y) <= MOST_DENSE else self.induced(family, _MOST_SEARCHED),
            [Axis.fixed(t) for t in times],
        )

    def _weigh(self, family: Family, priors: Priors, setting: Setting) -> Noises:
        missed = 0.0 if self.noise == 0 else family.missed(setting)
        return weigh_noises(priors(setting), self.scaled, self.noise, missed, self.scatter)

    def _search(self, family: Family, axes: Sequence[Axis]) -> Solution:
        priors = family.tie(self.states, self.scales)
        if np.abs(self.y).max() > 1e-12:
            fit = search(partial(self._weigh, family, priors), self.nus, axes, self.noise is None)
            if all(len(axis.values) == 1 for axis in axes):
                return Solution(family, priors, fit)
            return Solution(family, priors, fit, alternatives=Alternatives(family, axes))
        # Equal values are likelier the smaller the variances are, so there is no optimum.
        middle = tuple(float(axis.values[len(axis.values) // 2]) for axis in axes)
        setting = Setting(self.nus[-1], middle)
        prior = priors(setting)
        ratios = np.array(
            [max((self.noise or 0) ** 2, self.scatter.least, least_ratio(prior.gram))]
        )
        component = KernelComponent(setting, np.ones(1), ratios, np.ones(1))
        log_likelihood = self.conditioned(prior, ratios).log_likelihood()
        return Solution(family, priors, KernelAverage([component], log_likelihood))
