"""What every space supplies, so that no walker, kernel or model asks which one it has.

A place has three descriptions. Its *point* is in the user's coordinates. Its *state* is in the
coordinates that the space computes in, such as a projection. Its *position* is in a Euclidean
frame with the space's unit of length, where straight-line distances are measured.
"""

import hashlib
import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS
from scipy.sparse import csr_array

from .._internal.arrays import Indices, Mask, Matrix, Points, States, Vector
from .._internal.checks import RandomState, as_points, finite_rows, require_finite, seed_of, whole
from .._internal.properties import cached_property
from ..errors import InputError, counted, listed, place, warn
from .narrows import Narrows, Pieces, graded_samples


class Windows(ABC):
    """Balls around some centres, each cut down to what its centre can see."""

    @abstractmethod
    def pairs(self, states: States) -> csr_array:
        """(distance / radius)² for each state (row) in each window (column) that holds it.

        A state at a window's very centre is stored as an explicit zero.
        """

    @abstractmethod
    def volumes(self) -> Vector:
        """The volume of each window."""

    def count(self, states: States) -> Indices:
        """How many of the states each window holds. Those of absorbed paths are NaN."""
        pairs = self.pairs(states[finite_rows(states)])
        return np.bincount(pairs.indices, minlength=pairs.shape[1])


def only(pairs: csr_array, kept: Mask) -> csr_array:
    """Some of a sparse matrix's stored entries. Explicit zeros stay."""
    ends = np.concatenate([[0], np.cumsum(kept, dtype=pairs.indptr.dtype)])[pairs.indptr]
    return csr_array(
        (pairs.data[kept], pairs.indices[kept], ends.astype(pairs.indices.dtype)), pairs.shape
    )


class Quadrature(NamedTuple):
    """Weighted samples of a space."""

    states: States
    weights: Vector  # the volume that each stands for
    spacing: Vector  # h: how far apart nodes may be there


class Mesh(NamedTuple):
    """Triangles that fill a space, for finite elements."""

    vertices: States
    triangles: Indices
    #: The metric at some states, with shape (n, 2, 2), unless it is the plane's.
    metric: Callable[[States], Matrix] | None = None
    #: Gives equal rows for states that are the same place, if there are any.
    glued: Callable[[States], Matrix] | None = None


