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

_TRIANGLES = 3200
MOST_CORNERS, _MOST_OUTLINE = 3000, 30_000


def display(region: Region, look: MeshOptions) -> DisplayMesh:
    """Triangles that fill the water."""
    sites, triangles = filling(region, region._outline, lambda places: places)
    return DisplayMesh(region, sites, triangles, np.asarray, rings_of(region._outline), ("shore",))


def filling(
    space: BoundedSpace, shape: shapely.Geometry, lift: Callable[[Matrix], States]
) -> tuple[States, Indices]:
    """Sites and triangles that fill a flat shape. `lift` takes its places into the space."""
    size = math.sqrt(2 * shape.area / _TRIANGLES)
    if getattr(space, "barriers", None) is None:
        shape = simplified(shape, size / 50, MOST_CORNERS)
    else:  # A barrier is so thin that straightening it would put sites on its other side.
        shape = simplify.simplified(shape, size / 10)
    mesh = quality_mesh(shape, size, graded=False)
    sites, distances = space._nearest(space._points(lift(mesh.vertices)), space._leeway + size)
    kept = np.isfinite(distances)
    return sites[kept], (np.cumsum(kept) - 1)[mesh.triangles[kept[mesh.triangles].all(axis=1)]]


def rings_of(shape: shapely.Geometry) -> list[Matrix]:
    """A shape's outline, as finely as a screen can show it."""
    plain = simplified(shape, math.sqrt(shape.area) / 20_000, _MOST_OUTLINE)
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(plain))]


def simplified(shape: shapely.Geometry, tolerance: float, most: int) -> shapely.Geometry:
    """A shape with at most about so many vertices, unless that would visibly change it."""
    plain = shapely.simplify(shape, tolerance)
    while shapely.get_num_coordinates(plain) > most and tolerance < math.sqrt(shape.area) / 70:
        tolerance *= 2
        plain = shapely.simplify(plain, tolerance)
    return plain
