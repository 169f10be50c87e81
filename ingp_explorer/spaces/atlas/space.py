"""A space of unknown shape, of which only some points are given."""

import hashlib
import math
from typing import Any

import numpy as np
import sklearn
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ..._internal.arrays import Indices, Mask, Matrix, Points, States, Vector
from ..._internal.cache import Cache
from ..._internal.checks import (
    RandomState,
    as_points,
    finite_rows,
    one_of,
    positive,
    require_finite,
    seed_of,
    whole,
)
from ..._internal.properties import cached_property
from ..._internal.tasks import stream
from ...errors import InputError, counted, listed, warn
from ..base import BoundedSpace, Quadrature, Space, Windows, farthest_points
from ..euclidean import Euclidean
from ..surface.patches import Patches
from .edges import Edging, Triangulation, edging_for
from .learning import MOST_DIMENSIONS, Atlas, learn_atlas
from .principal_axes import PrincipalAxes
from .sheets import Sheets
from .tables import Tables

_FEWEST_POINTS = 20
#: The atlas is learned from at most so many points, drawn at random.
_MOST_LEARNED = 10_000
_MOST_NUMBERS = 50_000_000
#: Directions that together hold less than this share of the variance are left out.
_LOST_VARIANCE = 1e-3

_learned = Cache(8, megabytes=100)


