"""Lines of equal value, which never cross land."""

import math
from typing import Any

import numpy as np
import shapely

from ..._internal.arrays import Mask, Matrix, Points, Vector
from ..._internal.checks import numbers, positive
from ...errors import InputError, listed, warn
from ...spaces import Region
from ...spaces.capabilities import is_globe
from ...spaces.region.walls import distances_to
from .grids import PixelGrid, Pixels, wet_centres

#: The step between contours, or their levels.
Contours = float | tuple[float, ...]

_MOST_LEVELS = 1000
#: A multiple of the step that lies within this share of it from the map's highest or lowest value
#: gets no line. There the map is flat, as along a shore at 0, and the line would be scraps.
_MARGIN = 0.05


def checked_contours(name: str, contours: Any) -> Contours:
    """A positive step, or distinct levels in rising order."""
    if isinstance(contours, str) or not np.iterable(contours):
        return positive(name, contours)
    levels = np.unique(numbers(name, list(contours)))
    if not 0 < len(levels) <= _MOST_LEVELS or not np.isfinite(levels).all():
        raise InputError(f"{name} needs a step, or from 1 to {_MOST_LEVELS:,} finite levels.")
    return tuple(levels.tolist())


def contours_in_words(contours: Contours) -> str:
    """The contours for a message: '2 apart', or 'at 1, 2, 5'."""
    if isinstance(contours, tuple):
        return f"at {listed([f'{level:g}' for level in contours], 12)}"
    return f"{contours:g} apart"


def contour_levels(low: float, high: float, contours: Contours) -> list[float]:
    """The given levels, or the whole multiples of a step, that lie within a map's range."""
    if isinstance(contours, tuple):
        return [level for level in contours if low < level < high]
    step = contours
    if (high - low) / step > _MOST_LEVELS or max(-low, high) / step > 1e15:
        raise InputError(
            f"The map runs from {low:.4g} to {high:.4g}, so a step of {step:g} gives more than "
            f"{_MOST_LEVELS:,} contours. Use a larger one."
        )
    margin = _MARGIN * min(1, (high - low) / step)
    multiples = range(math.floor(low / step + margin) + 1, math.ceil(high / step - margin))
    return [float(f"{multiple * step:.15g}") for multiple in multiples]


def contours_of(region: Region, pixels: Pixels, contours: Contours) -> list[tuple[float, Points]]:
    """The contours of the first band, each with its level."""
    import contourpy

    mean = pixels.bands[0]
    low, high = float(np.nanmin(mean)), float(np.nanmax(mean))
    levels = contour_levels(low, high, contours)
    lines = []
    if min(mean.shape) > 1:
        mean = np.where(wet_centres(region, pixels.grid), mean, np.nan)
        xs, ys, mean = _seamless(region, pixels.grid, mean)
        masked = np.ma.array(
            mean, mask=np.isnan(mean) | _crossed_by_land(region, xs, ys, ~np.isnan(mean))
        )
        tracer = contourpy.contour_generator(xs, ys, masked, corner_mask=False)
        for level in levels:
            lines += [(level, np.asarray(line)) for line in tracer.lines(level)]
    if not lines:
        wanted = contours_in_words(contours)
        warn(f"The map runs from {low:.4g} to {high:.4g}, and has no contours {wanted}.")
    return lines


def _seamless(region: Region, grid: PixelGrid, cells: Matrix) -> tuple[Vector, Vector, Matrix]:
    """The axes and the cells. Around the whole globe, lines must reach the map's two sides."""
    xs, ys = grid.axes
    in_degrees = region.crs is not None and region.crs.is_geographic
    if not (in_degrees and math.isclose(len(xs) * grid.width, 360)):
        return xs, ys, cells
    seam = (cells[:, :1] + cells[:, -1:]) / 2
    return np.r_[grid.left, xs, grid.left + 360], ys, np.hstack([seam, cells, seam])


def _crossed_by_land(region: Region, xs: Vector, ys: Vector, wet: Mask) -> Mask:
    """A mask with one corner of each square of wet centres that land crosses, as a dam does."""
    row, column = np.nonzero(wet[:-1, :-1] & wet[1:, :-1] & wet[:-1, 1:] & wet[1:, 1:])
    if is_globe(region):
        water = region._water
        squares = shapely.box(xs[column], ys[row + 1], xs[column + 1], ys[row])
    else:
        water, forward = region._outline, region._projection.forward
        corners = forward(np.column_stack([xs[column], ys[row]]))
        # Only squares near land are worth testing.
        opposite_corners = forward(np.column_stack([xs[column + 1], ys[row + 1]]))
        diagonal = np.linalg.norm(opposite_corners - corners, axis=1).max(initial=0)
        near = distances_to(region._terrain, corners, 2 * diagonal) < 1.1 * diagonal
        row, column = row[near], column[near]
        squares = shapely.box(xs[column], ys[row + 1], xs[column + 1], ys[row])
        squares = shapely.transform(squares, forward)
    shapely.prepare(water)
    is_cut = ~shapely.covers(water, squares)
    mask = np.zeros(wet.shape, dtype=bool)
    mask[row[is_cut], column[is_cut]] = True
    return mask
