"""A rectangle of parameters, and how its opposite edges are glued."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._internal.arrays import Mask, States, Vector
from ..._internal.checks import numbers
from ...errors import InputError

#: For each axis: False, True, or "twisted".
Gluing = Sequence[bool | str]

#: `glued` tells apart this many places along an axis. With a power of two, a grid line does not lie
#: halfway between two of them, where rounding could part it from its mirror image.
_PLACES = 2**30


def lattice(us: Vector, vs: Vector) -> States:
    """Every pair (u, v) as a row, with v running fastest."""
    return np.stack(np.meshgrid(us, vs, indexing="ij"), axis=-1).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Rectangle:
    """The rectangle from `low` to `high`."""

    low: Vector
    high: Vector
    #: For each axis, whether its two ends are glued, and whether that reverses the other axis.
    periodic: Mask
    twisted: Mask
    #: For each axis, whether its first and its last edge shrink to one point.
    poles: Mask

    @property
    def bounds(self) -> list[list[float]]:
        """The ranges of u and of v, as users give them."""
        return np.column_stack([self.low, self.high]).tolist()

    @property
    def gluing(self) -> list[bool | str]:
        """The argument `periodic`, as users give it."""
        return ["twisted" if self.twisted[k] else bool(self.periodic[k]) for k in (0, 1)]

    def lines(self, n_u: int, n_v: int) -> tuple[Vector, Vector]:
        """The values of u, and those of v, that bound n_u × n_v equal cells."""
        us = np.linspace(self.low[0], self.high[0], n_u + 1)
        vs = np.linspace(self.low[1], self.high[1], n_v + 1)
        return us, vs

    def wrapped(self, states: States) -> States:
        """The states, with those beyond a seam brought back through it."""
        states = np.array(states, dtype=float)
        for axis in np.flatnonzero(self.periodic):
            low, high, other = self.low[axis], self.high[axis], 1 - axis
            rows = np.flatnonzero((states[:, axis] < low) | (states[:, axis] > high))
            laps, rest = np.divmod(states[rows, axis] - low, high - low)
            states[rows, axis] = low + rest
            if self.twisted[axis]:
                odd = rows[laps % 2 == 1]
                states[odd, other] = self.low[other] + self.high[other] - states[odd, other]
        return states

    def inside(self, states: States) -> States:
        """The states, wrapped around the seams and clipped at the edges."""
        return np.clip(self.wrapped(states) if self.periodic.any() else states, self.low, self.high)

    def seam(self, axis: int, shares: Vector) -> tuple[States, States]:
        """States along the first edge of an axis, and those of its last edge that they meet."""
        first, last = np.zeros((len(shares), 2)), np.ones((len(shares), 2))
        first[:, 1 - axis] = shares
        last[:, 1 - axis] = 1 - shares if self.twisted[axis] else shares
        return self.at(first), self.at(last)

    def at(self, shares: States) -> States:
        """The states that lie these shares of the way along each axis."""
        return np.clip((1 - shares) * self.low + shares * self.high, self.low, self.high)

    def shares(self, states: States) -> States:
        """How far along each axis the states lie, from 0 to 1."""
        return (states - self.low) / (self.high - self.low)

    def glued(self, states: States) -> States:
        """A key for each state, equal for states that are the same point of a seam or a pole."""
        keys = self.seam_keys(self.shares(states))
        for axis, end in np.argwhere(self.poles):
            is_pole = keys[:, axis] == end * _PLACES
            keys[is_pole, 1 - axis] = 0
            if self.twisted[1 - axis]:  # The twist leads from one end of this axis to the other.
                keys[is_pole, axis] = 0
        return keys

    def seam_keys(self, shares: States) -> States:
        """A key for each row of `shares`, equal for those that are the same point of a seam."""
        keys = np.round(shares * _PLACES)
        if self.twisted.all():  # Only the diagonally opposite corners are the same point.
            keys[(keys == [0, _PLACES]).all(axis=1)] = [_PLACES, 0]
            is_free = (keys != [_PLACES, 0]).any(axis=1)
        else:
            is_free = np.ones(len(keys), dtype=bool)
        # A twist can lead to the last edge of the other axis, so twisted axes go first.
        for axis in np.argsort(~self.twisted, kind="stable"):
            rows = is_free & (keys[:, axis] == _PLACES) & self.periodic[axis]
            keys[rows, axis] = 0
            if self.twisted[axis]:
                keys[rows, 1 - axis] = _PLACES - keys[rows, 1 - axis]
        return keys


def checked_rectangle(bounds: ArrayLike, periodic: Any, name: str = "bounds") -> Rectangle:
    """The rectangle of the user's arguments, as yet without poles."""
    box = numbers(name, bounds)
    if box.shape != (2, 2) or not np.isfinite(box).all() or (box[:, 0] >= box[:, 1]).any():
        raise InputError(f"{name} must be [(u0, u1), (v0, v1)], each rising, not {bounds!r}.")
    given = np.array(periodic, dtype=object)
    if given.shape != (2,) or any(how not in (False, True, "twisted") for how in given):
        raise InputError(
            f"periodic must be two booleans or 'twisted', one for each axis, not {periodic!r}."
        )
    return Rectangle(
        box[:, 0], box[:, 1], given.astype(bool), given == "twisted", np.zeros((2, 2), bool)
    )