class PointCloud(BoundedSpace):
    """The curve, surface or solid on which some points lie, as an atlas of learned charts.

    Parameters
    ----------
    points : array_like of shape (n, D)
        At least 20 different points.
    n_charts : int, optional
        The number of charts. By default there are as many as it takes for each to lie flat. A
        given number is never exceeded, and gives a warning if it is too few.
    dim : {1, 2, 3}, optional
        The dimension of the space. By default it is estimated.
    chart : {"gplvm", "autoencoder"}, default "gplvm"
        How a chart is learned: by a Gaussian process latent variable model, or by an autoencoder.
        Where `dim` equals D, the charts are the identity.
    random_state : int, numpy.random.Generator or None, default 0
        The seed of the learning.
    gap : float, optional
        A hole is a gap in the space if it is this many times as wide as the usual hole nearby.
        By default it is chosen from how much the holes vary.

    Attributes
    ----------
    members : ndarray of shape (n, D)
        The points, as given.
    n_charts, dim, gap
        The values that were used.
    volume : float
        The length, area or volume of the learned space.

    Examples
    --------
    Points on an arc of length 3 are recognised as a curve.

    >>> angles = np.linspace(0, 3, 40)
    >>> arc = ingp.PointCloud(np.column_stack([np.cos(angles), np.sin(angles)]))
    >>> arc.dim, round(arc.volume)
    (1, 3)
    """

    _noun = "point cloud"
    _has_atlas = True

    members: Points
    n_charts: int
    chart: str
    gap: float
    _edging: Edging
    _principal_axes: PrincipalAxes
    _atlas: Atlas
    _triangulations: list[Triangulation]
    _tables: Tables
    #: The distinct points that the atlas was learned from, in the coordinates of positions.
    _known: Matrix
    #: The rows of those points among the members.
    _learned_from: Indices
    _settings: tuple[Any, ...]
    _tolerance: float
    #: The rows of `_known` that a chart covers, which are all but the strays.
    _placed: Indices

    def __init__(
        self,
        points: ArrayLike,
        n_charts: int | None = None,
        dim: int | None = None,
        chart: str = "gplvm",
        random_state: RandomState = 0,
        gap: float | None = None,
    ) -> None:
        members = as_points("points", points, None)
        seed = seed_of(random_state)
        n_charts = None if n_charts is None else whole("n_charts", n_charts)
        dim = None if dim is None else whole("dim", dim)
        if dim and dim > MOST_DIMENSIONS:
            raise InputError(f"dim must be at most {MOST_DIMENSIONS}, not {dim}.")
        settings = n_charts, dim, one_of("chart", chart, ("gplvm", "autoencoder")), seed
        gap = None if gap is None else positive("gap", gap)
        rows = _distinct(members, seed)
        # The matrices are small, and BLAS's threads would cost more than they bring.
        with threadpool_limits(1):
            principal_axes = PrincipalAxes.around(
                members[rows], _LOST_VARIANCE, 2 * MOST_DIMENSIONS
            )
            known = principal_axes.project(members[rows])
            key = hashlib.sha256(known.tobytes()).digest(), known.shape, *settings
            atlas = _learned.get(key, lambda: learn_atlas(known, *settings))
            _check_atlas(atlas, rows, is_count_given=n_charts is not None)
            triangulations = [Triangulation(learned, known) for learned in atlas.charts]
            edging = edging_for(triangulations, gap)
            tables = Tables(triangulations, edging, known)

        placed = finite_rows(tables.homes)
        errors = np.linalg.norm(
            principal_axes.reconstruct(tables.positions(tables.homes[placed]))
            - members[rows][placed],
            axis=1,
        )
        spacing = float(np.median(atlas.spacings))
        noise = 2 * float(np.quantile(errors, 0.95))
        members.flags.writeable = False
        self._set(
            members=members,
            _n_coordinates=members.shape[1],
            dim=atlas.dim,
            n_charts=len(atlas.charts),
            chart=chart,
            gap=edging.gap,
            _edging=edging,
            volume=float(tables.volumes.sum()),
            _rounding=spacing + noise,
            _snap_distance=spacing + noise,
            _principal_axes=principal_axes,
            _atlas=atlas,
            _triangulations=triangulations,
            _tables=tables,
            _known=known,
            _learned_from=rows,
            _placed=np.flatnonzero(placed),
            _settings=(*settings, gap),
            _tolerance=0.3 * spacing + noise,
        )

    def __repr__(self) -> str:
        return (
            f"<PointCloud: {len(self.members):,} points in R^{self._n_coordinates}, "
            f"dimension {self.dim}, {counted(self.n_charts, 'chart')}>"
        )

    def _relearned(self, **changes: Any) -> "PointCloud":
        """A cloud of the same points, with some settings changed."""
        names = "n_charts", "dim", "chart", "random_state", "gap"
        return PointCloud(self.members, **dict(zip(names, self._settings, strict=True)) | changes)

    def contains(self, X: ArrayLike) -> Mask:
        """Test whether points are on the learned space, to within the cloud's noise.

        Models also accept points that are a little further away.

        Parameters
        ----------
        X : array_like of shape (n, D)
            The points to test.

        Returns
        -------
        ndarray of bool, of shape (n,)
            Whether each point is on the space.

        Examples
        --------
        >>> line = ingp.PointCloud(np.linspace(0, 1, 30)[:, None])
        >>> line.contains([[0.5], [2.0]])
        array([ True, False])
        """
        points = as_points("X", X, self._n_coordinates)
        inside = finite_rows(points)
        inside[inside] = self._nearest(points[inside], self._tolerance)[1] <= self._tolerance
        return inside

    def _nearest(self, points: Points, reach: float) -> tuple[States, Vector]:
        """The nearest states and their distances, by steps from the nearest point of the cloud."""
        if not len(points):
            return self._tables.homes[:0], np.empty(0)
        points = np.clip(points, -1e100, 1e100)
        positions = self._principal_axes.project(points)
        placed = self._known[self._placed]
        nearest = self._placed[sklearn.metrics.pairwise_distances_argmin(positions, placed)]
        states, distances = self._tables.homes[nearest], np.zeros(len(points))
        gaps = np.linalg.norm(positions - self._known[nearest], axis=1)
        off_axes = np.linalg.norm(self._principal_axes.reconstruct(positions) - points, axis=1)
        is_new = (gaps > 1e-6 * self._rounding) | (off_axes > self._tolerance)
        states[is_new] = self._tables.backward(positions[is_new], states[is_new])
        distances[is_new] = np.linalg.norm(self._points(states[is_new]) - points[is_new], axis=1)
        return states, distances

    def _where_is(self, point: Points) -> str:
        return f"{super()._where_is(point)} from the cloud, which is too far to place it"

    def _points(self, states: States) -> Points:
        return self._principal_axes.reconstruct(self._positions(states))

    def _positions(self, states: States) -> Matrix:
        return self._tables.positions(states)

    @property
    def _ambient(self) -> Space:
        # The points themselves, and not what the charts make of them.
        return Euclidean(self._n_coordinates)

    @property
    def _terrain(self) -> Sheets:
        return self._tables.sheets

    def _windows(self, centres: States, radii: Vector) -> Windows:
        return Patches(
            self._tables.cells, self._cells_and_positions, self._flat_volumes, centres, radii
        )

    def _cells_and_positions(self, states: States) -> tuple[Indices, Matrix]:
        return self._terrain.cells(states), self._positions(states)

    def _flat_volumes(self, centres: States, radii: Vector) -> Vector:
        """A ball's volume, less the share of it that lies beyond an edge."""
        box = np.indices((round(300 ** (1 / self.dim)),) * self.dim).reshape(self.dim, -1).T
        box = 2 * (box + 0.5) / (box.max() + 1) - 1
        ball = box[np.sum(box**2, axis=1) < 1]
        frames = self._terrain.inverse_roots[self._terrain.cells(centres)] * radii[:, None, None]
        shifted = (centres + np.insert(frames @ offset, 0, 0, axis=1) for offset in ball)
        inside = sum(self._terrain.cells(states) >= 0 for states in shifted) / len(ball)
        return (
            math.pi ** (self.dim / 2)
            / math.gamma(self.dim / 2 + 1)
            * radii**self.dim
            * np.maximum(inside, 1 / len(ball))
        )

    def _quadrature(self, coarsest: float, density: float, rng: np.random.Generator) -> Quadrature:
        n = math.ceil(density * max(self._patches(coarsest), 1))
        states = self._by_volume((np.arange(n) + rng.random()) / n, rng)
        return Quadrature(states, np.full(n, self.volume / n), np.full(n, coarsest))

    def _sample(self, n: int, rng: np.random.Generator) -> States:
        return self._by_volume(rng.random(n), rng)

    def _grid(self, n: int) -> States:
        count = 8 * n if n <= 2000 else n
        states = self._by_volume((np.arange(count) + 0.5) / count, np.random.default_rng(0))
        return states if count == n else states[farthest_points(self._positions(states), n)]

    def _by_volume(self, shares: Vector, rng: np.random.Generator) -> States:
        cells = np.searchsorted(self._running_volume, shares * self._running_volume[-1], "right")
        within = np.insert(rng.uniform(-0.499, 0.499, (len(shares), self.dim)), 0, 0, axis=1)
        return self._tables.middles[cells] + within

    @cached_property
    def _running_volume(self) -> Vector:
        return np.cumsum(self._tables.volumes)

    def _arguments(self) -> tuple[Any, ...]:
        return self.members, *self._settings

    def _content(self) -> tuple[Any, ...]:
        return self.members.shape, self.members.tobytes(), repr(self._settings)

    def __reduce__(self) -> tuple[Any, ...]:
        # Learning again would be slow, and on another machine might give other charts.
        return object.__new__, (type(self),), self.__dict__


