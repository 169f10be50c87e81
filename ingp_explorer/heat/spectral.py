"""Base classes of the kernels that have modes, which are eigenfunctions of the Laplacian."""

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

#: Solved systems and modes. The keys are the content of the space and the settings, so a model's
#: clone does not simulate again.
kernel_cache = Cache(500, megabytes=500)

#: `_MODES` are enough for every time from H² up, where H is the coarsest spacing of nodes.
_MODES = 400
_MOST_MODES = 1600
#: Beyond this many H², rounding loses the mass matrix beside t times the stiffness matrix, so only
#: modes can give the kernel.
_LONGEST_WITHOUT_MODES = 1e6


@dataclass(frozen=True)
class SpectralKernel(HeatKernel):
    """A kernel with modes, at levels of refinement. Each level has twice the nodes of the last."""

    space: BoundedSpace

    @property
    def _coarsest(self) -> float:
        """H, the spacing of the nodes at level 0."""
        return self.space._spacing

    @property
    def _finest_level(self) -> int:
        """The highest level that can be used."""
        return 5

    @abstractmethod
    def _slowest(self, level: int, count: int) -> Modes:
        """Solve for the slowest `count` modes of a level."""

    def _spacing(self, level: int) -> float:
        return float(self._coarsest * 2 ** (-level / self.space.dim))

    def _modes(self, level: int = 0, count: int | None = None) -> Modes:
        """The slowest modes: by default, as many as the level resolves."""
        resolved = _MODES * (self.space._spacing / self._spacing(level)) ** self.space.dim
        count = count or min(max(round(resolved), _MODES), _MOST_MODES)
        return kernel_cache.get((self, level, count), lambda: self._slowest(level, count))

    def _shortest_modal_time(self, level: int) -> float:
        """The shortest time that the level's modes resolve."""
        finest = self.space._spacing * (_MODES / _MOST_MODES) ** (1 / self.space.dim)
        return float(max(self._spacing(level), finest) ** 2)

    @property
    def _finest_modal_level(self) -> int:
        """The lowest level whose modes resolve times as short as any level's do."""
        return min(
            range(self._finest_level + 1),
            key=lambda n: round(math.log(self._shortest_modal_time(n)), 6),
        )

    def _modal_level(self, t: float) -> int:
        """The first level whose modes resolve the time t."""
        for level in range(self._finest_modal_level + 1):
            shortest = self._shortest_modal_time(level)
            if shortest <= t * (1 + 1e-9):
                return level
        raise InputError(
            f"t = {t:.3g} is shorter than this model's kernel resolves. Use at least "
            f"{1.01 * shortest:.3g}, or method='window'."
        )


class BasisKernel(SpectralKernel):
    """A kernel that solves the heat equation on a basis, which it refines for short times."""

    #: How many modes serve long times: at t = 4H² the 130th has faded to a thousandth. With None,
    #: the kernel shares the larger set of modes that the models use.
    _long_time_count: ClassVar[int | None] = 130

    @abstractmethod
    def _assemble(self, spacing: float) -> Galerkin:
        """Build a basis with this spacing, and its mass and stiffness matrices."""

    def _system(self, level: int) -> Galerkin:
        """The level's basis and its matrices, which are cached."""
        return kernel_cache.get((self, level), lambda: self._assemble(self._spacing(level)))

    def _slowest(self, level: int, count: int) -> Modes:
        return self._system(level).modes(count)

    @property
    def _shortest_time(self) -> float:
        return self._spacing(self._finest_level) ** 2

    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        level = self._level_for(t)
        is_huge = t > _LONGEST_WITHOUT_MODES * self.space._spacing**2
        if is_huge or (level == 0 and self._serves_by_modes(t)):
            return self._modes(level, self._long_time_count).heat(sources, targets, t)
        return self._system(level).heat(sources, targets, t)

    def _level_for(self, t: float) -> int:
        """The level that resolves the time t."""
        if t < self._shortest_time / 4:
            raise InputError(f"{self._too_short(t)} Use a longer time, or method='window'.")
        if t < self._shortest_time:
            warn(f"{self._too_short(t)} Expect errors of 5% to 30%.")
        # The error is about 1% at t = 4H², and doubles each time that t halves.
        wanted = math.ceil(self.space.dim * math.log2(2 * self._coarsest / math.sqrt(t)) - 1e-9)
        return min(max(wanted, self._first_level), self._finest_level)

    def _serves_by_modes(self, t: float) -> bool:
        """Whether the time is so long that a few modes give the kernel."""
        return t >= 4 * self.space._spacing**2 * (1 - 1e-9)

    @property
    def _first_level(self) -> int:
        """The lowest level that is accurate enough to use."""
        return 0

    def _too_short(self, t: float) -> str:
        return (
            f"t = {t:.3g} is shorter than the {self._shortest_time:.3g} that this kernel resolves."
        )
