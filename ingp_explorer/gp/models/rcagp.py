"""The Riemannian-corrected atlas Gaussian process of Niu et al. (2025)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from ..._internal.arrays import Matrix, States, Vector
from ..._internal.checks import RandomState, whole
from ...errors import InputError
from ...heat.choice import default_kernel
from ...heat.cover import Cover, taper
from ...heat.distances import node_graph
from ...heat.meeting import Meetings
from ...heat.spectral import kernel_cache
from ...heat.window import WindowKernel
from ...spaces.base import BoundedSpace, Space, as_bounded
from ..inference.problem import Problem, Solution
from ..kernels.family import CovarianceFamily, Setting, View
from ..kernels.matern import matern
from .diffusion import HeatKernelMixin, counted_times, smooth_family
from .euclidean import length_axis, squared_length
from .regressor import Regressor

#: Two scales are scanned together, so each is scanned coarsely.
_TIME_FACTOR, _LENGTH_FACTOR = 5.0, 8.0
#: The time over which a subset's share spreads, in squares of its radius.
_BLEND_TIME = 1.5


class RCAGP(HeatKernelMixin, Regressor):
    """The Riemannian-corrected atlas Gaussian process (RC-AGP) of Niu et al. (2025).

    The process is Euclidean within subsets of the space, and the heat kernel links the subsets::

        k(x, x') = σ² · p(x)ᵀ H p(x') · exp(−|x − x'|² / 2ℓ²)

    H is the heat kernel between the subsets' centres, and p(x) holds each subset's share of x.

    Parameters
    ----------
    space : Region or another bounded space
        Where the points lie.
    n_subsets : int, optional
        By default 10, and one more for each further connected part of the space.
    blend : bool, default True
        Whether p(x) is a smooth partition of unity. If not, it marks the one subset that holds x,
        as in the paper, and the map jumps at the subsets' edges.
    nu, length_scale
        The smoothness and length-scale of the Euclidean factor, as in `EuclideanGP`.
    diffusion_time, noise, transform
        As in `IntrinsicGP`.
    method, n_paths, window, dt, on_crossing, random_state, n_jobs
        How the heat kernel is computed, as in `heat_kernel`.

    Attributes
    ----------
    centres_ : array of shape (n_subsets, n_coordinates)
        The subsets' centres.
    diffusion_time_, length_scale_ : float
        The fitted scales of the two factors.
    signal_, noise_, log_marginal_likelihood_ : float
        As in `IntrinsicGP`.

    Examples
    --------
    >>> u = ingp.datasets.load("u-shape")
    >>> gp = ingp.RCAGP(u.space).fit(u.X, u.y)
    >>> gp.centres_.shape
    (10, 2)
    >>> gp.predict([[2, 0.5], [2, -0.5]]).round()
    array([ 4., -4.])
    """

    def __init__(
        self,
        space: Space,
        *,
        n_subsets: int | None = None,
        blend: bool = True,
        nu: float | str = math.inf,
        diffusion_time: float | None = None,
        length_scale: float | None = None,
        noise: float | None = None,
        transform: str | None = None,
        method: str = "auto",
        n_paths: int | None = None,
        window: float | None = None,
        dt: float | None = None,
        on_crossing: str = "reflect",
        random_state: RandomState = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.space = space
        self.n_subsets = n_subsets
        self.blend = blend
        self.nu = nu
        self.diffusion_time = diffusion_time
        self.length_scale = length_scale
        self.noise = noise
        self.transform = transform
        self.method = method
        self.n_paths = n_paths
        self.window = window
        self.dt = dt
        self.on_crossing = on_crossing
        self.random_state = random_state
        self.n_jobs = n_jobs

    def _subsets_of(self, space: BoundedSpace) -> "Subsets":
        count = None if self.n_subsets is None else whole("n_subsets", self.n_subsets)
        return kernel_cache.get((Subsets, space, count), lambda: _subsets(space, count))

    def _prior(self, space: Space) -> tuple[CovarianceFamily, tuple[float, ...]]:
        space = as_bounded(space, "RCAGP")
        subsets, (family, (t,)) = self._subsets_of(space), super()._prior(space)
        heat = partial(_heat, family, family.view(subsets.centres))
        times = t, squared_length(self.length_scale, space)
        return CorrectedCovariances(space, subsets, bool(self.blend), heat), times

    def _solve(self, problem: Problem) -> Solution:
        space = as_bounded(problem.space, "RCAGP")
        kernel, t = self._heat_kernel(), self._given_time()
        lengths = length_axis(self.length_scale, problem, _LENGTH_FACTOR)
        subsets = self._subsets_of(space)

        heat: Callable[[float], Matrix]
        if isinstance(kernel, WindowKernel):
            axis = counted_times(kernel, problem, t)
            heat = partial(_counted_heat, Meetings(kernel, subsets.centres, axis.values.tolist()))
        else:
            family, axis = smooth_family(kernel, problem, t, factor=_TIME_FACTOR)
            heat = partial(_heat, family, family.view(subsets.centres))
        fitted = problem.solve(
            CorrectedCovariances(space, subsets, bool(self.blend), heat), axis, lengths
        )

        self.centres_ = space._points(subsets.centres)
        self.diffusion_time_ = t or fitted.fit.mean_of(lambda component: component.setting.times[0])
        self.length_scale_ = fitted.fit.mean_of(
            lambda component: math.sqrt(component.setting.times[1])
        )
        return fitted


@dataclass(frozen=True, eq=False)
class Subsets:
    """A partition of the space by the nearest centre, with distances measured within the space."""

    cover: Cover
    centres: States
    distances: Matrix  # from each node (row) to each centre
    shares: Matrix  # p at each node

    def memberships(self, states: States, blend: bool) -> Matrix:
        """p(x), with a row for each state."""
        node_weights = self.cover(states)
        if blend:
            return node_weights @ self.shares
        return np.eye(len(self.centres))[np.argmin(node_weights @ self.distances, axis=1)]


def _subsets(space: BoundedSpace, count: int | None) -> Subsets:
    """Divide the space into subsets, with the shares p_j(x) ∝ k_b(x, c_j) / k_b(c_j, c_j).

    k_b is the heat kernel at the time b, c_j is the centre of subset j, and √b is about its radius.
    """
    graph = node_graph(space)
    least, most = graph.n_parts, len(graph.volumes)
    count = min(9 + least, most) if count is None else count
    if not least <= count <= most:
        raise InputError(
            f"n_subsets must be from {least}, one for each part of the space, to {most:,}, "
            f"not {count:,}."
        )
    centres = graph.medoids(count)
    distances = graph.distances(centres).T
    radii = np.full(count, space._spacing / 2)
    np.maximum.at(radii, distances.argmin(axis=1), distances.min(axis=1))
    modes = default_kernel(space._reflecting)._modes()
    nodes = graph.cover.nodes
    times = np.maximum(_BLEND_TIME * radii**2, space._spacing**2)
    eigenfunctions = modes.at(nodes)
    shares = np.maximum(
        eigenfunctions @ (eigenfunctions[centres] * np.exp(-np.outer(times, modes.rates) / 2)).T, 0
    )
    shares = shares / shares[centres, np.arange(count)] * np.isfinite(distances)
    # A node that no kernel reaches belongs to its nearest centre.
    shares[np.arange(len(nodes)), distances.argmin(axis=1)] += 1e-6
    shares /= shares.sum(axis=1, keepdims=True)
    return Subsets(graph.cover, graph.cover.nodes[centres], np.minimum(distances, 1e100), shares)


@dataclass(frozen=True, eq=False)
class CorrectedCovariances(CovarianceFamily):
    """The RC-AGP's kernels. A setting holds (t, ℓ²), and a view holds p(x), then the position."""

    space: BoundedSpace
    subsets: Subsets
    blend: bool
    heat: Callable[[float], Matrix]

    def view(self, states: States) -> View:
        shares = self.subsets.memberships(states, self.blend)
        if self.space._absorbs:
            shares *= taper(self.space, states, self.space._spacing)[:, None]
        return np.hstack([shares, self.space._positions(states)])

    def between(self, these: View, those: View, setting: Setting) -> Matrix:
        heat = self._correlation(setting)
        n = len(heat)
        covariance = matern(
            cdist(these[:, n:], those[:, n:], "sqeuclidean") / setting.times[1], setting.nu
        )
        covariance *= these[:, :n] @ heat @ those[:, :n].T
        return covariance

    def variance(self, these: View, setting: Setting) -> Vector:
        heat = self._correlation(setting)
        shares = these[:, : len(heat)]
        return np.sum(shares @ heat * shares, axis=1)

    def _correlation(self, setting: Setting) -> Matrix:
        """H with a diagonal of 1: in a small pond the density is huge, but not the variance."""
        heat = self.heat(setting.times[0])
        sd = np.sqrt(np.maximum(heat.diagonal(), 1e-300))
        correlation = heat / sd / sd[:, None]
        np.fill_diagonal(correlation, 1)
        return correlation


def _heat(family: CovarianceFamily, centres: View, t: float) -> Matrix:
    return family.between(centres, centres, Setting(math.inf, (t,)))


def _counted_heat(meetings: Meetings, t: float) -> Matrix:
    features = meetings.features(t)
    return features @ features.T
