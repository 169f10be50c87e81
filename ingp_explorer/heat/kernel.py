"""The base class of the heat kernels."""

from abc import ABC, abstractmethod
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
        """Evaluate the kernel between two sets of points.

        Parameters
        ----------
        X : array_like of shape (n, D)
            The points of the space at which Brownian motion starts.
        Y : array_like of shape (m, D), optional
            The points at which its density is wanted. By default they are `X`.
        t : float
            The diffusion time, which must be given. The length-scale is √t.

        Returns
        -------
        ndarray of shape (n, m)
            The matrix of k_t(X[i], Y[j]).

        Examples
        --------
        On a line the kernel is the normal density with variance t.

        >>> k = ingp.heat_kernel(ingp.Euclidean(1))
        >>> k([[0.0]], [[0.0], [1.0]], t=1).round(3)
        array([[0.399, 0.242]])
        """
        t = positive("The diffusion time t", t)
        sources = self.space._locate(X)
        targets = sources if Y is None else self.space._locate(Y, "Y")
        require_room("X" if Y is None else "X and Y", len(sources), len(targets))
        return self._between(sources, targets, t)

    @abstractmethod
    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        """The matrix of k_t(x, y), with a row for each source and a column for each target."""

    @property
    def _shortest_time(self) -> float:
        """The time below which the kernel shows its discretisation rather than the space."""
        return 0.0
