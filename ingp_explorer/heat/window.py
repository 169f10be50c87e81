"""The papers' estimator: k_t(x, y) ≈ (paths from x within w of y at time t) / (N · V).

N is the number of paths, and w is the radius of the window around y. We make two corrections: V is
the volume of the window inside the space, and a path counts only if it can see y.
"""

import itertools
import math
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from .._internal.arrays import Indices, Matrix, States
from .._internal.tasks import Workers, checkpoint, chunks, stream
from ..brownian.walk import CHUNK, MOST_IN_ALL, MOST_STEPS, walk
from ..errors import InputError
from ..spaces.base import BoundedSpace, Space
from .kernel import HeatKernel

#: Unless `dt` is given, a walk to time t takes steps of w², within these counts.
_FEWEST_STEPS, _MOST_STEPS = 10, 200
#: The longest time, in squares of the space's width. Paths have long since mixed by then.
_LONGEST_TIME = 1e12
#: A count reports its progress at intervals of this many seconds.
_PATIENCE = 1.0
#: A worker walks this many paths at a time.
_BATCH = 4 * CHUNK

#: Counts the ends of paths in each of some windows.
Counter: TypeAlias = Callable[[States], Indices | Matrix]


class Leg(NamedTuple):
    """A stretch of a walk, after which the paths are counted."""

    duration: float
    n_steps: int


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
        self._check_time(t)
        legs = [Leg(t, self._n_steps(t))]
        self._check_steps(len(sources), legs)
        counts = np.zeros((len(sources), len(targets)))
        if counts.size == 0:
            return counts
        windows = self.space._windows(targets, np.full(len(targets), self._radius(t)))
        for rows, (hits,) in self._counts(sources, self.n_paths, legs, [windows.count]):
            counts[rows] += hits
        return counts / (self.n_paths * windows.volumes())

    def _counts(
        self,
        starts: States,
        n_paths: int,
        legs: Sequence[Leg],
        counters: Sequence[Counter],
        *,
        together: bool = False,
        same_steps: bool = False,
    ) -> Iterator[tuple[slice, list[Matrix]]]:
        """Walk `n_paths` from each start, and count them after each leg, batch by batch.

        Yields some rows of `starts`, and for each leg their counts, which are to be added up.
        Starts with few paths are quicker walked `together`, but then a start's paths depend on the
        other starts. With `same_steps`, all the starts draw the same random numbers.
        """
        groups = chunks(len(starts), max(_BATCH // n_paths, 1) if together else 1)
        batches = list(itertools.product(groups, chunks(n_paths, _BATCH)))
        jobs = []
        for rows, paths in batches:
            # A stream goes by the location of its starts, and not by their rows.
            location = 0 if same_steps else zlib.crc32(starts[rows].tobytes())
            key = self.seed, location, paths.start
            jobs.append((starts[rows], paths.stop - paths.start, key))
        count = partial(_count, self.space, self._resample, legs, counters)
        reported = time.monotonic()
        for job, counts in enumerate(self._workers.map(count, jobs)):
            yield batches[job][0], counts
            if time.monotonic() >= reported + _PATIENCE:
                checkpoint(f"Counting paths: {(job + 1) / len(jobs):.0%}")
                reported = time.monotonic()

    def _check_steps(self, n_sources: int, legs: Sequence[Leg]) -> None:
        """Refuse walks that have too many steps in all."""
        total = float(n_sources) * self.n_paths * sum(leg.n_steps for leg in legs)
        if total > MOST_IN_ALL:
            raise InputError(
                f"Counting would take {total:.1e} steps, and the limit is {MOST_IN_ALL:.0e}. Use "
                "fewer points, a lower n_paths or t, a longer dt, or the transfer estimator."
            )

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


def _count(
    space: Space,
    resample: bool,
    legs: Sequence[Leg],
    counters: Sequence[Counter],
    starts: States,
    n_paths: int,
    key: tuple[int, ...],
) -> list[Matrix]:
    """Walk each leg in turn, and count each start's paths (a row) with that leg's counter."""
    states, counts, rng = np.repeat(starts, n_paths, axis=0), [], stream(*key)
    for (duration, n_steps), counter in zip(legs, counters, strict=True):
        states = walk(
            space, states, rng, n_steps=n_steps, dt=duration / n_steps, resample=resample
        )[0]
        counts.append(np.array([counter(ends) for ends in np.split(states, len(starts))], float))
    return counts
