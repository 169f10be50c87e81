"""A region, as a flat map. No triangle spans land, so no colour crosses it."""

import math
from collections.abc import Callable

import numpy as np
import shapely

from ..._internal.arrays import Indices, Matrix, States
from ..base import BoundedSpace
from ..display import DisplayMesh, MeshOptions
from . import simplify
from .space import Region
from .triangles import quality_mesh

#: The number of triangles to aim for.
_TRIANGLES = 3200
#: The shore is simplified to about so many vertices for the triangles, and for the drawn outline.
MOST_CORNERS, _MOST_OUTLINE = 3000, 30_000


def display(region: Region, options: MeshOptions) -> DisplayMesh:
    """Triangles that fill the water."""
    sites, triangles = filling(region, region._outline, lambda places: places)
    return DisplayMesh(region, sites, triangles, np.asarray, rings_of(region._outline), ("shore",))


def filling(
    space: BoundedSpace, shape: shapely.Geometry, lift: Callable[[Matrix], States]
) -> tuple[States, Indices]:
    """Sites and triangles that fill a flat shape. `lift` turns the shape's (x, y) into states."""
    size = math.sqrt(2 * shape.area / _TRIANGLES)
    if getattr(space, "barriers", None) is None:
        shape = simplified(shape, size / 50, MOST_CORNERS)
    else:  # A barrier is so thin that straightening it would put sites on its other side.
        shape = simplify.simplified(shape, size / 10)
    mesh = quality_mesh(shape, size, graded=False)
    sites, distances = space._nearest(
        space._points(lift(mesh.vertices)), space._snap_distance + size
    )
    kept = np.isfinite(distances)
    triangles = mesh.triangles[kept[mesh.triangles].all(axis=1)]
    new_index = np.cumsum(kept) - 1
    return sites[kept], new_index[triangles]


def rings_of(shape: shapely.Geometry) -> list[Matrix]:
    """A shape's outline, as finely as a screen can show it."""
    simpler = simplified(shape, math.sqrt(shape.area) / 20_000, _MOST_OUTLINE)
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(simpler))]


def simplified(shape: shapely.Geometry, tolerance: float, max_vertices: int) -> shapely.Geometry:
    """The shape with at most about `max_vertices`, unless that would visibly change it."""
    simpler = shapely.simplify(shape, tolerance)
    while (
        shapely.get_num_coordinates(simpler) > max_vertices
        and tolerance < math.sqrt(shape.area) / 70
    ):
        tolerance *= 2
        simpler = shapely.simplify(simpler, tolerance)
    return simpler
