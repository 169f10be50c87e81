"""All of R^d, and the plain balls that are its windows."""

import math
from typing import Any, NamedTuple, NoReturn

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from .._internal.arrays import Indices, Points, States, Vector
from .._internal.checks import RandomState, whole
from .._internal.jit import compiled
from ..errors import InputError
from .base import Space, Windows


class OpenGround(NamedTuple):
    """The terrain of a space without a boundary, where a step needs no walker."""


class Euclidean(Space):
    """All of R^dim, where the heat kernel is a normal density of variance t.

    The volume is infinite, so this space has no `sample`, `grid` or transfer estimator.

    Parameters
    ----------
    dim
        The number of coordinates.

    Examples
    --------
    >>> plane = ingp.Euclidean(2)
    >>> plane.dim, plane.volume
    (2, inf)
    """

    _is_open = True

    def __init__(self, dim: int) -> None:
        dim = whole("dim", dim)
        self._set(dim=dim, _n_coordinates=dim, volume=math.inf)

    def __repr__(self) -> str:
        return f"Euclidean({self.dim})"

    def sample(self, n: int, random_state: RandomState = 0) -> NoReturn:
        """Raise `InputError`, because an infinite volume has no uniform distribution."""
        raise InputError(f"{self} has infinite volume and cannot be sampled. Use a Region.")

    def grid(self, n: int) -> NoReturn:
        """Raise `InputError`, because no finite grid covers an infinite volume."""
        raise InputError(f"{self} has infinite volume, so no grid covers it. Use a Region.")

    def _nearest(self, points: Points, max_distance: float) -> tuple[States, Vector]:
        return points, np.zeros(len(points))

    @property
    def _terrain(self) -> OpenGround:
        return OpenGround()

    def _windows(self, centres: States, radii: Vector) -> Windows:
        return Balls(centres, radii)

    def _arguments(self) -> tuple[Any, ...]:
        return (self.dim,)


class Balls(Windows):
    """Windows that are whole balls, because no boundary cuts them."""

    def __init__(self, centres: States, radii: Vector) -> None:
        self._tree, self._radii = KDTree(centres), radii
        # Small balls are many and close together, so they are searched less far than large ones.
        sizes = np.floor(3 * np.log2(radii))
        groups = [np.flatnonzero(sizes == size) for size in np.unique(sizes)] or [np.arange(0)]
        self._by_size = [(members, KDTree(centres[members])) for members in groups]

    def pairs(self, states: States) -> csr_array:
        tree, matches = KDTree(states), []
        for members, centres in self._by_size:
            radius = self._radii[members].max(initial=0)
            matches.append(tree.sparse_distance_matrix(centres, radius, output_type="ndarray"))
            matches[-1]["j"] = members[matches[-1]["j"]]
        near = np.concatenate(matches)
        near = near[near["v"] < self._radii[near["j"]]]
        scaled_squares = (near["v"] / self._radii[near["j"]]) ** 2
        return csr_array(
            (scaled_squares, (near["i"], near["j"])), shape=(len(states), self._tree.n)
        )

    def count(self, states: States) -> Indices:
        if self._tree.m == 1:
            centres, coordinates = self._tree.data[:, 0], np.sort(states[:, 0])
            before, after = np.searchsorted(coordinates, centres + np.outer([-1, 1], self._radii))
            return after - before
        return KDTree(states).query_ball_point(self._tree.data, self._radii, return_length=True)

    def tapered_count(self, states: States) -> Vector:
        order = np.argsort(self._tree.data[:, 0])
        counts = np.empty(len(order))
        counts[order] = _tapered_counts(
            self._tree.data[order], self._radii[order], np.ascontiguousarray(states)
        )
        return counts

    def volumes(self) -> Vector:
        dim = self._tree.m
        return math.pi ** (dim / 2) / math.gamma(dim / 2 + 1) * self._radii**dim


@compiled
def _tapered_counts(centres: States, radii: Vector, states: States) -> Vector:
    """`Windows.tapered_count` of balls that are sorted by their first coordinate.

    A state is compared with the balls of its own slab across that axis, and of the two beside it.
    """
    counts, inverse_squares = np.zeros(len(centres)), 1 / radii**2
    low, span = centres[0, 0], centres[-1, 0] - centres[0, 0]
    width = max(radii.max(), span / len(centres))
    n_slabs = int(span / width) + 1
    firsts = np.searchsorted(centres[:, 0], low + width * np.arange(-2, n_slabs + 3))
    for i in range(len(states)):
        position = (states[i, 0] - low) / width + 1
        if 0 <= position < n_slabs + 2:
            for ball in range(firsts[int(position)], firsts[int(position) + 3]):
                squared = 0.0
                for axis in range(states.shape[1]):
                    squared += (states[i, axis] - centres[ball, axis]) ** 2
                counts[ball] += max(1 - squared * inverse_squares[ball], 0.0)
    return counts
