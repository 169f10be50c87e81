"""Contours of a picture's pixels, and round steps between them."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from .._internal.arrays import Mask, Matrix
from ..io.writers.contours import Contours, checked_contours, contour_levels
from .zbuffer import Bounds, centres

#: The step between contours, their levels, or whether to draw round ones.
WantedContours = bool | float | Sequence[float] | None

_USUAL_LEVELS = 10


def round_below(length: float) -> float:
    """The largest of 1, 2, 5, 10, 20, … that is at most `length`."""
    power = 10.0 ** math.floor(math.log10(length))
    return power * next((n for n in (5, 2) if n * power <= length), 1)


def round_levels(low: float, high: float) -> tuple[float, ...]:
    """Round numbers in a logarithmic scale: 1, 2, 5, 10, or powers of ten if it is long."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    factors = (1, 2, 5) if high < 3000 * low else (1,)
    levels = (float(f"{factor}e{power}") for power in powers for factor in factors)
    return tuple(level for level in levels if low <= level <= high)


def chosen_contours(
    wanted: WantedContours, values: Matrix, is_log: bool = False
) -> Contours | None:
    """The step or the levels that were asked for, or for True round ones that suit the values."""
    if wanted is None or wanted is False:
        return None
    if wanted is not True:
        return checked_contours("contours", wanted)
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if is_log:
        return round_levels(low, high)
    return round_below(2 * (high - low) / _USUAL_LEVELS) if high - low > 1e-9 * abs(high) else None


def isolines(
    cells: Matrix, breaks: Mask, bounds: Bounds, contours: Contours
) -> list[tuple[float, Matrix]]:
    """The contours of some cells, each with its level. They stop at the `breaks`."""
    import contourpy

    levels = contour_levels(float(np.nanmin(cells)), float(np.nanmax(cells)), contours)
    xs, ys = centres(bounds, cells.shape)
    tracer = contourpy.contour_generator(xs, ys, np.ma.array(cells, mask=breaks | np.isnan(cells)))
    pixel, found = xs[1] - xs[0], []
    for level in levels:
        for line in map(shapely.linestrings, tracer.lines(level)):
            if line.length > 4 * pixel:
                found.append((level, shapely.get_coordinates(shapely.simplify(line, pixel / 20))))
    return found
