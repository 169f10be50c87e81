"""The intrinsic Gaussian process of Niu et al. (2019), and its sparse form."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..._internal.arrays import States
from ..._internal.checks import RandomState, whole
from ...errors import InputError, warn
from ...heat import heat_kernel
from ...heat.meeting import Meetings
from ...heat.window import WindowKernel
from ...spaces.base import Space
from ..inference.grid import Axis
from ..inference.problem import Alternatives, Problem, Solution
from ..kernels.family import CovarianceFamily, FeatureFamily
from ..kernels.induced import Counted, Induced, spread_points
from ..kernels.modal import Modal
from ..point_tables import coordinates_of
from .diffusion import (
    HeatKernelMixin,
    counted_times,
    counted_times_near,
    finest_default_family,
    require_heat,
    smooth_family,
    solve_with_refinement,
)
from .regressor import Regressor

_MOST_INDUCING = 4000
#: Paths start at each observed place, up to `_MOST_SOURCES` of them. Beyond that, they start at
#: `_SPREAD_SOURCES` inducing points.
_MOST_SOURCES, _SPREAD_SOURCES = 1000, 100
#: Up to this many places lie too far apart to show the detail that 400 modes miss.
_MOST_DISTANT_PLACES = 100


class IntrinsicGP(HeatKernelMixin, Regressor):
    """The intrinsic Gaussian process (in-GP), whose covariance is the heat kernel of the space.

    The prior mean is the sample mean, or 0 at an absorbing shore. If the diffusion time is fitted,
    the standard deviation of a prediction is the map's expected error under an average over the
    smoothness, the time and the noise. Otherwise it is the usual posterior one.

    The covariance is `signal_**2` times `Matern(space, nu, length_scale=√t)`. With over 100 places,
    a finite ν also adds the variance that is too fine for the modes, as white noise.

    Parameters
    ----------
    space : Region or another space
        Where the points lie.
    nu : float or "auto", default inf
        The smoothness ν: `inf` for the heat kernel, or a finite value for the Matérn kernel on the
        same space. "auto" averages over ½, 3/2, 5/2 and ∞, and over the other hyperparameters.
    diffusion_time : float, optional
        The time t, whose square root is the length-scale. By default it is fitted.
    noise : float, optional
        The standard deviation (sd) of a measurement's error. By default it is fitted.
    transform : {None, "log"}
        "log" models the logarithm of positive values. Means and sds are still those of the values.
    method, n_paths, window, dt, on_crossing, random_state, n_jobs
        How the heat kernel is computed, as in `heat_kernel`. With `method="window"`, paths start at
        each observed place, and the model counts where two walks of time t / 2 meet.

    Attributes
    ----------
    diffusion_time_ : float
        The fitted diffusion time.
    signal_, noise_ : float
        The prior sd at a typical place, and the sd of a measurement's error. With
        `transform="log"`, both are sds of the logarithms, as `noise` is.
    log_marginal_likelihood_ : float
        Under `nu="auto"`, the logarithm of the mean likelihood of the kernels tried.

    Examples
    --------
    The arms of the U lie side by side, but their values are not mixed:

    >>> u = ingp.datasets.load("u-shape")
    >>> gp = ingp.IntrinsicGP(u.space).fit(u.X, u.y)
    >>> gp.predict([[2, 0.5], [2, -0.5]]).round()
    array([ 4., -4.])
    """

    def __init__(
        self,
        space: Space,
        *,
        nu: float | str = math.inf,
        diffusion_time: float | None = None,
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
        self.nu = nu
        self.diffusion_time = diffusion_time
        self.noise = noise
        self.transform = transform
        self.method = method
        self.n_paths = n_paths
        self.window = window
        self.dt = dt
        self.on_crossing = on_crossing
        self.random_state = random_state
        self.n_jobs = n_jobs

    def _inducing(self, problem: Problem) -> States | None:
        return None

    def _solve(self, problem: Problem) -> Solution:
        return solve_intrinsic(self, problem, self._inducing(problem))


class SparseIntrinsicGP(IntrinsicGP):
    """The intrinsic Gaussian process, approximated through inducing points.

    With `method="window"`, paths start only at the inducing points, however many observations there
    are.

    Parameters
    ----------
    space : Region or another space
        Where the points lie.
    inducing : int or array of points, default 42
        How many inducing points to spread over the space, or the points themselves. The limit is
        4,000.
    nu, diffusion_time, noise, transform
        As in `IntrinsicGP`.
    method, n_paths, window, dt, on_crossing, random_state, n_jobs
        How the heat kernel is computed, as in `heat_kernel`.

    Attributes
    ----------
    inducing_points_ : array of shape (n_inducing, n_coordinates)
        The inducing points that were used.
    diffusion_time_, signal_, noise_, log_marginal_likelihood_ : float
        As in `IntrinsicGP`.

    Examples
    --------
    >>> u = ingp.datasets.load("u-shape")
    >>> gp = ingp.SparseIntrinsicGP(u.space, inducing=12).fit(u.X, u.y)
    >>> gp.inducing_points_.shape
    (12, 2)
    >>> gp.predict([[2, 0.5], [2, -0.5]]).round()
    array([ 4., -4.])
    """

    def __init__(
        self,
        space: Space,
        *,
        inducing: int | ArrayLike = 42,
        nu: float | str = math.inf,
        diffusion_time: float | None = None,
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
        super().__init__(
            space,
            nu=nu,
            diffusion_time=diffusion_time,
            noise=noise,
            transform=transform,
            method=method,
            n_paths=n_paths,
            window=window,
            dt=dt,
            on_crossing=on_crossing,
            random_state=random_state,
            n_jobs=n_jobs,
        )
        self.inducing = inducing

    def _inducing(self, problem: Problem) -> States:
        space, name = problem.space, "inducing"
        is_count = np.ndim(self.inducing) == 0
        given = (
            None if is_count else space._locate(coordinates_of(self.inducing, space, name), name)
        )
        count = whole(name, self.inducing) if given is None else len(given)
        if not 1 <= count <= _MOST_INDUCING:
            raise InputError(
                f"There must be 1 to {_MOST_INDUCING:,} inducing points, not {count:,}."
            )
        states = spread_points(space, count, problem.states) if given is None else given
        self.inducing_points_ = space._points(states)
        return states


def solve_intrinsic(model: HeatKernelMixin, problem: Problem, inducing: States | None) -> Solution:
    """Search the family of a model's heat kernel, and set its `diffusion_time_`."""
    kernel, t = model._heat_kernel(), model._given_time()

    def solve(family: CovarianceFamily, axis: Axis) -> Solution:
        if inducing is not None:
            return problem.solve(Induced(family, inducing), axis)
        return _solve_in_full(problem, family, axis)

    if isinstance(kernel, WindowKernel):
        sources = np.unique(problem.states, axis=0) if inducing is None else inducing
        if inducing is None and len(sources) > _MOST_SOURCES:
            warn(
                f"{len(sources):,} places are too many to count from, so {_SPREAD_SOURCES} "
                "inducing points are used."
            )
            sources = spread_points(problem.space, _SPREAD_SOURCES, sources)
        fitted = _from_counts(kernel, problem, sources, t)
    else:
        fitted = _with_full_error_model(solve_with_refinement(kernel, problem, t, solve))
    model.diffusion_time_ = t or fitted.fit.mean_of(lambda component: component.setting.times[0])
    return fitted


