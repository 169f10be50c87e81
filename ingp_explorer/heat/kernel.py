"""What every heat kernel offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._internal.arrays import Matrix, States
from .._internal.checks import positive, require_room
from ..spaces.base import Space


@dataclass(frozen=True)
class HeatKernel(ABC):
    """k_t(x, y): the density at y, after time t, of Brownian motion that starts at x."""

    space: Space

    def __call__(self, X: ArrayLike, Y: ArrayLike | None = None, t: float | None = None) -> Matrix:
        """The matrix of k_t(X[i], Y[j]). `Y` defaults to `X`."""
        t = positive("The diffusion time t", t)
        sources = self.space._locate(X)
        targets = sources if Y is None else self.space._locate(Y, "Y")
        require_room("X" if Y is None else "X and Y", len(sources), len(targets))
        return self._between(sources, targets, t)

    @abstractmethod
    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        """The same matrix, for states."""

    def _over_time(
        self, sources: States, targets: States, times: Sequence[float]
    ) -> Iterator[Matrix]:
        """The matrix at each of some rising times."""
        return (self._between(sources, targets, t) for t in times)

    @property
    def _shortest_time(self) -> float:
        """The time below which the kernel shows its own grain rather than the space."""
        return 0.0
