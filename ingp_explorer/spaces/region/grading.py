"""A region's quadrature: a spacing that shrinks towards straits, and samples that follow it.

h is the local spacing of the transfer estimator's nodes, and H its value in open water.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

from ..._internal.arrays import Indices, Matrix, Vector
from ..base import Quadrature
from ..narrows import significant_necks, spacing_at
from .walls import Walls, in_water, near_water

#: h at a neck, as a share of its width, and how fast h grows with the distance from it.
_ACROSS, _GROWTH = 0.6, 0.5
#: h is never less than this share of H.
_FINEST = 1 / 24
#: On an intricate shore that floor is raised until the necks add at most this many nodes.
_MOST_EXTRA_NODES = 5000

#: A shore with fewer vertices is first checked for necks pair by pair.
_FEW_VERTICES = 2000

#: From a square's centre to the centres of its quarters, as shares of its side.
_CORNERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 4


class GradedSquares(NamedTuple):
    """Squares that cover the water, each about half as wide as the spacing in it."""

    centres: Matrix
    sides: Vector
    spacing: Vector


def find_necks(water: shapely.Geometry, walls: Walls, coarsest: float) -> Matrix:
    """Rows (x, y, h) for the places where two shores, or two far stretches of one, come close."""
    outline = shapely.segmentize(shapely.simplify(water, coarsest / 200), coarsest / 8)
    rings = shapely.get_rings(shapely.get_parts(outline))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(vertices, axis=0), axis=1))])

    perimeters = shapely.length(rings)[ring]

    def necks_between(a: Indices, b: Indices) -> Matrix:
        width = np.linalg.norm(vertices[a] - vertices[b], axis=1)
        apart = np.abs(along[a] - along[b])
        is_far = (ring[a] != ring[b]) | (np.minimum(apart, perimeters[a] - apart) > 3 * width)
        kept = is_far & (width > 0) & (_ACROSS * width < coarsest)
        middles = (vertices[a[kept]] + vertices[b[kept]]) / 2
        spacing = np.maximum(_ACROSS * width[kept], _FINEST * coarsest)
        return np.column_stack([middles, spacing])[in_water(walls, middles)]

    # A short shore often has no necks, and trying all close pairs shows that faster than triangles.
    if len(vertices) < _FEW_VERTICES:
        close = KDTree(vertices).query_pairs(1.001 * coarsest / _ACROSS, output_type="ndarray")
        if not len(necks_between(*close.T)):
            return np.empty((0, 3))
    # Joggling lets Qhull through the many points that lie on one line.
    triangles = Delaunay(vertices - vertices.mean(axis=0), qhull_options="QJ").simplices
    necks = necks_between(triangles.ravel(), np.roll(triangles, 1, axis=1).ravel())
    return significant_necks(necks, _GROWTH)


def _quadtree(
    water: shapely.Geometry, walls: Walls, necks: Matrix, coarsest: float
) -> GradedSquares:
    """Quarter the squares near the water until each side is at most 0.7 of the spacing there."""
    low, high = np.reshape(water.bounds, (2, 2))
    side = coarsest / 2 * 2.0 ** math.ceil(math.log2(2 * (high - low).max() / coarsest))
    centres = (low + side / 2)[None]
    leaves = []
    while len(centres):
        centres = centres[near_water(walls, centres, side / math.sqrt(2))]
        spacing = spacing_at(centres, necks, coarsest, _GROWTH)
        done = side <= 0.7 * spacing
        leaves.append((centres[done], np.full(done.sum(), side), spacing[done]))
        centres = (centres[~done, None] + side * _CORNERS).reshape(-1, 2)
        side /= 2
    return GradedSquares(*(np.concatenate(column) for column in zip(*leaves, strict=True)))


def graded_cells(water: shapely.Geometry, walls: Walls, coarsest: float) -> GradedSquares:
    """Cover the water with squares that shrink towards its necks."""
    coarsest = min(coarsest, 4 * math.dist(water.bounds[:2], water.bounds[2:]))
    necks = find_necks(water, walls, coarsest)
    floor = _FINEST * coarsest
    while True:
        cells = _quadtree(water, walls, necks, coarsest)
        extra = cells.sides**2 * (cells.spacing**-2.0 - coarsest**-2.0)
        if extra[in_water(walls, cells.centres)].sum() <= _MOST_EXTRA_NODES:
            return cells
        floor *= 1.5
        necks[:, 2] = np.maximum(necks[:, 2], floor)


def jittered(
    cells: GradedSquares, walls: Walls, density: float, rng: np.random.Generator
) -> Quadrature:
    """Cut each cell into k × k squares, and keep one random point of each if it is in the water."""
    exact = math.sqrt(density) * cells.sides / cells.spacing
    k = np.maximum(np.floor(exact + rng.random(len(exact))), 1).astype(int)
    cell = np.repeat(np.arange(len(k)), k**2)
    within = np.arange(len(cell)) - (np.cumsum(k**2) - k**2)[cell]
    squares = np.column_stack(np.divmod(within, k[cell])) + rng.random((len(cell), 2))
    states = cells.centres[cell] + (squares / k[cell, None] - 0.5) * cells.sides[cell, None]
    wet = in_water(walls, states)
    return Quadrature(states[wet], ((cells.sides / k) ** 2)[cell[wet]], cells.spacing[cell[wet]])
