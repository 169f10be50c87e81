"""What the models that use a heat kernel share: its settings, and the diffusion times to try."""

import math
from collections.abc import Callable

import numpy as np

from ..._internal.arrays import Vector
from ..._internal.checks import RandomState, positive
from ...errors import InputError, warn
from ...heat import HeatKernel, heat_kernel
from ...heat.basins import GroupedKernel
from ...heat.spectral import SpectralKernel
from ...heat.window import WindowKernel
from ...spaces.base import Space, as_space
from ..inference.grid import Axis, KernelComponent
from ..inference.problem import Alternatives, Problem, Solution
from ..kernels.family import CovarianceFamily, typical_length
from ..kernels.matern import Stationary
from ..kernels.modal import LONGEST_TIME, Modal
from .euclidean import length_axis

#: Counted paths are followed for this many mixing times.
_LONGEST_WALK = 1.5
#: Paths are counted at times that are this factor apart.
_TIME_RATIO = 1.5
#: Finer modes are used if shorter times promise this gain in log likelihood.
_STRONG_GAIN = 2.0
#: With at least `_MANY_PLACES`, finer modes are also used if the fitted time is below `_SHORT_TIME`
#: times the shortest that the modes resolve.
_SHORT_TIME, _MANY_PLACES = 2.5, 200
#: With at least `_MANY_PLACES`, finer modes are also used if the missing modes make up this share
#: of the unexplained variance.
_LARGE_MISSED_SHARE = 0.15
#: Above `_COSTLY_PLACES`, finer modes are tried only up to `_REFINED_TIME_RATIO` times the time
#: that the coarse modes gave.
_COSTLY_PLACES, _REFINED_TIME_RATIO = 2000, 3.0


class HeatKernelMixin:
    """The parameters of a model that uses a heat kernel, and the kernel that they describe."""

    space: Space
    diffusion_time: float | None
    method: str
    n_paths: int | None
    window: float | None
    dt: float | None
    on_crossing: str
    random_state: RandomState
    n_jobs: int | None
    diffusion_time_: float

    def _given_space(self) -> Space:
        return as_space(self.space)

    def _heat_kernel(self) -> HeatKernel:
        return heat_kernel(
            self.space,
            self.method,
            n_paths=self.n_paths,
            window=self.window,
            dt=self.dt,
            on_crossing=self.on_crossing,
            random_state=self.random_state,
            n_jobs=self.n_jobs,
        )

    def _prior(self, space: Space) -> tuple[CovarianceFamily, tuple[float, ...]]:
        kernel, t = self._heat_kernel(), self._given_time() or typical_length(space) ** 2
        if isinstance(kernel, WindowKernel):  # Counts are no covariance, but estimate this one.
            kernel = heat_kernel(space)
        if isinstance(kernel, SpectralKernel):
            return Modal.resolving(kernel, t), (t,)
        return Stationary(space), (t,)

    def _given_time(self) -> float | None:
        if self.diffusion_time is None:
            return None
        return positive("diffusion_time", self.diffusion_time)


def smooth_family(
    kernel: HeatKernel, problem: Problem, t: float | None, level: int = 0, factor: float = 1.8
) -> tuple[CovarianceFamily, Axis]:
    """The Matérn family of a kernel that is not counted, and the times to try."""
    if not isinstance(kernel, SpectralKernel):
        axis = length_axis(None, problem, factor) if t is None else Axis.fixed(t)
        return Stationary(problem.space), axis
    groups = GroupedKernel(kernel, problem.states)
    if t is not None:
        modes, surveyed = groups.modes(max(groups.finest._modal_level(t), level))
        is_heat = np.array_equal(problem.nus, [math.inf])
        return Modal(kernel.space, modes.alive_at(t) if is_heat else modes, surveyed), Axis.fixed(t)
    shortest = groups.finest._shortest_modal_time(level)
    longest = max(LONGEST_TIME * groups.mixing_time(level), 10 * shortest)
    return Modal(kernel.space, *groups.modes(level)), Axis.over(shortest, longest, factor)


