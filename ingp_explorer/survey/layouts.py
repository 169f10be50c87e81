"""Where a map is given: a region's grid or a network's segments, in any CRS, or a mesh."""

from typing import Any

import numpy as np
import shapely

from .._internal.arrays import Points
from .._internal.properties import cached_property
from ..errors import InputError
from ..io.writers.grids import PixelGrid, grid_over
from ..io.writers.maps import map_points
from ..io.writers.reprojection import is_same_crs, network_in_crs, region_in_crs
from ..io.writers.segments import Segments, grid_along, segments_of
from ..spaces.base import BoundedSpace
from ..spaces.capabilities import has_map, is_network
from ..spaces.crs import convert, parse_crs


class Layout:
    """The space as the results show it, which is in the CRS that was asked for."""

    def __init__(
        self, space: BoundedSpace, surveyed: BoundedSpace, crs: Any, cell_size: float | None
    ) -> None:
        self._space, self._surveyed, self._cell_size = space, surveyed, cell_size
        self.crs = space.crs if crs is None else parse_crs(crs)
        if (self.crs is None) != (space.crs is None):
            raise InputError(
                "--out-crs cannot convert between the plane and places on Earth. Name the shore's "
                "CRS with --boundary-crs, or leave it out."
            )
        self._is_converted = not is_same_crs(self.crs, space.crs)

    @cached_property
    def surveyed(self) -> BoundedSpace:
        """The basins that hold observations."""
        if self._is_converted and has_map(self._surveyed) and self.crs is not None:
            return region_in_crs(self._surveyed, self.crs)
        if self._is_converted and is_network(self._surveyed) and self.crs is not None:
            return network_in_crs(self._surveyed, self.crs)
        return self._surveyed

    @property
    def drawn(self) -> BoundedSpace:
        """The space whose shore a figure shows."""
        return self.surveyed if self._is_converted else self._space

    @cached_property
    def grid(self) -> PixelGrid | None:
        """The cells of a region's or a network's raster, or None on another space."""
        if has_map(self.surveyed):
            return grid_over(self.surveyed, self._cell_size)
        if is_network(self.surveyed):
            return grid_along(self.surveyed, self._cell_size)
        return None

    @cached_property
    def segments(self) -> Segments:
        """The pieces of a network whose middles are the `table_points`, as results show them."""
        lines, middles, lengths = self._own_segments
        return Segments(
            shapely.transform(lines, self.from_space), self.from_space(middles), lengths
        )

    @cached_property
    def _own_segments(self) -> Segments:
        assert is_network(self._surveyed)
        return segments_of(self._surveyed, self._cell_size)

    @cached_property
    def table_points(self) -> Points:
        """The points of a table of the map, in the space's own coordinates."""
        if is_network(self._surveyed):
            return self._own_segments.middles
        return map_points(self._surveyed)

    def to_space(self, points: Points) -> Points:
        """Points of the results in the space. Rounding may have put one just on land."""
        if not self._is_converted or self.crs is None or self._space.crs is None:
            return points
        states = self._surveyed._nearest(convert(points, self.crs, self._space.crs), np.inf)[0]
        return self._surveyed._points(states)

    def from_space(self, points: Points) -> Points:
        """Points of the space in the coordinates of the results."""
        if not self._is_converted or self.crs is None or self._space.crs is None:
            return points
        return convert(points, self._space.crs, self.crs)