def _distinct(members: Points, seed: int) -> Indices:
    """The rows to learn from. Points that differ only by rounding count once."""
    if members.size > _MOST_NUMBERS:
        raise InputError(
            f"The cloud has {members.size:,} numbers, and the limit is {_MOST_NUMBERS:,}."
        )
    require_finite("points", members)
    rows = np.arange(len(members))
    if len(members):
        sketch = (members - members.mean(axis=0)) @ stream(0).standard_normal((members.shape[1], 4))
        rows = np.unique(np.round(sketch / (1e-7 * np.ptp(sketch) or 1)), True, axis=0)[1]
    if len(rows) < _FEWEST_POINTS:
        raise InputError(
            f"The cloud has too few points to show a shape: {len(rows)} different ones, and an "
            f"atlas needs at least {_FEWEST_POINTS}."
        )
    return np.sort(stream(seed).permutation(rows)[:_MOST_LEARNED])


def _check_atlas(atlas: Atlas, rows: Indices, is_count_given: bool) -> None:
    """Warn, or raise an error, if the atlas is not to be trusted."""
    if len(atlas.strays):
        warn(
            f"Left out {counted(len(atlas.strays), 'point')} far from all the rest, at index "
            f"{listed(rows[atlas.strays].tolist())}."
        )
    bad_share = sum(chart.n_core for chart in atlas.charts if chart.is_bad) / len(rows)
    if bad_share and is_count_given:
        warn(
            f"{counted(len(atlas.charts), 'chart')} cannot cover this cloud. A chart is flat, so "
            "a closed or tightly curved shape folds onto itself in it, and paths then cut "
            "through empty space, such as the hole of a torus. Use more charts."
        )
    elif bad_share > 0.5:
        raise InputError(
            f"The cloud has no low-dimensional structure that charts of dimension {atlas.dim} can "
            "follow: most of them miss their points. Sample it more densely or with less noise, "
            "try another dim, or use EuclideanGP."
        )
    elif bad_share:
        warn(f"The atlas fits {bad_share:.0%} of the cloud badly. It is too sparse or noisy there.")
