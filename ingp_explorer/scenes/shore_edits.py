"""Drawing a shore, and editing one."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import shapely

from .._internal.arrays import Matrix
from ..errors import InputError
from ..spaces import Region
from ..spaces.capabilities import is_flat
from ..spaces.region.polygons import valid_water

#: A place in a region's working plane, or on the blank sheet.
Vertex: TypeAlias = tuple[float, float]

#: The width and height of the sheet on which a new lake is drawn.
SHEET = (10.0, 7.0)


def drawn_lake(ring: Sequence[Vertex]) -> Region:
    """The region inside a ring on the blank sheet."""
    return Region(np.reshape(ring, (-1, 2)))


def with_island(region: Region, ring: Sequence[Vertex]) -> Region:
    """The region less some land, which becomes a headland if it crosses the shore."""
    _require_flat(region)
    land = valid_water(region._points(np.reshape(ring, (-1, 2))))
    if not land.intersects(region.geometry):
        raise InputError("That island lies on land. Draw it in the water.")
    if land.covers(region.geometry):
        raise InputError("That island would cover all the water. Draw a smaller one.")
    still_open = region.boundary_lines[0] - land
    return region._changed(geometry=region.geometry - land, open_edges=still_open)


def corners(region: Region) -> Matrix:
    """The vertices that the user gave, in the working plane. Each ring repeats its first."""
    return region._projection.forward(shapely.get_coordinates(region.geometry))


def with_corner_moved(region: Region, index: int, place: Vertex) -> Region:
    """The region with one of its `corners` somewhere else. Open edges move with it."""
    _require_flat(region)
    vertices = shapely.get_coordinates(region.geometry)
    vertices[(vertices == vertices[index]).all(axis=1)] = region._points(np.array([place]))
    return region._changed(
        geometry=shapely.transform(region.geometry, lambda _: vertices),
        open_edges=region.open_edges and region._stretches()[0].lines(vertices),
    )


def _require_flat(region: Region) -> None:
    if not is_flat(region):
        raise InputError(
            "This sea is too wide for one flat map, so it cannot be drawn on. Edit its file, and "
            "load that again."
        )
