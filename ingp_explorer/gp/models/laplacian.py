"""The graph Laplacian Gaussian process of Dunson, Wu and Wu (2022)."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from ..._internal.checks import positive
from ...errors import InputError
from ...heat.graph import graph_modes, graph_nodes
from ...spaces.atlas import PointCloud
from ...spaces.base import Space
from ..inference.grid import Axis
from ..inference.problem import Problem, Solution
from ..kernels.family import CovarianceFamily, typical_length
from ..kernels.modal import Modal
from .regressor import Regressor

#: The bandwidths tried, in units of the nodes' usual distance from their four nearest.
_BANDWIDTHS = (0.3, 0.4, 0.55, 0.75, 1.0, 1.4)


class GraphLaplacianGP(Regressor):
    """A Gaussian process whose covariance is the heat kernel of a graph on a cloud's points.

    This is the baseline for the models that build an atlas of the cloud.

    Parameters
    ----------
    cloud : PointCloud
        The points from which the graph is built.
    nu, diffusion_time
        As in `IntrinsicGP`.
    bandwidth : float, optional
        The standard deviation of the normal density that weights the graph's edges. By default, the
        likeliest of six, or for prior draws the fourth.
    noise, transform
        As in `IntrinsicGP`.

    Attributes
    ----------
    bandwidth_ : float
        The bandwidth that was used.
    diffusion_time_, signal_, noise_, log_marginal_likelihood_ : float
        As in `IntrinsicGP`.

    Examples
    --------
    >>> u = ingp.datasets.load("u-cloud")
    >>> gp = ingp.GraphLaplacianGP(u.space).fit(u.X, u.y)
    >>> gp.score(u.X, u.y) > 0.9
    True
    """

    def __init__(
        self,
        cloud: PointCloud,
        *,
        nu: float | str = math.inf,
        diffusion_time: float | None = None,
        bandwidth: float | None = None,
        noise: float | None = None,
        transform: str | None = None,
    ) -> None:
        self.cloud = cloud
        self.nu = nu
        self.diffusion_time = diffusion_time
        self.bandwidth = bandwidth
        self.noise = noise
        self.transform = transform

    def _given_space(self) -> PointCloud:
        if not isinstance(self.cloud, PointCloud):
            raise InputError(
                f"GraphLaplacianGP needs a PointCloud, not a {type(self.cloud).__name__}."
            )
        return self.cloud

    def _solve(self, problem: Problem) -> Solution:
        fits = {bandwidth: self._solve_at(bandwidth, problem) for bandwidth in self._bandwidths()}
        self.bandwidth_ = max(fits, key=lambda bandwidth: fits[bandwidth].fit.log_likelihood)
        best = fits[self.bandwidth_]
        self.diffusion_time_ = best.fit.mean_of(lambda component: component.setting.times[0])
        return best

    def _prior(self, space: Space) -> tuple[CovarianceFamily, tuple[float, ...]]:
        bandwidths, t = self._bandwidths(), self.diffusion_time
        modes = graph_modes(self.cloud, bandwidths[len(bandwidths) // 2])
        t = typical_length(space) ** 2 if t is None else positive("diffusion_time", t)
        return Modal(space, modes), (t,)

    def _bandwidths(self) -> list[float]:
        if self.bandwidth is not None:
            return [positive("bandwidth", self.bandwidth)]
        nodes = graph_nodes(self.cloud)
        spacing = np.median(np.sort(cdist(nodes[:200], nodes), axis=1)[:, 1:5].mean(axis=1))
        return [float(share * spacing) for share in _BANDWIDTHS]

    def _solve_at(self, bandwidth: float, problem: Problem) -> Solution:
        modes = graph_modes(self.cloud, bandwidth)
        if self.diffusion_time is None:
            axis = Axis.over(bandwidth**2, max(4 * modes.mixing_time, 10 * bandwidth**2))
        else:
            axis = Axis.fixed(positive("diffusion_time", self.diffusion_time))
        return problem.solve(Modal(self.cloud, modes), axis)
