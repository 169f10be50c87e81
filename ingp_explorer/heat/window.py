"""The papers' estimator: k_t(x, y) ≈ (paths from x within w of y at time t) / (N · V).

N is the number of paths, and w is the radius of the window around y. We make two corrections: V is
the volume of the window inside the space, and a path counts only if it can see y.
"""

import math
import time
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from .._internal.arrays import Indices, Matrix, States
from .._internal.tasks import Workers, checkpoint, chunks, stream
from ..brownian.walk import CHUNK, MOST_IN_ALL, MOST_STEPS, walk
from ..errors import InputError
from ..spaces.base import BoundedSpace, Space, Windows
from .kernel import HeatKernel

#: Unless `dt` is given, a walk to time t takes steps of w², within these counts.
_FEWEST_STEPS, _MOST_STEPS = 10, 200
#: The longest time, in squares of the space's width. Paths have long since mixed by then.
_LONGEST_TIME = 1e12
#: A count reports its progress at intervals of this many seconds.
_PATIENCE = 1.0


@dataclass(frozen=True)
class WindowKernel(HeatKernel):
    """The kernel from counts of `n_paths` paths from each source. Noise makes it asymmetric."""

    n_paths: int = 20_000
    window: float | None = None
    dt: float | None = None
    _resample: bool = False
    seed: int = 0
    _workers: Workers = field(default=Workers(), compare=False, repr=False)

    def _radius(self, t: float) -> float:
        """The windows' radius w: as given, or the size that about balances bias against noise."""
        if self.window is not None:
            return self.window
        radius = 1.6 * math.sqrt(t) * self.n_paths ** (-1 / (self.space.dim + 4))
        if isinstance(self.space, BoundedSpace):
            # However long the time, the kernel still varies on the scale of the space.
            return min(radius, 1.5 * self.space._spacing)
        return radius

    def _n_steps(self, t: float) -> int:
        """How many equal steps a walk to time t takes."""
        if self.dt is not None:
            return max(math.ceil(t / self.dt - 1e-9), 1)
        if not isinstance(self.space, BoundedSpace):
            return 1  # With nothing in the way, one step is exact.
        return int(np.clip(math.ceil(t / self._radius(t) ** 2), _FEWEST_STEPS, _MOST_STEPS))

    @property
    def _shortest_time(self) -> float:
        return max((self.window or 0.0) ** 2, self.dt or 0.0)

    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        return next(self._over_time(sources, targets, [t]))

    def _over_time(
        self, sources: States, targets: States, times: Sequence[float]
    ) -> Iterator[Matrix]:
        """The matrix at each time, from one walk whose steps lengthen as t grows."""
        self._check_time(times[-1])
        legs = [
            (t - before, max(math.ceil(self._n_steps(t) * (1 - before / t)), 1))
            for before, t in zip([0.0, *times], times, strict=False)
        ]
        total = float(len(sources)) * self.n_paths * sum(n_steps for _, n_steps in legs)
        if total > MOST_IN_ALL:
            raise InputError(
                f"Counting would take {total:.1e} steps, and the limit is {MOST_IN_ALL:.0e}. Use "
                "fewer points, a lower n_paths or t, a longer dt, or the transfer estimator."
            )
        counts = np.zeros((len(times), len(sources), len(targets)))
        if counts.size == 0:
            return iter(counts)
        radii = [self._radius(t) for t in times]
        windows_by_radius = {
            w: self.space._windows(targets, np.full(len(targets), w)) for w in set(radii)
        }
        count = partial(
            _count, self.space, self._resample, legs, [windows_by_radius[w] for w in radii]
        )
        batches = chunks(self.n_paths, 4 * CHUNK)
        jobs = [
            (source, rows.stop - rows.start, self._stream_key(source, rows.start))
            for source in sources
            for rows in batches
        ]
        reported = time.monotonic()
        for job, hits in enumerate(self._workers.map(count, jobs)):
            counts[:, job // len(batches)] += hits
            if time.monotonic() >= reported + _PATIENCE:
                checkpoint(f"Counting paths: {(job + 1) / len(jobs):.0%}")
                reported = time.monotonic()
        volumes = {w: windows.volumes() for w, windows in windows_by_radius.items()}
        return (hits / (self.n_paths * volumes[w]) for hits, w in zip(counts, radii, strict=True))

    def _check_time(self, t: float) -> None:
        """Refuse a time that is too long to walk."""
        longest = _LONGEST_TIME * self.space.volume ** (2 / self.space.dim)
        if t > longest:
            raise InputError(
                f"t = {t:.3g} is over the limit of {longest:.3g} for counting paths in this space. "
                "Use a shorter time, or the transfer estimator."
            )
        if self.dt is not None and t / self.dt > MOST_STEPS:
            raise InputError(
                f"t = {t:.3g} with dt = {self.dt:.3g} is over the limit of {MOST_STEPS:.0e} steps. "
                "Use a shorter time, or a longer dt."
            )

    def _stream_key(self, source: States, first_path: int) -> tuple[int, ...]:
        """The key of a batch's random stream: by the source's location, and not by its row."""
        return self.seed, zlib.crc32(source.tobytes()), first_path


def _count(
    space: Space,
    resample: bool,
    legs: Sequence[tuple[float, int]],
    windows: Sequence[Windows],
    source: States,
    n_paths: int,
    key: tuple[int, ...],
) -> Indices:
    """Walk each leg (duration, steps) in turn, and count the paths in that leg's windows."""
    states, counts, rng = np.tile(source, (n_paths, 1)), [], stream(*key)
    for (duration, n_steps), counter in zip(legs, windows, strict=True):
        states = walk(
            space, states, rng, n_steps=n_steps, dt=duration / n_steps, resample=resample
        )[0]
        counts.append(counter.count(states))
    return np.array(counts)
