"""A surface that is given by a metric."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._internal.arrays import Indices, Matrix, Points, States, Vector
from ..._internal.checks import as_points
from ..._internal.properties import cached_property
from ...errors import InputError
from ..base import BoundedSpace, Space
from ..euclidean import Euclidean
from ..mesh.triangles import Triangles
from ..mesh.triangulated import Triangulated
from ..nearest import BoxTree, box_tree, nearest_faces
from ..surface import Surface
from ..surface.rectangle import Gluing
from .domain import Domain
from .layout import laid_out
from .table import Table, tabulated
from .tensors import Metric, Tensors

#: Points count as inside within this share of the domain's shorter side, so 3.1416 will do for π.
_ROUNDING = 5e-5
#: On a ribbon that is more times as long as wide, the triangles would be mere needles.
_SLENDEREST = 200_000
#: No ribbon is longer than this many H, or the usual number of modes would not resolve its kernel.
_MOST_SPACINGS = 200


class MetricSurface(Triangulated, Surface):  # type: ignore[misc]  # The terrain is a mesh's.
    """What `Surface.from_metric` returns: flat triangles with the lengths of the metric.

    A point is (u, v) in the chart, which is linear in each triangle.
    """

    _n_coordinates = 2
    _has_chart = False
    _has_metric = True

    _table: Table
    #: The corners of each face in the unit square.
    _corners: Matrix

    def __init__(self, table: Table) -> None:
        faces = table.faces
        triangles = Triangles(laid_out(faces, table.lengths), faces, table.lengths)
        extent = float(np.min(table.rectangle.high - table.rectangle.low))
        self._set(
            _table=table,
            _triangles=triangles,
            _corners=table.shares[table.triangles],
            volume=float(triangles.areas.sum()),
            _rounding=_ROUNDING * extent,
            _snap_distance=0.01 * extent,
        )

    @classmethod
    def from_metric(cls, metric: Metric, domain: Any, periodic: Gluing = (False, False)) -> Self:
        """See `Surface.from_metric`."""
        surface = cls(tabulated(Tensors.checked(metric, Domain.checked(domain, periodic))))
        if (slenderness := surface._length**2 / surface.volume) > _SLENDEREST:
            raise InputError(
                f"In this metric the domain is about {slenderness:.2g} times as long as wide, and "
                f"the limit is {_SLENDEREST:,}. Check the units of u and v, or use a Network for a "
                "line."
            )
        return surface

    def __repr__(self) -> str:
        return f"<Surface from a metric: area {self.volume:.4g}>"

    def embed(self, U: ArrayLike) -> Points:
        """Return the chart's coordinates, which are the points, wrapped around the seams."""
        return self._table.rectangle.wrapped(as_points("U", U, 2))

    def _points(self, states: States) -> Points:
        first, second, third = self._corners[states[:, -3].astype(int)].swapaxes(0, 1)
        shares = second + states[:, -2:-1] * (first - second) + states[:, -1:] * (third - second)
        return self._table.rectangle.at(shares)

    @cached_property
    def _tree(self) -> BoxTree:
        return box_tree(np.pad(self._corners, [(0, 0), (0, 0), (0, 1)]))

    def _nearest(self, points: Points, max_distance: float) -> tuple[States, Vector]:
        rectangle = self._table.rectangle
        points = rectangle.wrapped(points)
        shares = np.pad(rectangle.shares(points), [(0, 0), (0, 1)])
        reach = max_distance / np.min(rectangle.high - rectangle.low) + 1e-12
        faces, barycentric, gaps = nearest_faces(self._tree, shares, reach)
        states = self._states(faces, barycentric)
        distances = np.where(gaps > 1e-12, np.hypot(*(self._points(states) - points).T), 0)
        return states, np.where(np.isfinite(gaps) & self._includes_faces(faces), distances, np.inf)

    def _where_is(self, point: Points) -> str:
        return f"{BoundedSpace._where_is(self, point)} from the domain"

    @property
    def _ambient(self) -> Space:
        # Without the metric, all that is known of the points is their coordinates.
        return Euclidean(2)

    def _flattened(self, states: States, probe: States) -> Matrix:
        """The states in the chart, which is enlarged so that its areas are true at the probe."""
        rectangle, face = self._table.rectangle, int(probe[0, -3])
        corners = rectangle.at(self._corners[face])
        chart_area = abs(np.linalg.det(corners[1:] - corners[0])) / 2
        return (self._points(states) - corners[0]) * np.sqrt(
            self._triangles.areas[face] / chart_area
        )

    @property
    def _face_order(self) -> Indices:
        return np.arange(len(self._corners))

    @property
    def _spacing(self) -> float:
        return max(super()._spacing, self._length / _MOST_SPACINGS)

    def _patches(self, spacing: float) -> float:
        return max(self.volume / spacing**2, self._length / spacing)

    @cached_property
    def _length(self) -> float:
        """About how long the surface is, if it is a ribbon, which needs nodes all along it."""
        # A ribbon that closes is laid out as a circle.
        longer, shorter = np.ptp(self._triangles.vertices[:, :2], axis=0)
        return float(longer + 2 * shorter)

    def _arguments(self) -> tuple[Any, ...]:
        return (self._table,)

    def _content(self) -> tuple[Any, ...]:
        rectangle, *arrays = self._table
        return repr((rectangle.bounds, rectangle.gluing, self._which)), *(
            array.tobytes() for array in arrays
        )
