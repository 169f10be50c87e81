"""What every space supplies, so that no walker, kernel or model asks which space it has.

A place has three descriptions, each a row of a float array:

- Its *point* is in the user's coordinates.
- Its *state* is in the coordinates that the space computes in, such as a map projection.
- Its *position* is in a Euclidean frame with the space's unit of length, where straight-line
  distances are measured.

The three are equal unless the space overrides `_points` and `_positions`.

To add a kind of space, subclass `BoundedSpace` in a new folder, and register the subclass as
`kinds.py` describes. `prism/` is a short example. A space is immutable, so its constructor stores
attributes with `self._set(name=value)`. The subclass must supply:

- the attributes `dim`, `_n_coordinates` and `volume`;
- `_nearest`, which takes points to states and tells which points are inside;
- `_sample`, `_grid` and `_quadrature`, which spread states over the space;
- `_windows`, the neighbourhoods in which paths are counted (`euclidean.Balls` cuts nothing off, and
  so has the right `pairs` for a convex space, but not the right `volumes` near its boundary);
- the property `_terrain`, which is the geometry as the walker takes it;
- `_arguments`, from which the space is pickled, compared and hashed, and `__repr__`.

Positions must be continuous across a seam, such as the one where an angle starts again. A window's
radius reaches about twice `_spacing`, so lower that in a thin space. Begin with
`tests/spaces/test_new_kind.py`, which adds a small kind from start to finish.

Every other member has a default. Set `_rounding` above 0 if rounding can put a point of the
boundary just outside, and `_snap_distance` if points that are read from files may be moved inside.

Members such as `_nearest` and `_points` start with an underscore only because they are not in the
users' manual: subclasses override them, and the whole package calls them.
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
    """The neighbourhoods in which a density of paths is estimated.

    A window is a ball around a centre, less whatever is outside the space or is hidden from the
    centre by the boundary. A subclass supplies `pairs` and `volumes`.
    """

    @abstractmethod
    def pairs(self, states: States) -> csr_array:
        """(distance / radius)² for each state (row) in each window (column) that holds it.

        A state at a window's very centre is stored as an explicit zero.
        """

    @abstractmethod
    def volumes(self) -> Vector:
        """The volume of each window, without the parts of its ball that are cut off."""

    def count(self, states: States) -> Indices:
        """How many of the states each window holds.

        Absorbed paths have NaN states, and are left out.
        """
        pairs = self.pairs(states[finite_rows(states)])
        return np.bincount(pairs.indices, minlength=pairs.shape[1])

    def tapered_count(self, states: States) -> Vector:
        """As `count`, but each state counts as 1 − (distance / radius)², which is 0 at the rim."""
        pairs = self.pairs(states[finite_rows(states)])
        return np.bincount(pairs.indices, 1 - pairs.data, pairs.shape[1]).astype(float)


def keep_entries(pairs: csr_array, kept: Mask) -> csr_array:
    """The sparse matrix with only the stored entries that `kept` marks. Explicit zeros stay."""
    ends = np.concatenate([[0], np.cumsum(kept, dtype=pairs.indptr.dtype)])[pairs.indptr]
    return csr_array(
        (pairs.data[kept], pairs.indices[kept], ends.astype(pairs.indices.dtype)), pairs.shape
    )


class Quadrature(NamedTuple):
    """Weighted samples of a space, with which a sum approximates an integral."""

    states: States
    weights: Vector  # the volume that each sample stands for
    spacing: Vector  # h: how far apart the transfer estimator's nodes may be at each sample


class Mesh(NamedTuple):
    """Triangles that fill a space, for finite elements."""

    vertices: States
    triangles: Indices
    #: Gives the metric tensors at states, with shape (n, 2, 2). None means the plane's metric.
    metric: Callable[[States], Matrix] | None = None
    #: Gives equal rows for states that are the same place, as on a seam. None if there is no seam.
    glued: Callable[[States], Matrix] | None = None


class Space(ABC):
    """A domain for Brownian motion. Spaces are immutable, and equal when their contents are."""

    #: The number of directions in which a path can move.
    dim: int
    #: The number of coordinates of a point.
    _n_coordinates: int
    #: Length, area or volume, by dimension.
    volume: float
    #: The unit of length, if it is known.
    unit: str = ""
    #: The coordinate reference system (CRS) of the points, if they are on Earth.
    crs: CRS | None = None
    #: Whether a path ends at the shore.
    _absorbs: bool = False
    #: Points this near the space count as in it.
    _rounding: float = 0.0
    #: Points that are read from a file are moved into the space if they are this near to it.
    _snap_distance: float = 0.0
    #: What messages and reports call the space, as in "summed over the water".
    _noun: str = "space"
    #: Whether the space is all of R^dim, and so has no coordinate axes of its own.
    _is_open: bool = False
    #: Whether the space fills a volume, and so is drawn by a section.
    _has_sections: bool = False
    #: Whether measured points scatter to both sides of the space, as on a scanned wall.
    _is_scanned: bool = False
    #: The capabilities that `capabilities.py` explains.
    _has_map = _is_globe = _is_triangulated = _has_chart = _has_atlas = _is_network = False
    _has_metric = False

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
        outside = np.flatnonzero(distances > self._rounding)
        if len(outside):
            first = points[outside[:1]]
            raise InputError(
                f"{name} has {counted(len(outside), 'point')} outside the space, at index "
                f"{listed(outside.tolist())}: {place(first[0])} {self._where_is(first)}. "
                "Move or drop them; space.contains(X) tells which are inside."
            )
        return states

    def _where_is(self, point: Points) -> str:
        """The end of an error's sentence about a point that is outside: "is 3 m away"."""
        distance = self._nearest(point, np.inf)[1][0]
        return f"is {distance:.3g} {self.unit}".rstrip() + " away"

    @abstractmethod
    def _nearest(self, points: Points, max_distance: float) -> tuple[States, Vector]:
        """The state nearest to each point, and the point's distance from the space.

        The distance is 0 for a point inside. For a point within `max_distance`, the state must be a
        valid start for the walker. For a point beyond it the search may give up, and return any
        state with an infinite distance. `points` may have no rows.
        """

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
        """This space, or a copy whose shore reflects if this one's absorbs."""
        return self

    def _shore_distances(self, states: States, max_distance: float) -> Vector:
        """Each state's distance to an absorbing shore, capped at `max_distance`."""
        return np.full(len(states), max_distance)

    @property
    @abstractmethod
    def _terrain(self) -> tuple[Any, ...]:
        """The geometry that the walker needs, as a NamedTuple of arrays and numbers.

        The tuple's class must be the `terrain` of the space's `Kind`, because it selects the
        walker.
        """

    def _brownian_terrain(self, dt: float) -> tuple[Any, ...]:
        """The terrain for Brownian steps of duration `dt`, which a walker may need to know."""
        return self._terrain

    @abstractmethod
    def _windows(self, centres: States, radii: Vector) -> Windows:
        """The windows with these centres, and one radius for each centre."""

    @abstractmethod
    def _arguments(self) -> tuple[Any, ...]:
        """The positional arguments with which the constructor makes this space again."""

    def _set(self, **attributes: Any) -> None:
        """Store attributes while the space is being built. Ordinary assignment is refused."""
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed. Make a new one.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def _content(self) -> tuple[Any, ...]:
        """The values whose pickles tell this space from others of its class."""
        return self._arguments()

    @cached_property
    def _digest(self) -> bytes:
        return hashlib.sha256(b"".join(pickle.dumps(part) for part in self._content())).digest()

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._digest == self._digest

    def __hash__(self) -> int:
        return hash(self._digest)


