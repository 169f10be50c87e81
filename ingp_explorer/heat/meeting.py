"""The heat kernel from where two walks of time t / 2 meet, which is how models use counted paths.

    k_t(x, y) = ∫ k_{t/2}(x, z) k_{t/2}(y, z) dz ≈ Σ_z v_z p(x, z) p(y, z) = φ(x)ᵀ φ(y).

The sum is over *meeting places* z, each of which stands for the volume v_z, and p(x, z) is the
papers' count of k_{t/2}(x, z). So the *features* are φ_z(x) = √v_z p(x, z), and the kernel is
positive semi-definite however few the paths are. An error of ε in the counts adds only about ε² to
its smallest eigenvalues, where the raw count of k_t moves them by ε.

Since k is symmetric, p(x, z) can be counted from either end: by paths from x that end near z, or by
paths from z that end near x. The first serves the few sources, and the second all other places.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from .._internal.arrays import Matrix, States, Vector
from .._internal.checks import finite_rows
from .._internal.tasks import stream
from ..brownian.walk import walk
from ..errors import InputError
from ..spaces.base import BoundedSpace, Space, Windows
from .cover import WINDOW_RADIUS, greedy_independent_set
from .window import Counter, Leg, WindowKernel

#: By default, two tapered windows make up this share of the kernel's variance t. Wider ones would
#: have less noise, but the kernel would stray from a normal density.
_WINDOW_SHARE = 0.14
#: The least distance between meeting places, in default radii.
_SEPARATION = 0.5
#: Meeting places are chosen among the ends of this many paths, or of so many from each source.
_SCOUTS, _SCOUTS_PER_SOURCE = 3000, 10
#: So many of those ends are thinned out at a time, since the work grows as their square.
_CANDIDATES = 400


@dataclass(frozen=True, eq=False)
class MeetingPlaces:
    """The meeting places and their windows' radius that serve some diffusion times."""

    times: Sequence[float]
    radius: float
    states: States
    #: v_z, the volume that each place stands for.
    volumes: Vector


