"""Contours of a picture's pixels, and round steps between them."""

import math

import numpy as np
import shapely

from ..arrays import Mask, Matrix
from ..checks import positive
from ..io.contours import contour_levels
from .zbuffer import Bounds, centres

_USUAL_LEVELS = 10


def round_below(length: float) -> float:
    """The largest of 1, 2, 5, 10, 20, … that is at most `length`."""
    power = 10.0 ** math.floor(math.log10(length))
    return power * next((n for n in (5, 2) if n * power <= length), 1)


def contour_step(contours: bool | float | None, values: Matrix) -> float | None:
    """The step that was asked for, or for True a round one. None if there are to be no lines."""
    if contours is None or contours is False:
        return None
    if contours is not True:
        return positive("contours", contours)
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    return round_below(2 * (high - low) / _USUAL_LEVELS) if high - low > 1e-9 * abs(high) else None


def isolines(
    cells: Matrix, breaks: Mask, bounds: Bounds, step: float
) -> list[tuple[float, Matrix]]:
    """The lines at whole multiples of `step`, each with its level. They stop at the `breaks`."""
    import contourpy

    levels = contour_levels(float(np.nanmin(cells)), float(np.nanmax(cells)), step)
    xs, ys = centres(bounds, cells.shape)
    tracer = contourpy.contour_generator(xs, ys, np.ma.array(cells, mask=breaks | np.isnan(cells)))
    pixel, found = xs[1] - xs[0], []
    for level in levels:
        for line in map(shapely.linestrings, tracer.lines(level)):
            if line.length > 4 * pixel:
                found.append((level, shapely.get_coordinates(shapely.simplify(line, pixel / 20))))
    return found
