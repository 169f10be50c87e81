"""The ordinary Gaussian process, which knows nothing of the shore."""

import math

import numpy as np
from scipy.spatial import KDTree

from ..._internal.arrays import Matrix
from ..._internal.checks import positive
from ...spaces.base import BoundedSpace, Space, as_space
from ..inference.grid import Axis
from ..inference.problem import Problem, Solution
from ..kernels.family import CovarianceFamily, typical_length
from ..kernels.matern import Stationary
from .regressor import Regressor


class EuclideanMixin:
    """The fitting of a model whose kernel depends only on the straight-line distance."""

    space: Space | None
    length_scale: float | None
    _crosses_land = True

    def _given_space(self) -> Space | None:
        return None if self.space is None else as_space(self.space)

    def _prior(self, space: Space) -> tuple[CovarianceFamily, tuple[float, ...]]:
        return Stationary(space), (squared_length(self.length_scale, self.space or space),)

    def _solve(self, problem: Problem) -> Solution:
        fitted = problem.solve(Stationary(problem.space), length_axis(self.length_scale, problem))
        self.length_scale_ = fitted.fit.mean_of(
            lambda component: math.sqrt(component.setting.times[0])
        )
        # This is the baseline, so its sd stays that of the ordinary Gaussian process.
        return fitted._replace(alternatives=None)


class EuclideanGP(EuclideanMixin, Regressor):
    """The ordinary Gaussian process: a Matérn kernel of the straight-line distance.

    The prior mean is the sample mean. Distances cross land, so this is the baseline for the
    intrinsic models.

    Parameters
    ----------
    space : Region or another space, optional
        If given, points must lie in it, and distances are measured in its units: in metres, for
        longitude and latitude.
    nu : float or "auto", default inf
        The smoothness ν. `inf` gives the squared exponential, exp(−r² / 2ℓ²). "auto" averages over
        ½, 3/2, 5/2 and ∞, and over the other hyperparameters.
    length_scale : float, optional
        The length-scale ℓ. By default it is fitted.
    noise : float, optional
        The standard deviation (sd) of a measurement's error. By default it is fitted.
    transform : {None, "log"}
        "log" models the logarithm of positive values. Means and sds are still those of the values.

    Attributes
    ----------
    length_scale_ : float
        The fitted length-scale.
    signal_, noise_, log_marginal_likelihood_ : float
        As in `IntrinsicGP`.

    Examples
    --------
    >>> X = np.linspace(0, 6, 20)[:, None]
    >>> gp = ingp.EuclideanGP().fit(X, np.sin(X[:, 0]))
    >>> gp.predict([[np.pi / 2]]).round(2)
    array([1.])
    """

    def __init__(
        self,
        space: Space | None = None,
        *,
        nu: float | str = math.inf,
        length_scale: float | None = None,
        noise: float | None = None,
        transform: str | None = None,
    ) -> None:
        self.space = space
        self.nu = nu
        self.length_scale = length_scale
        self.noise = noise
        self.transform = transform


def squared_length(length_scale: float | None, space: Space) -> float:
    """ℓ², for the given length-scale or else the space's typical one."""
    if length_scale is None:
        return typical_length(space) ** 2
    return float(np.clip(positive("length_scale", length_scale), 1e-100, 1e100) ** 2)


def length_axis(length_scale: float | None, problem: Problem, factor: float = 1.8) -> Axis:
    """Values of ℓ²: the given one, or from below the data's spacing to well past their extent."""
    if length_scale is not None:
        return Axis.fixed(squared_length(length_scale, problem.space))
    space = problem.space
    gap, extent = _gap_and_extent(space._positions(problem.states))
    if not extent:
        gap = extent = 5 * space._spacing if isinstance(space, BoundedSpace) else 1.0
    return Axis.over((gap / 3) ** 2, (10 * extent) ** 2, factor)


def _gap_and_extent(positions: Matrix) -> tuple[float, float]:
    """A short distance between neighbouring places, and the diagonal of their box."""
    places = np.unique(positions, axis=0)
    if len(places) < 2:
        return 0.0, 0.0
    extent = float(np.linalg.norm(np.ptp(places, axis=0)))
    gaps = KDTree(places).query(places[:: len(places) // 1000 + 1], k=2)[0][:, 1]
    return max(float(np.quantile(gaps, 0.25)), 1e-6 * extent), extent
