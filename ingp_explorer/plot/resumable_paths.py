"""Brownian paths from the probe, which resume from a stored state when the time t changes.

A walk is cut into legs. Each leg has its own random stream, so the paths are the same whichever
legs were stored, and moving t follows the same paths for a longer or a shorter time.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from .._internal.arrays import Matrix, States
from .._internal.tasks import chunks, stream
from ..brownian.walk import CHUNK, resamples, walk
from ..spaces.base import Space

#: Only the first paths are drawn on the map. Fewer are drawn as they get longer, so that all the
#: drawn paths together have about `_DRAWN_VERTICES` vertices.
_MOST_DRAWN, _FEWEST_DRAWN, _DRAWN_VERTICES = 200, 4, 48_000
#: A leg is `_GROWTH` times as long as the walk before it, up to `_LONGEST_LEG` steps, so that any
#: time is a few steps from the end of a leg. In a very long walk a leg is `_LEAST_GROWTH` times as
#: long as the walk before it, so that the number of legs grows only with the logarithm of the time.
_GROWTH, _LONGEST_LEG, _LEAST_GROWTH = 0.15, 16, 0.02
#: Legs are kept for at most this many paths. Further paths are walked from the start each time.
_MOST_KEPT = 10_000
#: The most bytes in the kept legs' end states. No cache's budget sees them, because they grow after
#: the object is stored. This much holds 10,000 paths in the plane for 4,000 steps, the largest walk
#: that the app takes in idle time. A longer walk resumes from the last leg that was kept.
_MOST_KEPT_BYTES = 24e6


class _Leg(NamedTuple):
    """The states of a chunk of paths after a leg, and the vertices of those that are drawn."""

    ends: States
    trail: Matrix


@dataclass(frozen=True)
class ResumablePaths:
    """Paths in steps of dt. A shorter last step takes them to the time asked for."""

    space: Space
    probe: tuple[float, ...]
    n_paths: int
    dt: float
    on_crossing: str
    seed: int
    _legs: dict[tuple[int, int], _Leg] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    def n_steps(self, t: float) -> int:
        """The number of steps that reach the time t, including the shorter last step."""
        return max(math.ceil(t / self.dt - 1e-9), 1)

    def drawn(self, t: float) -> Matrix:
        """The first paths, with shape (paths, vertices, width).

        Every step is a vertex, since a short cut could cross land, unless the steps are tiny.
        """
        count = min(_n_drawn(self.n_steps(t)), self.n_paths)
        legs = self._legs_to(t, 0, min(_MOST_DRAWN, self.n_paths))
        trails = [np.tile(self.probe, (1, count, 1)), *(leg.trail[:, :count] for leg in legs)]
        return np.vstack(trails).swapaxes(0, 1)

    def for_figure(self, t: float) -> Matrix:
        """At most 20 of the drawn paths, for a figure. Very long paths stop before t."""
        return self.drawn(min(t, _DRAWN_VERTICES / 20 * self.dt))[:20]

    def ends(self, t: float) -> Iterator[States]:
        """The states of all paths at t, in chunks. The first chunk holds the paths of `drawn`."""
        first = min(_MOST_DRAWN, self.n_paths)
        yield deque(self._legs_to(t, 0, first), 1)[0].ends
        for rows in chunks(self.n_paths - first, CHUNK):
            yield deque(self._legs_to(t, first + rows.start, rows.stop - rows.start), 1)[0].ends

    def walk_to(self, t: float) -> None:
        """Keep the legs up to t, so that any earlier time is a few steps from the end of one."""
        if self.n_paths <= _MOST_KEPT:
            deque(self.ends(t), 0)

    def _legs_to(self, t: float, first: int, count: int) -> Iterator[_Leg]:
        """The legs up to t of `count` paths, of which the first has the index `first`."""
        states = np.tile(self.probe, (count, 1))
        n_done, n_whole_steps = 0, self.n_steps(t) - 1
        bytes_per_leg = min(self.n_paths, _MOST_KEPT) * states[0].nbytes
        n_legs = 0
        while n_done + (n_steps := _leg_length(n_done)) <= n_whole_steps:
            n_legs += 1
            if (leg := self._legs.get((first, n_done))) is None:
                leg = self._leg(states, first, n_done, n_steps, self.dt)
            if first + count <= _MOST_KEPT and n_legs * bytes_per_leg <= _MOST_KEPT_BYTES:
                self._legs[first, n_done] = leg
            yield leg
            states, n_done = leg.ends, n_done + n_steps
        if n_whole_steps > n_done:
            leg = self._leg(states, first, n_done, n_whole_steps - n_done, self.dt)
            yield leg
            states = leg.ends
        yield self._leg(states, first, n_whole_steps, 1, t - n_whole_steps * self.dt)

    def _leg(self, states: States, first: int, n_done: int, n_steps: int, dt: float) -> _Leg:
        """Walk a chunk of paths for `n_steps` more steps, after `n_done` steps."""
        stride = math.ceil((n_done + 1) * _FEWEST_DRAWN / _DRAWN_VERTICES)
        keep_every = n_steps if first else min(stride, n_steps)
        rng = stream(self.seed, first, n_done)
        resample = resamples(self.on_crossing, self.space)
        walk_on = partial(walk, self.space, rng=rng, dt=dt, resample=resample)
        rest = n_steps % keep_every
        trail = walk_on(states, n_steps=n_steps - rest, keep_every=keep_every)
        if rest:
            trail = np.vstack([trail, walk_on(trail[-1], n_steps=rest)])
        return _Leg(trail[-1].copy(), trail[:, : 0 if first else _n_drawn(n_done + 1)].copy())


def _n_drawn(n_steps: int) -> int:
    return min(max(_DRAWN_VERTICES // n_steps, _FEWEST_DRAWN), _MOST_DRAWN)


def _leg_length(n_done: int) -> int:
    return math.ceil(min(_GROWTH * n_done + 4, max(_LONGEST_LEG, _LEAST_GROWTH * n_done)))
