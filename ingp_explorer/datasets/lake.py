"""A lake of our own making, with a peninsula and islands, at an invented place."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .._internal.arrays import Points, Vector
from .._internal.checks import as_points
from ..spaces import Region
from .example import Example, observed
from .rings import smooth_ring

#: The lake is drawn in kilometres from this longitude and latitude.
_ORIGIN, _DEGREES_PER_KM = np.array([-94.0, 49.0]), np.array([0.013667, 0.008992])

_SHORE = [
    (-0.35, 2.0), (-1.2, 2.5), (-2.3, 2.3), (-2.7, 1.4), (-3.5, 0.8), (-3.7, -0.3), (-3.0, -1.0),
    (-2.6, -1.9), (-1.5, -2.2), (-0.5, -2.0), (0.6, -2.4), (1.8, -2.1), (2.4, -1.3), (3.4, -0.8),
    (3.7, 0.3), (3.1, 1.1), (2.8, 2.1), (1.7, 2.6), (0.6, 2.5), (0.15, 1.9), (0.15, 1.0),
    (0.22, 0.0), (0.2, -0.8), (0.0, -1.1), (-0.18, -0.75), (-0.12, 0.1), (-0.16, 1.1),
]  # fmt: skip
_ISLANDS = [
    [(-2.3, 0.1), (-1.9, 0.6), (-1.4, 0.4), (-1.5, -0.1), (-1.9, -0.3)],
    [(1.5, 0.7), (1.8, 1.2), (2.2, 1.0), (2.0, 0.5)],
    [(1.2, -1.0), (1.5, -0.75), (1.75, -1.0), (1.45, -1.25)],
]
_TIP = (0.0, -0.9)


def lake() -> Example:
    """Forty measurements of a nutrient that enters west of the peninsula."""
    space = Region(shapely.Polygon(_smooth(_SHORE), [_smooth(i) for i in _ISLANDS]), "EPSG:4326")
    X = space.sample(40, random_state=3).round(5)
    description = "An invented lake. A nutrient enters west of the peninsula, and has to go around."
    return observed(space, X, _truth, 0.5, description)


def lake_classes(seed: int = 1) -> Example:
    """Labels of a bloom that fills the west, from a survey that missed the north-east."""
    space = lake().space
    X = space.sample(60, random_state=seed).round(5)
    x, y = ((X - _ORIGIN) / _DEGREES_PER_KM).T
    X = X[((x < 0) | (y < -0.2)) & space.contains(X)]  # Rounding can put a point ashore.
    description = (
        "An invented bloom fills the west, and nobody sampled the north-east. The Euclidean GP "
        "carries the bloom across the peninsula. The in-GP knows that it would have to go around."
    )
    return Example(space, X, _bloom(X), _bloom, description, classes=("clear", "bloom"))


def _bloom(X: ArrayLike) -> Vector:
    x, y = ((as_points("X", X, 2) - _ORIGIN) / _DEGREES_PER_KM - _TIP).T
    return (np.arctan2(x, -y) < -0.6).astype(float)


def _smooth(corners: list[tuple[float, float]]) -> Points:
    return (_ORIGIN + smooth_ring(corners) * _DEGREES_PER_KM).round(5)


def _truth(X: ArrayLike) -> Vector:
    """The nutrient, which falls with the angle around the peninsula's tip.

    The angle's branch cut runs north through the land.
    """
    x, y = ((as_points("X", X, 2) - _ORIGIN) / _DEGREES_PER_KM - _TIP).T
    around = np.arctan2(x, -y) * np.tanh(np.hypot(x, y) / 1.5)
    return 20 - 4.5 * around + 1.5 * np.sin(1.1 * x) * np.cos(0.9 * y)
