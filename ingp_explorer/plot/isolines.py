"""Contours of values at a mesh's vertices. No triangle spans land, so no contour does."""

import math

import numpy as np
import shapely

from ..arrays import Indices, Matrix, Vector
from ..checks import positive
from ..errors import InputError

_USUAL_LEVELS, _MOST_LEVELS = 10, 1000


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
    spots: Matrix, triangles: Indices, values: Vector, step: float
) -> list[tuple[float, Matrix]]:
    """The lines at whole multiples of `step`, each with its level, as rows like the spots."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if (high - low) / step > _MOST_LEVELS:
        raise InputError(
            f"The map runs from {low:.4g} to {high:.4g}, so a step of {step:g} gives more than "
            f"{_MOST_LEVELS:,} contours. Use a larger one."
        )
    triangles = triangles[np.isfinite(values[triangles]).all(axis=1)]
    # Each edge is cut from its lower-numbered end, so that neighbours agree exactly.
    edges = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2), axis=2)
    found = []
    for multiple in range(math.ceil(low / step), math.floor(high / step) + 1):
        level = float(f"{multiple * step:.15g}")
        above = values[edges] > level
        a, b = edges[above[..., 0] != above[..., 1]].T
        shares = (level - values[a]) / (values[b] - values[a])
        cuts = spots[a] + shares[:, None] * (spots[b] - spots[a])
        if len(cuts):
            merged = shapely.line_merge(shapely.multilinestrings(cuts.reshape(-1, 2, 3)))
            parts = shapely.get_parts(merged)
            found += [(level, shapely.get_coordinates(part, include_z=True)) for part in parts]
    return found
