"""A raster's values at some points."""

from itertools import product

import numpy as np
from scipy.ndimage import binary_erosion
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Matrix, Points, Vector
from ..._internal.tasks import checkpoint
from ...errors import InputError
from .formats import Raster

#: The limit on the cells that span the points, and how many of them are held at once.
_MOST_CELLS, _CELLS_PER_STRIP = 500_000_000, 4_000_000
#: In cells, how far a point without data looks for some: at least, and at most.
_SEARCH_RADII = 2.5, 32


def sampled(raster: Raster, points: Points, search_radius: float, is_smooth: bool) -> Vector:
    """Bilinear or nearest values at points in the raster's CRS, and NaN where it has none.

    Shores never quite agree, so a point without data takes the nearest cell within two cells, or
    within `search_radius`, a number of cells. A point may lie one cell beyond the raster's edge.
    """
    positions, values = cell_positions(raster, points), np.full(len(points), np.nan)
    inside = np.flatnonzero(
        ((positions >= -1.5) & (positions <= np.add(raster.shape, 0.5))).all(axis=1)
    )
    if not len(inside):
        return values
    radius = float(np.clip(search_radius, *_SEARCH_RADII))
    height, width = np.ptp(positions[inside], axis=0) + 1
    if height * width > _MOST_CELLS:
        raise InputError(
            f"the water spans {height * width:,.0f} of its cells, and the limit is "
            f"{_MOST_CELLS:,}. Give a coarser one."
        )
    strips = positions[inside, 0] // max(_CELLS_PER_STRIP // width, 1)
    for strip in np.unique(strips):
        checkpoint()
        rows = inside[strips == strip]
        block, corner = _block_around(raster, positions[rows], int(radius) + 2)
        within = positions[rows] - corner
        strip_values = (
            _bilinear(block, within) if is_smooth else block[*np.rint(within).astype(int).T]
        )
        if (missed := np.isnan(strip_values)).any():
            strip_values[missed] = _nearest(block, within[missed], radius)
        values[rows] = strip_values
    return values


def cell_positions(raster: Raster, points: Points) -> Matrix:
    """Each point's fractional row and column, however the raster counts its longitudes."""
    points = np.where(np.isfinite(points), points, np.nan)
    if raster.crs is not None and raster.crs.is_geographic:
        points[:, 0] -= 360 * np.round((points[:, 0] - raster.bounds[:, 0].mean()) / 360)
    return raster.locate(points)


def _block_around(raster: Raster, positions: Matrix, margin: int) -> tuple[Matrix, Indices]:
    """The cells near some positions, NaN beyond the raster, and the first cell's row and column."""
    low = np.floor(positions.min(axis=0)).astype(int) - margin
    high = np.ceil(positions.max(axis=0)).astype(int) + margin + 1
    start, stop = np.maximum(low, 0), np.minimum(high, raster.shape)
    block = np.full(high - low, np.nan)
    block[*map(slice, start - low, stop - low)] = raster.read(*map(slice, start, stop))
    return block, low


def _bilinear(block: Matrix, positions: Matrix) -> Vector:
    """Bilinear interpolation among those of the four cells around each position that have data."""
    first = np.floor(positions).astype(int)
    total, weight = np.zeros((2, len(positions)))
    for step in product((0, 1), repeat=2):
        value = block[*(first + step).T]
        share = np.prod(1 - np.abs(positions - first - step), axis=1) * ~np.isnan(value)
        total, weight = total + share * np.nan_to_num(value), weight + share
    return total / np.where(weight > 1e-6, weight, np.nan)


def _nearest(block: Matrix, positions: Matrix, radius: float) -> Vector:
    """The value of the nearest cell with data within `radius` of each position, or else NaN."""
    has_data = ~np.isnan(block)
    rim = np.argwhere(has_data & ~binary_erosion(has_data))
    nearest = KDTree(rim).query(positions, distance_upper_bound=radius)[1]
    return np.asarray(np.append(block[*rim.T], np.nan)[nearest])