#: The limit of `sample` and `grid`. So many points in the plane fill 800 MB, and finding them takes
#: several times as much.
_MOST_POINTS = 50_000_000
#: The usual number of patches in a space.
PATCHES = 300


class BoundedSpace(Space):
    """A space of finite volume, which can be sampled and covered with nodes.

    A *node* is the centre of one of the transfer estimator's windows. Nodes are a distance h apart,
    which is H except near narrow places. A *patch* is the volume h^dim that one node stands for. A
    *basin* is a connected part of the space.
    """

    # Whether the space may bend within a window, so that even a long time needs small windows.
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
        return float((self.volume / PATCHES) ** (1 / self.dim))

    def _patches(self, spacing: float) -> float:
        """The approximate number of nodes that cover the space at this spacing."""
        return float(self.volume / spacing**self.dim)

    @property
    def _basin_volumes(self) -> Vector:
        """The volume of each separate basin. A space that cannot be taken apart has one."""
        return np.array([self.volume])

    def _basin_of(self, states: States) -> Indices:
        """The index of the basin that holds each state."""
        return np.zeros(len(states), dtype=int)

    def _basins(self, which: Indices) -> "BoundedSpace":
        """The basins with these indices, as a space in which states keep their meaning."""
        return self

    @abstractmethod
    def _sample(self, n: int, rng: np.random.Generator) -> States:
        """Exactly `n` independent states, uniform in volume. `n` may be 0."""

    @abstractmethod
    def _grid(self, n: int) -> States:
        """About `n` evenly spread states, which are the same at each call."""

    @abstractmethod
    def _quadrature(self, coarsest: float, density: float, rng: np.random.Generator) -> Quadrature:
        """Evenly spread samples, about `density` for each patch, whose weights sum to the volume.

        The spacing h is at most `coarsest`. Without narrow places it equals `coarsest`, and there
        are about `density * self._patches(coarsest)` samples. Stratified samples, such as a
        jittered lattice, give a more accurate kernel than independent ones.
        """

    def _narrows(self, coarsest: float) -> Narrows | None:
        """The places that are too narrow for the spacing `coarsest`, or None.

        A subclass that overrides this method must also supply `_pieces`.
        """
        return None

    def _graded_quadrature(
        self, coarsest: float, density: float, rng: np.random.Generator
    ) -> Quadrature:
        """A quadrature with a smaller spacing, and more samples, towards the narrow places."""
        narrows = self._narrows(coarsest)
        if narrows is None:
            return self._quadrature(coarsest, density, rng)
        states, weights, narrows = graded_samples(
            self._pieces(narrows), narrows, self._patches(coarsest), density, rng
        )
        states, weights = self._with_exact_volumes(states, weights)
        return Quadrature(states, weights, narrows.spacing(self._positions(states)))

    def _pieces(self, narrows: Narrows) -> Pieces:
        """Cubes or triangles that cover the space. Called only if `_narrows` finds any places."""
        raise NotImplementedError

    def _with_exact_volumes(self, states: States, weights: Vector) -> tuple[States, Vector]:
        """The samples, with weights that add up to the volume."""
        return states, weights * (self.volume / weights.sum())


