"""A curved surface, given by a function on a rectangle."""

import math
from collections.abc import Callable
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Matrix, Points, States, Vector
from ..._internal.checks import as_points
from ..._internal.properties import cached_property
from ..base import BoundedSpace, Mesh, Quadrature, Windows
from ..kinds import KINDS
from ..lattices import fibonacci
from ..narrows import Narrows
from .chart import Chart, Embedding
from .facets import ABSENT, EDGE, Facets, grid_triangles
from .narrows import JoinedTriangles, TrianglePieces, find_narrows
from .patches import Patches
from .rectangle import Gluing, lattice
from .tabulation import Tabulation

#: Points count as on the surface within this share of its extent: four decimals, on a unit sphere.
_ROUNDING = 5e-5
#: The search for a point starts from up to this many of the nearest cells, because the very nearest
#: may be on the other side of a gap.
_STARTS = 12


class Surface(BoundedSpace):
    """A curved surface in R^D, given as the image of a rectangle. Its edges reflect.

    `Surface.from_metric` makes a surface that has no embedding.

    Parameters
    ----------
    embedding : callable
        A vectorised function from parameters of shape (n, 2) to points of shape (n, D). An edge
        of the rectangle may shrink to a point, as at a pole.
    bounds : array_like of shape (2, 2)
        The ranges of the two parameters, [(u0, u1), (v0, v1)].
    periodic : pair of {False, True, "twisted"}, default (False, False)
        For each parameter, whether the two ends of its range are glued. "twisted" glues them with
        the other parameter reversed, as in a Möbius strip.

    Attributes
    ----------
    dim : int
        Always 2.
    volume : float
        The surface's area.

    Examples
    --------
    >>> def saddle(U):
    ...     return np.column_stack([U, U[:, 0] * U[:, 1]])
    >>> surface = ingp.Surface(saddle, [(-1, 1), (-1, 1)])
    >>> round(surface.volume, 2)
    5.12
    >>> surface.contains([[0.5, 0.5, 0.25], [0, 0, 1]])
    array([ True, False])
    """

    _noun = "surface"
    _has_chart = True

    dim = 2

    chart: Chart
    _tabulation: Tabulation

    def __init__(
        self, embedding: Embedding, bounds: ArrayLike, periodic: Gluing = (False, False)
    ) -> None:
        chart = Chart.checked(embedding, bounds, periodic)
        tabulation = Tabulation(chart)
        extent = float(np.ptp(tabulation.table, axis=(0, 1)).max())
        self._set(
            chart=chart,
            _tabulation=tabulation,
            _n_coordinates=tabulation.table.shape[2],
            volume=float(tabulation.areas.sum()),
            _rounding=_ROUNDING * extent,
            _snap_distance=0.01 * extent,
        )

    @classmethod
    def from_metric(
        cls, metric: Callable[[Matrix], ArrayLike], domain: Any, periodic: Gluing = (False, False)
    ) -> "Surface":
        """Make a surface from a metric tensor g on a chart. Its points are the chart's (u, v).

        A small step d = (du, dv) has the length √(dᵀ g d). Edges that are not glued reflect.

        Parameters
        ----------
        metric : callable
            A vectorised function from points of shape (n, 2) to symmetric, positive definite
            matrices of shape (n, 2, 2). An edge may shrink to a point, as at a pole.
        domain : array_like of shape (2, 2), or shapely.Polygon
            The ranges [(u0, u1), (v0, v1)], or a polygon, which may have holes.
        periodic : pair of {False, True, "twisted"}, default (False, False)
            For each coordinate, whether the two ends of its range are glued. "twisted" glues them
            with the other coordinate reversed. A polygon must run along the whole of both ends.

        Returns
        -------
        Surface
            The surface, which keeps a table of lengths and not the function.

        Raises
        ------
        InputError
            If the metric is not symmetric, positive and finite, or differs across a glued edge.

        Examples
        --------
        A part of the hyperbolic plane, as the upper half plane with g = I / v²:

        >>> def half_plane(U):
        ...     return np.eye(2) / U[:, 1, None, None] ** 2
        >>> surface = ingp.Surface.from_metric(half_plane, [(0, 3), (1, 2)])
        >>> round(surface.volume, 2)
        1.5
        """
        # That kind is built on this module, so it is looked up and not imported.
        metric_surface: Any = KINDS["metric"].space
        return metric_surface.from_metric(metric, domain, periodic)

    def __repr__(self) -> str:
        return f"<Surface in R^{self._n_coordinates}: area {self.volume:.4g}>"

    def embed(self, U: ArrayLike) -> Points:
        """Map parameters to points of the surface.

        Parameters
        ----------
        U : array_like of shape (n, 2)
            A row of the two parameters for each point.

        Returns
        -------
        ndarray of shape (n, D)
            The points, in the coordinates that kernels and models take.

        Examples
        --------
        >>> ingp.Torus(3, 2).embed([[0, 0]])
        array([[5., 0., 0.]])
        """
        return np.asarray(self.chart.embedding(as_points("U", U, 2)), dtype=float)

    def _points(self, states: States) -> Points:
        return self.chart(states) if len(states) else np.empty((0, self._n_coordinates))

    def _positions(self, states: States) -> Matrix:
        return self._points(states)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._tabulation.cells.centres)

    def _nearest(self, points: Points, reach: float) -> tuple[States, Vector]:
        states, distances = np.zeros((len(points), 2)), np.full(len(points), np.inf)
        rows = np.arange(len(points))
        tolerance = 1e-5 * self._rounding
        slack = reach + self._tabulation.cells.radii.max()
        for rank in range(1, _STARTS + 1):
            gaps, cells = self._tree.query(points[rows], [rank])
            promising = (gaps[:, 0] <= slack) & np.isfinite(gaps[:, 0])
            rows = rows[promising]
            if not len(rows):
                break
            starts = self._tabulation.middles[cells[promising, 0]]
            candidates, misses = self.chart.nearest_states(points[rows], starts, tolerance)
            better = misses < distances[rows]
            states[rows[better]], distances[rows[better]] = candidates[better], misses[better]
            rows = rows[distances[rows] > self._rounding]
        return states, distances

    def _where_is(self, point: Points) -> str:
        return f"{super()._where_is(point)} from the surface"

    @property
    def _terrain(self) -> Facets:
        return self._tabulation.facets

    def _windows(self, centres: States, radii: Vector) -> Windows:
        return Patches(
            self._tabulation.cells, self._cells_and_positions, self._flat_areas, centres, radii
        )

    def _cells_and_positions(self, states: States) -> tuple[Indices, Matrix]:
        return self._tabulation.cell_of(states), self._points(states)

    def _flat_areas(self, centres: States, radii: Vector) -> Vector:
        """The area πw² of each disc of radius w, less the share of it that lies beyond an edge."""
        chart = self.chart
        areas, turns = fibonacci(256, 0.5, 0).T
        disc = np.sqrt(areas) * np.array([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])
        inset = self._tabulation.side[:, None] * chart.poles / 2
        off_poles = np.clip(centres, chart.low + inset[:, 0], chart.high - inset[:, 1])
        values, vectors = np.linalg.eigh(chart.metric(off_poles))
        frames = vectors / np.sqrt(np.maximum(values, 1e-300))[:, None] * radii[:, None, None]
        is_edge = ~(chart.poles | chart.periodic[:, None])
        low, high = np.where(is_edge.T, [chart.low, chart.high], [[-np.inf], [np.inf]])
        disc_states = centres[:, None] + (frames @ disc).swapaxes(1, 2)
        return (
            np.pi
            * radii**2
            * ((low <= disc_states) & (disc_states <= high)).all(axis=2).mean(axis=1)
        )

    def _quadrature(self, coarsest: float, density: float, rng: np.random.Generator) -> Quadrature:
        n = math.ceil(density * max(self._patches(coarsest), 1))
        states = self._tabulation.by_area(fibonacci(n, *rng.random(2)))
        return Quadrature(states, np.full(n, self.volume / n), np.full(n, coarsest))

    def _narrows(self, coarsest: float) -> Narrows | None:
        table, triangles = self._tabulation, grid_triangles(*self._tabulation.shape)

        def states_at(faces: Indices, shares: Matrix) -> States:
            return np.einsum("nk,nkd->nd", shares, table.corners[triangles[faces]])

        vertices = np.empty((table.names.max() + 1, self._n_coordinates))
        vertices[table.names] = table.table.reshape(len(table.names), -1)
        sides, twins = table.facets.sides[:, :3], table.facets.twins[: triangles.size]
        mesh = JoinedTriangles(
            vertices, table.names[triangles], sides, twins == EDGE, twins[::3] != ABSENT, states_at
        )
        return find_narrows(self, mesh, coarsest)

    def _pieces(self, narrows: Narrows) -> TrianglePieces:
        table, triangles = self._tabulation, grid_triangles(*self._tabulation.shape)
        positions = table.table.reshape(len(table.corners), -1)
        return TrianglePieces(
            table.corners[triangles], positions[triangles], np.repeat(table.areas / 2, 2)
        )

    def _patches(self, spacing: float) -> float:
        # A ribbon that is narrower than the spacing needs nodes all along it.
        length = max(self._tabulation.lengths(axis).sum(axis=0).mean() for axis in (0, 1))
        return max(super()._patches(spacing), float(length) / spacing)

    def _mesh(self, size: float) -> Mesh:
        """Triangles of the chart, with sides of at most about `size` on the surface."""
        us, vs = self._tabulation.even_lines(size)
        triangles = grid_triangles(len(us) - 1, len(vs) - 1)
        return Mesh(lattice(us, vs), triangles, self.chart.metric, self.chart.glued)

    def _sample(self, n: int, rng: np.random.Generator) -> States:
        return self._tabulation.by_area(rng.random((n, 2)))

    def _grid(self, n: int) -> States:
        return self._tabulation.by_area(fibonacci(n, 0.5, 0.5))

    def _arguments(self) -> tuple[Any, ...]:
        chart = self.chart
        return chart.embedding, chart.bounds, chart.gluing

    def _content(self) -> tuple[Any, ...]:
        return self._tabulation.table.tobytes(), repr(self._arguments()[1:])

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain pickle refuses a lambda.
        return _rebuilt, (type(self), cloudpickle.dumps(self._arguments()))


def _rebuilt(surface_class: type[Surface], arguments: bytes) -> Surface:
    return surface_class(*cloudpickle.loads(arguments))
