"""Kernels that have modes."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from .._internal.arrays import Matrix, States
from .._internal.cache import Cache
from ..errors import InputError, warn
from ..spaces.base import BoundedSpace
from .galerkin import Galerkin, Modes
from .kernel import HeatKernel

#: Keyed by the content of the space and the settings, so a model's clone does not simulate again.
solved = Cache(500, megabytes=500)

#: Enough modes for every time from H² up.
_MODES = 400
_MOST_MODES = 1600


@dataclass(frozen=True)
class SpectralKernel(HeatKernel):
    """A kernel with modes. It has levels, each with twice the nodes of the one before."""

    space: BoundedSpace

    @property
    def _coarsest(self) -> float:
        """H at level 0."""
        return self.space._spacing

    @property
    def _finest_level(self) -> int:
        """The last level on offer."""
        return 5

    @abstractmethod
    def _slowest(self, level: int, count: int) -> Modes: ...

    def _spacing(self, level: int) -> float:
        return float(self._coarsest * 2 ** (-level / self.space.dim))

    def _modes(self, level: int = 0, count: int | None = None) -> Modes:
        """The slowest modes: by default, as many as the level resolves."""
        resolved = _MODES * (self.space._spacing / self._spacing(level)) ** self.space.dim
        count = count or min(max(round(resolved), _MODES), _MOST_MODES)
        return solved.get((self, level, count), lambda: self._slowest(level, count))

    def _shortest_modal_time(self, level: int) -> float:
        """The shortest time that the level's modes resolve."""
        finest = self.space._spacing * (_MODES / _MOST_MODES) ** (1 / self.space.dim)
        return float(max(self._spacing(level), finest) ** 2)

    @property
    def _finest_modal_level(self) -> int:
        """The first level whose modes resolve as much as any."""
        return min(
            range(self._finest_level + 1),
            key=lambda n: round(math.log(self._shortest_modal_time(n)), 6),
        )

    def _modal_level(self, t: float) -> int:
        """The first level whose modes resolve the time t."""
        for level in range(self._finest_modal_level + 1):
            if (shortest := self._shortest_modal_time(level)) <= t * (1 + 1e-9):
                return level
        raise InputError(
            f"t = {t:.3g} is shorter than this model's kernel resolves. Use at least "
            f"{1.01 * shortest:.3g}, or method='window'."
        )


class BasisKernel(SpectralKernel):
    """A kernel that solves the heat equation on a basis, which it refines for short times."""

    #: At t = 4H² the 130th mode has faded to a thousandth. None shares the models' modes instead.
    _long_time_count: ClassVar[int | None] = 130

    @abstractmethod
    def _assemble(self, spacing: float) -> Galerkin: ...

    def _system(self, level: int) -> Galerkin:
        """The basis and its matrices."""
        return solved.get((self, level), lambda: self._assemble(self._spacing(level)))

    def _slowest(self, level: int, count: int) -> Modes:
        return self._system(level).modes(count)

    @property
    def _shortest_time(self) -> float:
        return self._spacing(self._finest_level) ** 2

    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        if t < self._shortest_time / 4:
            raise InputError(f"{self._too_short(t)} Use a longer time, or method='window'.")
        if t < self._shortest_time:
            warn(f"{self._too_short(t)} Expect errors of 5% to 30%.")
        # The error is about 1% at t = 4H², and doubles each time that t halves.
        wanted = math.ceil(self.space.dim * math.log2(2 * self._coarsest / math.sqrt(t)) - 1e-9)
        level = min(max(wanted, self._first_level), self._finest_level)
        if level == 0 and t >= 4 * self.space._spacing**2 * (1 - 1e-9):
            return self._modes(count=self._long_time_count).heat(sources, targets, t)
        return self._system(level).heat(sources, targets, t)

    @property
    def _first_level(self) -> int:
        return 0

    def _too_short(self, t: float) -> str:
        return (
            f"t = {t:.3g} is shorter than the {self._shortest_time:.3g} that this kernel resolves."
        )
