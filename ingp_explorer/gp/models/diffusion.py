"""What the models that use a heat kernel share: its settings, and the times worth trying."""

import math
from collections.abc import Callable

import numpy as np

from ..._internal.arrays import Vector
from ..._internal.checks import RandomState, positive
from ...errors import InputError, warn
from ...heat import HeatKernel, heat_kernel
from ...heat.basins import GroupedKernel
from ...heat.spectral import SpectralKernel
from ...spaces.base import Space, as_space
from ..inference.grid import Axis, Component
from ..inference.problem import Alternatives, Problem, Solution
from ..kernels.family import Covariances
from ..kernels.matern import Stationary
from ..kernels.modal import Modal
from .euclidean import length_axis

#: The longest time tried, in mixing times. By then the kernel is all but flat.
_LONGEST = 4.0
#: Counted paths are followed for this many mixing times, and seen at times this factor apart.
_LONGEST_WALK, _RUNG = 1.5, 1.5
#: A gain in log likelihood that makes a finer kernel worth its cost.
_STRONG_PULL = 2.0
#: So is a time below this many of the shortest, with so many observations.
_SHORT, _MANY = 2.5, 200
#: So is, with as many, missing this share of the unexplained variance.
_MUCH_MISSED = 0.15
#: With so many places, finer modes are tried only up to this multiple of the time found without.
_COSTLY, _LONGER = 2000, 3.0


class Diffusing:
    """A model with a heat kernel inside."""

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

    def _given_time(self) -> float | None:
        if self.diffusion_time is None:
            return None
        return positive("diffusion_time", self.diffusion_time)


def smooth_family(
    kernel: HeatKernel, problem: Problem, t: float | None, level: int = 0, factor: float = 1.8
) -> tuple[Covariances, Axis]:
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
    longest = max(_LONGEST * groups.mixing_time(level), 10 * shortest)
    return Modal(kernel.space, *groups.modes(level)), Axis.over(shortest, longest, factor)


def refined(
    kernel: HeatKernel,
    problem: Problem,
    t: float | None,
    solve: Callable[[Covariances, Axis], Solution],
) -> Solution:
    """Solve, and again with finer modes if the data want more detail than these resolve."""
    family, axis = smooth_family(kernel, problem, t)
    is_costly = len(problem.y) > _COSTLY
    was_fine = is_costly and problem.before is not None and problem.before.level > 0
    fitted = problem.before if was_fine and problem.before else solve(family, axis)
    if not isinstance(kernel, SpectralKernel) or t is not None:
        return fitted
    # Just above the shortest time, missing modes can make a false optimum.
    is_short = fitted.fit.components[0].setting.times[0] < _SHORT * axis.values[0]
    # A field that falls steeply to an absorbing shore needs fine modes however long its time is.
    is_rough = problem.space._absorbs or fitted.fit.mean_of(_missed_share) > _MUCH_MISSED
    is_wanted = fitted.fit.pull_below >= _STRONG_PULL or (
        (is_short or is_rough) and len(problem.y) >= _MANY
    )
    if (is_wanted or was_fine) and (level := kernel._finest_modal_level):
        family, axis = smooth_family(kernel, problem, t, level)
        if is_costly and len(problem.nus) == 1:
            found = fitted.fit.components[0].setting.times[0]
            if was_fine:  # New weights hardly move it, and any warning has been given.
                refitted = solve(family, Axis.fixed(found))
                alternatives = Alternatives(refitted.family, [axis])
                return refitted._replace(level=level, alternatives=alternatives)
            shorter = max(np.sum(axis.values < _LONGER * found), 3)
            axis = axis._replace(values=axis.values[:shorter])
        fitted = solve(family, axis)._replace(level=level)
    if fitted.fit.pull_below >= _STRONG_PULL:
        warn(
            f"The data vary on a finer scale than the kernel resolves (t = {axis.values[0]:.3g}). "
            "That detail is treated as noise. A finite nu, such as 0.5, usually fits better."
        )
    return fitted


def _missed_share(part: Component) -> Vector:
    """How much of what the fit leaves unexplained is the kernel's own, beyond its modes."""
    return part.fine_ratios / np.maximum(part.ratios, 1e-300)


def counted_times(kernel: HeatKernel, problem: Problem, t: float | None) -> Axis:
    """The times at which one long walk is counted."""
    if t is not None:
        return Axis.fixed(t)
    default = heat_kernel(problem.space)
    times = smooth_family(default, problem, None)[1].values
    # The longest of those times is a multiple of the mixing time, or of the data's extent.
    longest = times[-1] * (
        _LONGEST_WALK / _LONGEST if isinstance(default, SpectralKernel) else 0.02
    )
    shortest = max(times[0], kernel._shortest_time)
    return Axis(Axis.over(shortest, max(longest, 2 * shortest), _RUNG).values)


def companion(problem: Problem, t: float) -> Covariances:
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
