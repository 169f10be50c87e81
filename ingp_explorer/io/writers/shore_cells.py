"""The cells of a grid that a shore runs through: how much water each holds, and where."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from ..._internal.arrays import Indices, Points, Vector
from ..._internal.tasks import checkpoint

#: A smaller share of a cell is what rounding leaves where a shore runs along its side.
_TRACE = 1e-6


class ShoreCells(NamedTuple):
    """Cells that are part water and part land."""

    #: The cells' indices, counted row by row.
    numbers: Indices
    #: The share of each cell that is water.
    shares: Vector
    #: A point well inside each cell's largest piece of water.
    points: Points


def shore_cells(waters: list[shapely.Geometry], shape: tuple[int, int]) -> ShoreCells:
    """The cells that some polygons cover in part. The polygons' x and y count columns and rows.

    The grid is halved again and again, so that each piece of water is cut from a small parent.
    """
    pieces, sides = shapely.get_parts(waters), np.array(shape[::-1])
    # Blocks are given by their first column and row. Their sides are powers of 2.
    size = 2 ** np.ceil(np.log2(sides)).astype(int)
    pieces, corners = _within(pieces, np.zeros((len(pieces), 2), dtype=int), sides)
    while size.max() > 1:
        checkpoint()
        half = np.eye(2, dtype=int)[size.argmax()] * (size // 2)
        size = size - half
        pieces, corners = _within(np.tile(pieces, 2), np.vstack([corners, corners + half]), size)
    numbers, areas = corners[:, 1] * shape[1] + corners[:, 0], shapely.area(pieces)
    order = np.argsort(-areas, kind="stable")
    numbers, largest, cell = np.unique(numbers[order], return_index=True, return_inverse=True)
    shares = np.minimum(np.bincount(cell, areas[order], len(numbers)), 1)
    kept = shares > _TRACE
    points = shapely.point_on_surface(pieces[order[largest[kept]]])
    return ShoreCells(numbers[kept], shares[kept], shapely.get_coordinates(points))


def _within(pieces: Any, corners: Indices, size: Indices) -> tuple[Any, Indices]:
    """The polygons that each piece leaves in its block, unless they fill it, and their blocks."""
    bounds = shapely.bounds(pieces)
    meets = ((bounds[:, :2] < corners + size) & (bounds[:, 2:] > corners)).all(axis=1)
    pieces, corners = pieces[meets], corners[meets]
    clipped = shapely.intersection(pieces, shapely.box(*corners.T, *(corners + size).T))
    pieces, block = shapely.get_parts(clipped, return_index=True)
    areas = shapely.area(pieces)
    kept = (areas > 0) & (areas < size.prod() - _TRACE)
    return pieces[kept], corners[block[kept]]