def _solve_in_full(problem: Problem, family: CovarianceFamily, axis: Axis) -> Solution:
    """Fit one Matérn kernel to a few places just as it is. Its error still counts finer detail."""
    is_one_matern = len(problem.nus) == 1 and math.isfinite(problem.nus[0])
    if not (isinstance(family, Modal) and is_one_matern and len(problem.y) <= _MOST_DISTANT_PLACES):
        return problem.solve(family, axis)
    fitted = problem.solve(replace(family, adds_missed=False), axis)
    return fitted._replace(alternatives=fitted.alternatives and Alternatives(family, [axis]))


def _with_full_error_model(fitted: Solution) -> Solution:
    """Measure a sparse map's error by the full process, where modes make that affordable."""
    family = fitted.family
    if (
        fitted.alternatives
        and isinstance(family, Induced)
        and isinstance(family.full, FeatureFamily)
    ):
        return fitted._replace(alternatives=fitted.alternatives._replace(family=family.full))
    return fitted


def _from_counts(
    kernel: WindowKernel, problem: Problem, sources: States, t: float | None
) -> Solution:
    """Fit with a kernel that is estimated by counting paths from the `sources`."""
    require_heat(problem)

    def solve(kernel: WindowKernel, axis: Axis) -> Solution:
        times = axis.values.tolist()
        smooth = finest_default_family(problem, times[0])
        return problem.solve(Counted(Meetings(kernel, sources, times), smooth), axis)

    if t is not None:
        return solve(kernel, Axis.fixed(t))
    coarse = counted_times(kernel, problem, None)
    # Observations that are not sources need a second walk, so the two share the scan's paths.
    n_walks = 1 if np.array_equal(sources, np.unique(problem.states, axis=0)) else 2
    scanned = solve(replace(kernel, n_paths=math.ceil(kernel.n_paths / n_walks)), coarse)
    fitted = solve(kernel, counted_times_near(scanned.fit.components[0].setting.times[0], coarse))
    if scanned.alternatives is None:
        return fitted
    # Counts give no rougher kernel, so the map's error comes from the space's default kernels.
    family, axis = smooth_family(heat_kernel(problem.space), problem, None)
    return fitted._replace(alternatives=Alternatives(family, [axis]))