class Space(ABC):
    """A place for Brownian motion. Spaces are immutable, and equal when their contents are."""

    #: The number of directions in which a path can move.
    dim: int
    #: The number of coordinates of a point.
    _n_coordinates: int
    #: Length, area or volume, by dimension.
    volume: float
    #: The unit of length, if it is known.
    unit: str = ""
    #: What a point's coordinates mean on Earth, if anything.
    crs: CRS | None = None
    #: Whether a path ends at the shore.
    _absorbs: bool = False
    #: Points this near the space count as in it.
    _rounding: float = 0.0
    #: A file's points this near the space are moved into it.
    _leeway: float = 0.0
    #: What messages and reports call the space, as in "summed over the water".
    _noun: str = "space"
    #: Whether it is all of R^dim, and so has no axes of its own.
    _is_open: bool = False
    #: Whether it fills a volume, which is then drawn by a section.
    _has_sections: bool = False
    #: Whether measurements of it scatter to both sides, as those on a scanned wall do.
    _is_scanned: bool = False
    #: The capabilities that `capabilities.py` explains.
    _has_map = _is_globe = _is_triangulated = _has_chart = _has_atlas = False

    def contains(self, X: ArrayLike) -> Mask:
        """Test whether points lie in the space. The boundary belongs to the space.

        Parameters
        ----------
        X
            Points in the space's coordinates, one in each row.

        Returns
        -------
        numpy.ndarray
            One boolean for each point. A point with a NaN or an infinite coordinate is outside.

        Examples
        --------
        >>> triangle = ingp.Region([[0, 0], [1, 0], [0, 1]])
        >>> triangle.contains([[0.2, 0.2], [1, 0], [1, 1]]).tolist()
        [True, True, False]
        """
        points = as_points("X", X, self._n_coordinates)
        inside = finite_rows(points)
        inside[inside] = self._nearest(points[inside], self._rounding)[1] <= self._rounding
        return inside

    def _locate(self, X: ArrayLike, name: str = "X") -> States:
        """The states of the user's points, which must all lie in the space."""
        points = as_points(name, X, self._n_coordinates)
        require_finite(name, points)
        states, distances = self._nearest(points, self._rounding)
        if len(outside := np.flatnonzero(distances > self._rounding)):
            first = points[outside[:1]]
            raise InputError(
                f"{name} has {counted(len(outside), 'point')} outside the space, at index "
                f"{listed(outside.tolist())}: {place(first[0])} {self._where_is(first)}. "
                "Move or drop them; space.contains(X) tells which are inside."
            )
        return states

    def _where_is(self, point: Points) -> str:
        distance = self._nearest(point, np.inf)[1][0]
        return f"is {distance:.3g} {self.unit}".rstrip() + " away"

    @abstractmethod
    def _nearest(self, points: Points, reach: float) -> tuple[States, Vector]:
        """The nearest state to each point, and how far it is. Past `reach` it may be infinite."""

    def _points(self, states: States) -> Points:
        """States in the user's coordinates."""
        return states

    def _positions(self, states: States) -> Matrix:
        """States in the frame where straight-line distances are measured."""
        return states

    @property
    def _ambient(self) -> "Space":
        """The space in which a model that knows only straight lines should work."""
        return self._reflecting

    @property
    def _reflecting(self) -> Self:
        """The same space, with a shore that does not absorb."""
        return self

    def _shore_distances(self, states: States, reach: float) -> Vector:
        """How far each state is from where paths end, up to `reach`."""
        return np.full(len(states), reach)

    @property
    @abstractmethod
    def _terrain(self) -> tuple[Any, ...]:
        """The arrays that a compiled walker needs. Their type picks the walker."""

    @abstractmethod
    def _windows(self, centres: States, radii: Vector) -> Windows:
        """Who can see whom, within the radii."""

    @abstractmethod
    def _arguments(self) -> tuple[Any, ...]:
        """What the constructor needs to make this space again."""

    def _set(self, **attributes: Any) -> None:
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed. Make a new one.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def _content(self) -> tuple[Any, ...]:
        """What tells this space from others of its type."""
        return self._arguments()

    @cached_property
    def _digest(self) -> bytes:
        return hashlib.sha256(b"".join(pickle.dumps(part) for part in self._content())).digest()

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._digest == self._digest

    def __hash__(self) -> int:
        return hash(self._digest)


#: So many points in the plane fill 800 MB, and finding them takes several times that.
_MOST_POINTS = 50_000_000