class Meetings:
    """The features φ of the `sources` at some increasing times, and a way to those of any place."""

    def __init__(self, kernel: WindowKernel, sources: States, times: Sequence[float]) -> None:
        self.kernel, self.sources, self.times = kernel, sources, times
        kernel._check_time(times[-1])
        kernel._check_steps(len(sources), self._legs(times))
        self._stages = list(self._scouted())
        self._halves = self._count_from_sources()
        if not any(halves.any() for halves in self._halves.values()):
            raise InputError(
                f"At t = {times[-1]:.3g} no path ended in any window. Use more paths or a wider "
                "window."
            )

    def features(self, t: float) -> Matrix:
        """The matrix with a row φ(x) for each source, at one of the times."""
        return self._halves[t].sum(axis=1)

    def noise(self, t: float) -> Matrix:
        """A matrix of errors like those of `features`: one half of the paths, less the other."""
        return self._halves[t][:, 0] - self._halves[t][:, 1]

    def projected(self, states: States, directions: dict[float, Matrix]) -> dict[float, Matrix]:
        """φ(x)ᵀ D for each of the states, at each of the times for which `directions` has a D.

        The meeting places share as many paths as the sources had.
        """
        kernel = self.kernel
        projections: dict[float, Matrix] = {
            t: np.zeros((len(states), columns.shape[1])) for t, columns in directions.items()
        }
        for stage in self._stages:
            times = [t for t in stage.times if t in directions]
            if not (times and len(states)):
                continue
            n_paths = math.ceil(kernel.n_paths * len(self.sources) / len(stage.states))
            windows = self._windows_around(states, times[0])
            shares = np.sqrt(stage.volumes)[:, None] / n_paths
            legs, counters = self._legs(times, tapered=False), [windows.count] * len(times)
            for rows, counts in kernel._counts(
                stage.states, n_paths, legs, counters, together=True
            ):
                for t, hits in zip(times, counts, strict=True):
                    projections[t] += hits.T @ (shares[rows] * directions[t][rows])
            window_volumes = windows.volumes()[:, None]
            for t in times:
                projections[t] /= window_volumes
        return projections

    def _default_radius(self, t: float) -> float:
        """The radius for `_WINDOW_SHARE`, up to the widest that a bounded space's windows allow."""
        space = self.kernel.space
        radius = math.sqrt(_WINDOW_SHARE / 2 * t * (space.dim + 4))
        if isinstance(space, BoundedSpace):
            return min(radius, WINDOW_RADIUS * space._spacing)
        return radius

    def _radius(self, t: float, tapered: bool) -> float:
        """The radius of the meeting places' tapered windows, or of the plain ones at other places.

        A given radius can only narrow the first. A fit would undo their blur, and overshoot.
        """
        default = self._default_radius(t)
        radius = self.kernel.window or default
        return min(radius, default) if tapered else radius

    def _windows_around(self, states: States, t: float) -> Windows:
        """Plain windows, which shrink towards an absorbing shore, where the density falls to 0."""
        space, radius = self.kernel.space, self._radius(t, tapered=False)
        radii = np.full(len(states), radius)
        if space._absorbs:
            radii = np.maximum(space._shore_distances(states, radius), radius / 4)
        return space._windows(states, radii)

    def _legs(self, times: Sequence[float], tapered: bool = True) -> list[Leg]:
        """The legs of one walk that stops half way to each time.

        A window spreads a path's end as a little more walking would, so the walk stops that much
        earlier. Only a window that is too wide for that blurs the kernel.
        """
        unit_variance = 1 / (self.kernel.space.dim + (4 if tapered else 2))
        blurs = [unit_variance * self._radius(t, tapered) ** 2 for t in times]
        stops = [max(t / 2 - blur, t / 4) for t, blur in zip(times, blurs, strict=True)]
        return [
            Leg(stop - before, max(math.ceil(self.kernel._n_steps(t) * (stop - before) / t), 1))
            for t, before, stop in zip(times, [0.0, *stops], stops, strict=False)
        ]

    def _scouted(self) -> Iterator[MeetingPlaces]:
        """Meeting places wherever a few paths from the sources get to.

        So the space may be unbounded, and a creek has them if it has a source. Times with the same
        radius share their places, so that one walk from those serves them all.
        """
        kernel, rng = self.kernel, stream(self.kernel.seed)
        n_each = max(_SCOUTS // len(self.sources), _SCOUTS_PER_SOURCE)
        states, ends = np.repeat(self.sources, n_each, axis=0), {}
        for t, (duration, n_steps) in zip(self.times, self._legs(self.times), strict=True):
            dt, resample = duration / n_steps, kernel._resample
            states = walk(kernel.space, states, rng, n_steps=n_steps, dt=dt, resample=resample)[0]
            ends[t] = states[finite_rows(states)]
        for radius, group in itertools.groupby(self.times, self._default_radius):
            times = list(group)
            pooled = rng.permutation(np.vstack([self.sources, *(ends[t] for t in times)]))
            places, volumes = self._spread_among(pooled[: 2 * len(states)], radius)
            yield MeetingPlaces(times, self._radius(times[0], tapered=True), places, volumes)

    def _spread_among(self, ends: States, radius: float) -> tuple[States, Vector]:
        """Evenly spaced places among some paths' ends, and the volume that each stands for."""
        space, chosen, uncovered = self.kernel.space, [], ends
        while len(uncovered):
            candidates = uncovered[:_CANDIDATES]
            separations = np.full(len(candidates), _SEPARATION * radius)
            close = space._windows(candidates, separations).pairs(candidates)
            places = candidates[greedy_independent_set(close.indptr, close.indices)]
            chosen.append(places)
            uncovered = uncovered[_CANDIDATES:]
            near = space._windows(places, separations[: len(places)]).pairs(uncovered)
            uncovered = uncovered[np.diff(near.indptr) == 0]
        places = np.vstack(chosen)
        # A place gets its window's volume, with each part shared among the windows that hold it.
        windows = space._windows(places, np.full(len(places), radius))
        holders = windows.pairs(ends)
        n_holders = np.diff(holders.indptr)
        shares = np.bincount(holders.indices, 1 / np.repeat(n_holders, n_holders), len(places))
        n_held = np.bincount(holders.indices, minlength=len(places))
        return places, windows.volumes() * shares / np.maximum(n_held, 1)

    def _count_from_sources(self) -> dict[float, Matrix]:
        """What each half of the paths adds to the sources' features.

        Errors that jump from one source to the next would hide the kernel's small eigenvalues, and
        shorten the fitted time. So all sources take the same random steps, and the windows taper.
        """
        kernel, counters, scales = self.kernel, list[Counter](), list[Vector]()
        for stage in self._stages:
            radii = np.full(len(stage.states), stage.radius)
            counter = partial(_count_halves, kernel.space._windows(stage.states, radii))
            scale = np.sqrt(stage.volumes) / _tapered_volumes(kernel.space, stage.states, radii)
            counters += [counter] * len(stage.times)
            scales += [scale / kernel.n_paths] * len(stage.times)
        halves = [np.zeros((len(self.sources), 2, len(scale))) for scale in scales]
        for rows, counts in kernel._counts(
            self.sources, kernel.n_paths, self._legs(self.times), counters, same_steps=True
        ):
            for total, hits, factors in zip(halves, counts, scales, strict=True):
                total[rows] += hits * factors
        return dict(zip(self.times, halves, strict=True))


def _count_halves(windows: Windows, ends: States) -> Matrix:
    """The tapered counts of every other path, and of the rest."""
    return np.array([windows.tapered_count(ends[first::2]) for first in (0, 1)])


def _tapered_volumes(space: Space, centres: States, radii: Vector) -> Vector:
    """∫ (1 − r² / w²) over each window, which is ∫ 2u V(uw) du from 0 to 1, for the volume V(r).

    Gauss's rule is exact where V is a power of r: in the open, in a creek and in a small pond.
    """
    nodes, weights = special.roots_sh_jacobi(max(space.dim // 2 + 1, 2), 2, 2)
    return 2 * weights @ [space._windows(centres, node * radii).volumes() for node in nodes]
