"""The part of a chart that a surface covers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..._internal.arrays import Mask, Matrix, States
from ...errors import InputError
from ..base import Mesh
from ..region.triangles import triangulate, unpinched
from ..surface.rectangle import Rectangle, checked_rectangle

#: Each corner becomes a vertex, and the whole mesh should have a few times this number at most.
_MOST_CORNERS = 50_000
#: A corner this near to the bounds, as a share of them, is on them.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Domain:
    """A polygon and the rectangle around it, whose edges may be glued."""

    rectangle: Rectangle
    #: The polygon in *shares*, which are the coordinates in which the rectangle is the unit square.
    shape: shapely.Geometry

    @classmethod
    def checked(cls, domain: Any, periodic: Any) -> "Domain":
        """The domain of the user's bounds or polygon."""
        if not isinstance(domain, shapely.Geometry):
            return cls(checked_rectangle(domain, periodic, "domain"), shapely.box(0, 0, 1, 1))
        _require_polygon(domain)
        rectangle = checked_rectangle(np.reshape(domain.bounds, (2, 2)).T, periodic, "domain")

        def to_shares(corners: States) -> Matrix:
            shares = rectangle.shares(corners)
            return np.where(np.abs(shares - 0.5) > 0.5 - _ROUNDING, np.round(shares), shares)

        # Without corners along them, two glued edges can be cut at the same places.
        checked = cls(rectangle, shapely.simplify(shapely.transform(domain, to_shares), 0))
        for axis in np.flatnonzero(rectangle.periodic & ~checked.whole_edges.all(axis=1)):
            low, high = rectangle.bounds[axis]
            raise InputError(
                f"Axis {axis} is called periodic, but the polygon does not run along the whole of "
                f"its bounds at {low:g} and {high:g}, so there are no two edges to glue. Use a "
                "rectangle, which may have holes, or call the axis not periodic."
            )
        return checked

    @property
    def whole_edges(self) -> Mask:
        """For each axis, whether the polygon has all of the rectangle's first and last edge."""
        ends = [[[[0, 0], [0, 1]], [[1, 0], [1, 1]]], [[[0, 0], [1, 0]], [[0, 1], [1, 1]]]]
        return np.asarray(shapely.covers(self.shape, shapely.linestrings(ends)))

    def covers(self, shares: Matrix) -> Mask:
        """Whether each point lies in the polygon or on its boundary."""
        shapely.prepare(self.shape)
        return np.asarray(shapely.intersects_xy(self.shape, shares[..., 0], shares[..., 1]))

    def triangles(self) -> Mesh:
        """Anticlockwise triangles in shares, with no vertices but the polygon's corners."""
        return unpinched(triangulate(self.shape))


def _require_polygon(domain: shapely.Geometry) -> None:
    if not isinstance(domain, shapely.Polygon | shapely.MultiPolygon) or domain.is_empty:
        kind = f"an empty {domain.geom_type}" if domain.is_empty else f"a {domain.geom_type}"
        raise InputError(f"domain must be bounds or a polygon, not {kind}.")
    if (count := shapely.get_num_coordinates(domain)) > _MOST_CORNERS:
        raise InputError(
            f"The domain has {count:,} corners, and the limit is {_MOST_CORNERS:,}. Use "
            "domain.simplify(tolerance)."
        )
    if not domain.is_valid:
        raise InputError(
            f"The domain is not a valid polygon: {shapely.is_valid_reason(domain)}. "
            "shapely.make_valid can mend it."
        )