class BoundedSpace(Space):
    """A space of finite volume, which can be sampled and covered with nodes."""

    #: Whether it may bend within a window, so that even a long time needs smaller ones.
    _has_fine_folds = False

    def sample(self, n: int, random_state: RandomState = 0) -> Points:
        """Draw independent points from the uniform distribution on the space.

        Parameters
        ----------
        n
            The number of points.
        random_state
            The seed. The same seed gives the same points.

        Returns
        -------
        numpy.ndarray
            `n` rows, in the space's coordinates.

        Examples
        --------
        >>> triangle = ingp.Region([[0, 0], [1, 0], [0, 1]])
        >>> triangle.sample(5, random_state=1).shape
        (5, 2)
        """
        rng = np.random.default_rng(seed_of(random_state))
        return self._points(self._sample(whole("n", n, least=0, most=_MOST_POINTS), rng))

    def grid(self, n: int) -> Points:
        """Cover the space with evenly spread points, which are the same at each call.

        Parameters
        ----------
        n
            The number of points to aim for. A lattice seldom fits a shape with exactly so many.

        Returns
        -------
        numpy.ndarray
            About `n` rows, in the space's coordinates.

        Examples
        --------
        >>> square = ingp.Region([[0, 0], [2, 0], [2, 2], [0, 2]])
        >>> square.grid(4).tolist()
        [[0.5, 0.5], [1.5, 0.5], [0.5, 1.5], [1.5, 1.5]]
        """
        return self._points(self._grid(whole("n", n, most=_MOST_POINTS)))

    @property
    def _spacing(self) -> float:
        """H: the default distance between nodes where nothing narrow calls for less."""
        return float((self.volume / 300) ** (1 / self.dim))

    def _patches(self, spacing: float) -> float:
        """About how many nodes that far apart cover the space."""
        return float(self.volume / spacing**self.dim)

    @property
    def _basin_volumes(self) -> Vector:
        """The volume of each separate basin. A space that cannot be taken apart has one."""
        return np.array([self.volume])

    def _basin_of(self, states: States) -> Indices:
        """The basin that holds each state."""
        return np.zeros(len(states), dtype=int)

    def _basins(self, which: Indices) -> "BoundedSpace":
        """Some of the basins, as a space with the same states."""
        return self

    @abstractmethod
    def _sample(self, n: int, rng: np.random.Generator) -> States: ...

    @abstractmethod
    def _grid(self, n: int) -> States: ...

    @abstractmethod
    def _quadrature(self, coarsest: float, density: float, rng: np.random.Generator) -> Quadrature:
        """About `density` even samples for each patch, whose spacing h is at most `coarsest`."""

    def _narrows(self, coarsest: float) -> Narrows | None:
        """The places that are too narrow for `quadrature` at that spacing, if there are any."""
        return None

    def _graded_quadrature(
        self, coarsest: float, density: float, rng: np.random.Generator
    ) -> Quadrature:
        """A quadrature with a smaller spacing, and more samples, towards those places."""
        if (narrows := self._narrows(coarsest)) is None:
            return self._quadrature(coarsest, density, rng)
        states, weights, narrows = graded_samples(
            self._pieces(narrows), narrows, self._patches(coarsest), density, rng
        )
        states, weights = self._with_exact_volumes(states, weights)
        return Quadrature(states, weights, narrows.spacing(self._positions(states)))

    def _pieces(self, narrows: Narrows) -> Pieces:
        """Cubes or triangles that cover the space. One that can have narrow places needs them."""
        raise NotImplementedError

    def _with_exact_volumes(self, states: States, weights: Vector) -> tuple[States, Vector]:
        """The samples, with weights that add up to the volume."""
        return states, weights * (self.volume / weights.sum())


Bounded = TypeVar("Bounded", bound=BoundedSpace)


def surveyed_part(space: Bounded, observed: States, what: str) -> Bounded:
    """The basins that hold observations. Says so if others are left out of `what`."""
    basins = np.unique(space._basin_of(observed))
    if len(left := np.delete(space._basin_volumes, basins)):
        part, whole = ("basin", "water") if space._has_map else ("part", "whole")
        warn(
            f"Left {counted(len(left), part)} without observations out of the {what} "
            f"({100 * left.sum() / space.volume:.3g}% of the {whole}). No path gets there, so the "
            "data say nothing of it."
        )
    return cast(Bounded, space._basins(basins))


def farthest_points(positions: Matrix, count: int) -> Indices:
    """Up to `count` different rows, each the farthest from those before it."""
    gaps, chosen = np.full(len(positions), np.inf), list[int]()
    while len(chosen) < count and gaps.max() > 0:
        chosen.append(int(np.argmax(gaps)))
        offsets = positions - positions[chosen[-1]]
        gaps = np.minimum(gaps, np.einsum("ij,ij->i", offsets, offsets))
    return np.array(chosen)


def as_space(space: object) -> Space:
    """`space`, if it is one."""
    if not isinstance(space, Space):
        raise InputError(
            f"space must be a space such as Region(polygon), not a {type(space).__name__}."
        )
    return space


def as_bounded(space: object, purpose: str) -> BoundedSpace:
    """`space`, if it has the finite volume that `purpose` needs."""
    checked = as_space(space)
    if not isinstance(checked, BoundedSpace):
        raise InputError(f"{purpose} needs a bounded space such as a Region, not {space!r}.")
    return checked