def solve_with_refinement(
    kernel: HeatKernel,
    problem: Problem,
    t: float | None,
    solve: Callable[[CovarianceFamily, Axis], Solution],
) -> Solution:
    """Solve with the usual modes, and again with finer ones if the data have more detail."""
    family, axis = smooth_family(kernel, problem, t)
    is_costly = len(problem.y) > _COSTLY_PLACES
    was_fine = is_costly and problem.before is not None and problem.before.level > 0
    fitted = problem.before if was_fine and problem.before else solve(family, axis)
    if not isinstance(kernel, SpectralKernel) or t is not None:
        return fitted
    # Just above the shortest time, missing modes can make a false optimum.
    is_short = fitted.fit.components[0].setting.times[0] < _SHORT_TIME * axis.values[0]
    # A field that falls steeply to an absorbing shore needs fine modes however long its time is.
    is_rough = problem.space._absorbs or fitted.fit.mean_of(_missed_share) > _LARGE_MISSED_SHARE
    needs_finer = fitted.fit.pull_below >= _STRONG_GAIN or (
        (is_short or is_rough) and len(problem.y) >= _MANY_PLACES
    )
    level = kernel._finest_modal_level if needs_finer or was_fine else 0
    if level:
        family, axis = smooth_family(kernel, problem, t, level)
        if is_costly and len(problem.nus) == 1:
            fitted_time = fitted.fit.components[0].setting.times[0]
            if was_fine:  # New weights hardly move the time, and any warning has been given.
                refitted = solve(family, Axis.fixed(fitted_time))
                alternatives = Alternatives(refitted.family, [axis])
                return refitted._replace(level=level, alternatives=alternatives)
            n_times = max(np.sum(axis.values < _REFINED_TIME_RATIO * fitted_time), 3)
            axis = axis._replace(values=axis.values[:n_times])
        fitted = solve(family, axis)._replace(level=level)
    if fitted.fit.pull_below >= _STRONG_GAIN:
        warn(
            f"The data vary on a finer scale than the kernel resolves (t = {axis.values[0]:.3g}). "
            "That detail is treated as noise. A finite nu, such as 0.5, usually fits better."
        )
    return fitted


def _missed_share(component: KernelComponent) -> Vector:
    """The share of the unexplained variance that belongs to modes that were left out."""
    return component.fine_ratios / np.maximum(component.ratios, 1e-300)


def counted_times(kernel: HeatKernel, problem: Problem, t: float | None) -> Axis:
    """The diffusion times to try for counted paths. One long walk is counted at all of them."""
    if t is not None:
        return Axis.fixed(t)
    default = heat_kernel(problem.space)
    times = smooth_family(default, problem, None)[1].values
    # The longest of those times is a multiple of the mixing time, or of the data's extent.
    share = _LONGEST_WALK / LONGEST_TIME if isinstance(default, SpectralKernel) else 0.02
    longest = times[-1] * share
    shortest = max(times[0], kernel._shortest_time)
    return Axis(Axis.over(shortest, max(longest, 2 * shortest), _TIME_RATIO).values)


def counted_times_near(t: float, scanned: Axis) -> Axis:
    """The times for a second walk: the best of those `scanned`, and a third of a step each way."""
    times = t * _TIME_RATIO ** (np.arange(-1, 2) / 3)
    return Axis(np.unique(np.clip(times, scanned.values[0], scanned.values[-1])))


def finest_default_family(problem: Problem, t: float) -> CovarianceFamily:
    """The space's default family, as fine as it gets for the times from t up."""
    kernel = heat_kernel(problem.space)
    if isinstance(kernel, SpectralKernel):
        t = max(t, kernel._shortest_modal_time(kernel._finest_modal_level))
    return smooth_family(kernel, problem, t)[0]


def require_heat(problem: Problem) -> None:
    """Refuse a smoothness that counted paths cannot give."""
    if not np.array_equal(problem.nus, [math.inf]):
        raise InputError(
            "Counted paths give only the heat kernel, nu=inf. Leave nu out, or use "
            "method='transfer'."
        )
