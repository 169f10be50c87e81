"""The paths from the probe. Moving t follows the same paths for longer, or less long."""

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

#: The first paths are the ones that can be drawn. Fewer are drawn as they get longer, so that they
#: have about so many vertices in all.
_MOST_DRAWN, _FEWEST_DRAWN, _DRAWN_VERTICES = 200, 4, 48_000
#: A walk can go on from the end of any leg. A leg adds a share to the steps before it, but no more
#: than so many steps, unless that is less than the last share.
_GROWTH, _LONGEST_LEG, _LEAST_GROWTH = 0.15, 16, 0.02
#: Legs are kept for at most this many paths. Further paths are walked from the start each time.
_MOST_KEPT = 10_000
#: The most bytes in the kept legs' end states. No cache's budget sees them, because they grow after
#: the object is stored. This much holds 10,000 paths in the plane for 4,000 steps, the longest walk
#: that the app takes in idle time. A longer walk resumes from the last leg that was kept.
_MOST_KEPT_BYTES = 24e6


class _Leg(NamedTuple):
    """Where some paths are after a leg, and the way there of those that are drawn."""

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
        """How many steps reach the time t."""
        return max(math.ceil(t / self.dt - 1e-9), 1)

    def drawn(self, t: float) -> Matrix:
        """The first paths, with shape (paths, vertices, width).

        Every step is a vertex, since a short cut could cross land, unless the steps are tiny.
        """
        count = min(_n_drawn(self.n_steps(t)), self.n_paths)
        legs = self._legs_to(t, 0, min(_MOST_DRAWN, self.n_paths))
        trails = [np.tile(self.probe, (1, count, 1)), *(leg.trail[:, :count] for leg in legs)]
        return np.vstack(trails).swapaxes(0, 1)

    def few(self, t: float) -> Matrix:
        """Some of those, for a figure. Very long ones stop early."""
        return self.drawn(min(t, _DRAWN_VERTICES / 20 * self.dt))[:20]

    def ends(self, t: float) -> Iterator[States]:
        """Where all the paths are at t, a chunk at a time. The first ones are those of `drawn`."""
        first = min(_MOST_DRAWN, self.n_paths)
        yield deque(self._legs_to(t, 0, first), 1)[0].ends
        for rows in chunks(self.n_paths - first, CHUNK):
            yield deque(self._legs_to(t, first + rows.start, rows.stop - rows.start), 1)[0].ends

    def walk_to(self, t: float) -> None:
        """Keep the legs up to t, so that any earlier time is a few steps from the end of one."""
        if self.n_paths <= _MOST_KEPT:
            deque(self.ends(t), 0)

    def _legs_to(self, t: float, first: int, count: int) -> Iterator[_Leg]:
        """The walk of so many paths, from the one with the number `first`."""
        states, done, whole = np.tile(self.probe, (count, 1)), 0, self.n_steps(t) - 1
        bytes_per_leg = min(self.n_paths, _MOST_KEPT) * states[0].nbytes
        n_legs = 0
        while done + (n_steps := _leg_length(done)) <= whole:
            n_legs += 1
            if (leg := self._legs.get((first, done))) is None:
                leg = self._leg(states, first, done, n_steps, self.dt)
            if first + count <= _MOST_KEPT and n_legs * bytes_per_leg <= _MOST_KEPT_BYTES:
                self._legs[first, done] = leg
            yield leg
            states, done = leg.ends, done + n_steps
        if whole > done:
            yield (leg := self._leg(states, first, done, whole - done, self.dt))
            states = leg.ends
        yield self._leg(states, first, whole, 1, t - whole * self.dt)

    def _leg(self, states: States, first: int, done: int, n_steps: int, dt: float) -> _Leg:
        stride = math.ceil((done + 1) * _FEWEST_DRAWN / _DRAWN_VERTICES)
        keep_every = n_steps if first else min(stride, n_steps)
        rng, resample = stream(self.seed, first, done), resamples(self.on_crossing, self.space)
        onward = partial(walk, self.space, rng=rng, dt=dt, resample=resample)
        rest = n_steps % keep_every
        trail = onward(states, n_steps=n_steps - rest, keep_every=keep_every)
        if rest:
            trail = np.vstack([trail, onward(trail[-1], n_steps=rest)])
        return _Leg(trail[-1].copy(), trail[:, : 0 if first else _n_drawn(done + 1)].copy())


def _n_drawn(n_steps: int) -> int:
    return min(max(_DRAWN_VERTICES // n_steps, _FEWEST_DRAWN), _MOST_DRAWN)


def _leg_length(done: int) -> int:
    return math.ceil(min(_GROWTH * done + 4, max(_LONGEST_LEG, _LEAST_GROWTH * done)))
