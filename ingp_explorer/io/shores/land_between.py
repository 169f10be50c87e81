"""Polygons in a file of water that lie beside or between the others, and may be land."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import shapely

from ..._internal.properties import cached_property
from .island_names import Fields, is_called, is_typed

#: Polygons are neighbours across a gap of this share of the side of a square as large as one.
_GAP = 0.01

Verdict = Literal["land", "unclear", "water"]


class Neighbourhood:
    """A file's polygons and their fields. Those that are `extra` never count as water."""

    def __init__(
        self, polygons: Sequence[Any], fields: Sequence[Fields], extra: Sequence[bool]
    ) -> None:
        self.polygons, self.fields, self.extra = np.array(polygons, dtype=object), fields, extra
        first, *rest = (
            record for record, is_extra in zip(fields, extra, strict=True) if not is_extra
        )
        #: The cells that all polygons share, which set none of them apart.
        self.common = {
            column: cell
            for column, cell in first.items()
            if all(other.get(column) == cell for other in rest)
        }
        self.is_island = np.array([self._is_island(record) for record in fields], dtype=bool)
        self.waters = self.polygons[~self.is_island & ~np.array(extra, dtype=bool)]
        self.tree = shapely.STRtree(self.waters)

    def _is_island(self, fields: Fields) -> bool:
        if not is_called("island", fields, self.common):
            return False
        return is_typed("island", fields, self.common) or not self._is_water(fields)

    def _is_water(self, fields: Fields) -> bool:
        return is_typed("water", fields, {}) or is_called("water", fields, self.common)

    def verdict(self, i: int) -> Verdict:
        """Whether polygon i, which lies inside no other, is land, water or unclear."""
        if not len(self.waters):
            return "water"
        if self.extra[i]:
            # An island of another layer, or one that was not picked, may lie across two zones.
            overlaps = shapely.area(shapely.intersection(self._neighbours(i), self.uncovered(i)))
            return "land" if self.is_island[i] and np.count_nonzero(overlaps) > 1 else "water"
        if self.is_island[i]:
            # A name is no proof by itself, since a zone or a lake may be named after an island.
            is_sure = is_typed("island", self.fields[i], self.common)
            return "land" if is_sure or len(self._neighbours(i)) > 1 else "unclear"
        # A polygon is among its own neighbours, and it takes two others to enclose it.
        if len(self._neighbours(i)) < 3 or self._is_water(self.fields[i]):
            return "water"
        return "water" if shapely.dwithin(self._rim, self.polygons[i], self._gap(i)) else "unclear"

    def uncovered(self, i: int) -> Any:
        """A polygon of land, less the waters that were drawn mostly on top of it."""
        land, waters = self.polygons[i], self._neighbours(i)
        covered = shapely.area(shapely.intersection(waters, land)) > 0.5 * shapely.area(waters)
        return land - shapely.union_all(waters[covered]) if covered.any() else land

    def _gap(self, i: int) -> float:
        return float(_GAP * np.sqrt(self.polygons[i].area))

    def _neighbours(self, i: int) -> Any:
        """The polygons of water that touch polygon i, or nearly do."""
        return self.waters[self.tree.query(self.polygons[i], "dwithin", self._gap(i))]

    @cached_property
    def _rim(self) -> Any:
        """The outer shore of all the water together."""
        parts = shapely.get_parts(shapely.union_all(self.waters))
        filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts)))
        rim = filled.boundary
        shapely.prepare(rim)
        return rim