Bounded = TypeVar("Bounded", bound=BoundedSpace)


def surveyed_part(space: Bounded, observed: States, what: str) -> Bounded:
    """The basins that hold observations. Warns if other basins are left out of `what`."""
    basins = np.unique(space._basin_of(observed))
    if len(unsurveyed := np.delete(space._basin_volumes, basins)):
        part, whole = ("basin", "water") if space._has_map else ("part", "whole")
        percent = 100 * unsurveyed.sum() / space.volume
        warn(
            f"Left {counted(len(unsurveyed), part)} without observations out of the {what} "
            f"({percent:.3g}% of the {whole}). No path gets there, so the data say nothing of it."
        )
    return cast(Bounded, space._basins(basins))


def farthest_points(positions: Matrix, count: int) -> Indices:
    """The indices of up to `count` distinct rows, each the farthest from those chosen before."""
    gaps = np.full(len(positions), np.inf)  # squared distances to the nearest chosen row
    chosen: list[int] = []
    while len(chosen) < count and gaps.max() > 0:
        chosen.append(int(np.argmax(gaps)))
        offsets = positions - positions[chosen[-1]]
        gaps = np.minimum(gaps, np.einsum("ij,ij->i", offsets, offsets))
    return np.array(chosen)


def as_space(space: object) -> Space:
    """Return `space`, or raise `InputError` if it is not a space."""
    if not isinstance(space, Space):
        raise InputError(
            f"space must be a space such as Region(polygon), not a {type(space).__name__}."
        )
    return space


def as_bounded(space: object, purpose: str) -> BoundedSpace:
    """Return `space`, or raise `InputError` if it lacks the finite volume that `purpose` needs."""
    checked = as_space(space)
    if not isinstance(checked, BoundedSpace):
        raise InputError(f"{purpose} needs a bounded space such as a Region, not {space!r}.")
    return checked
