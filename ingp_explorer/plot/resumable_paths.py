"""The paths from the probe. Moving t follows the same paths for longer, or less long."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Matrix, States
from ..brownian.walk import CHUNK, resamples, walk
from ..spaces.base import Space
from ..tasks import chunks, stream

#: The first paths are the ones that can be drawn.
LEADERS = 200
#: Each stop, from which a walk can go on, is this many times as far along as the one before.
_GROWTH = 1.15
#: Stops are kept for so many paths, which bounds the memory.
_MOST_KEPT = 20_000


@dataclass(frozen=True)
class ResumablePaths:
    """Paths in steps of dt. A shorter last step takes them to the time asked for."""

    space: Space
    probe: tuple[float, ...]
    n_paths: int
    dt: float
    on_crossing: str
    seed: int
    _stops: dict[tuple[int, int], States] = field(default_factory=dict, compare=False, repr=False)

    def n_steps(self, t: float) -> int:
        """How many steps reach the time t."""
        return max(math.ceil(t / self.dt - 1e-9), 1)

    def leaders(self, t: float, stride: int) -> Matrix:
        """The first paths after every `stride` steps and at t, with shape (kept, n, width)."""
        start = np.tile(self.probe, (1, min(LEADERS, self.n_paths), 1))
        whole, rng = self.n_steps(t) - 1, stream(self.seed)
        trail = np.vstack([start, self._walk(start[0], rng, whole - whole % stride, stride)])
        ragged = self._walk(trail[-1], rng, whole % stride) if whole % stride else trail[-1:]
        return np.vstack([trail, self._finished(ragged[-1], rng, t)[None]])

    def few(self, t: float) -> Matrix:
        """Some paths for a figure, with shape (n, steps, width). Very long ones stop early."""
        some = replace(self, n_paths=min(self.n_paths, 20))
        return some.leaders(min(t, 5000 * self.dt), 1).swapaxes(0, 1)

    def followers(self, t: float) -> Iterator[States]:
        """Where the other paths are at t, a chunk at a time."""
        whole = self.n_steps(t) - 1
        for rows in chunks(max(self.n_paths - LEADERS, 0), CHUNK):
            states, done = np.tile(self.probe, (rows.stop - rows.start, 1)), 0
            while (stop := math.ceil(_GROWTH * done) + 4) <= whole:
                if (there := self._stops.get((rows.start, stop))) is None:
                    there = self._walk(states, stream(self.seed, rows.start, done), stop - done)[0]
                if rows.stop <= _MOST_KEPT:
                    self._stops[rows.start, stop] = there
                states, done = there, stop
            rng = stream(self.seed, rows.start, done)
            rest = self._walk(states, rng, whole - done)[0] if whole > done else states
            yield self._finished(rest, rng, t)

    def _finished(self, states: States, rng: np.random.Generator, t: float) -> States:
        left = t - (self.n_steps(t) - 1) * self.dt
        return walk(self.space, states, rng, n_steps=1, dt=left, resample=self._resamples)[0]

    def _walk(
        self, states: States, rng: np.random.Generator, n_steps: int, keep_every: int | None = None
    ) -> Matrix:
        settings = {"n_steps": n_steps, "keep_every": keep_every or n_steps}
        return walk(self.space, states, rng, dt=self.dt, resample=self._resamples, **settings)

    @property
    def _resamples(self) -> bool:
        return resamples(self.on_crossing, self.space)
