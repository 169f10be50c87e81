"""A globe of our own making, on which an isthmus parts two oceans."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .._internal.arrays import Vector
from .._internal.checks import as_points
from ..spaces import Region
from .example import Example, observed
from .rings import smooth_ring

#: This continent covers the meridian 0 from the polar land up to its northern cape.
_LONG_CONTINENT: list[tuple[float, float]] = [
    (2, 66), (-16, 62), (-30, 54), (-24, 45), (-12, 39), (-5, 31), (-1.2, 22), (-3.5, 12), (-1, 2),
    (-0.9, -8), (-2, -17), (-8, -25), (-10, -35), (-5, -45), (-3, -56), (-6, -68), (-8, -78),
    (8, -78), (5, -68), (4, -56), (12, -46), (22, -38), (19, -28), (7, -23), (2, -16), (3.5, -8),
    (0.9, 2), (1, 12), (4, 22), (5, 32), (12, 41), (10, 50), (17, 59),
]  # fmt: skip
_OTHER_LAND: list[list[tuple[float, float]]] = [
    [(88, 28), (102, 42), (124, 44), (138, 32), (126, 22), (118, 8), (106, 16), (94, 17)],
    [(-132, -22), (-120, -10), (-104, -14), (-96, -28), (-108, -38), (-118, -31), (-128, -33)],
    [(146, -30), (153, -24), (160, -31), (154, -41)],
]
#: North of this latitude the two oceans are alike.
_MINGLED = 62.0


def two_oceans() -> Example:
    """Eighty measurements of the sea's temperature, which differs across the isthmus."""
    lon = np.linspace(-180, 180, 73)
    coast = np.column_stack([lon, -72 + 3 * np.sin(np.radians(3 * lon))]).round(3)
    globe = shapely.Polygon([*coast, (180, 90), (-180, 90)])
    land = [shapely.Polygon(smooth_ring(c).round(3)) for c in (_LONG_CONTINENT, *_OTHER_LAND)]
    space = Region(globe - shapely.union_all(land), "EPSG:4326")
    description = (
        "An invented globe, with invented temperatures. A warm ocean and a cold one face each "
        "other across an isthmus. They mix only over the pole and across the date line."
    )
    return observed(space, space.sample(80), _truth, 0.3, description)


def _truth(X: ArrayLike) -> Vector:
    """The temperature, which falls towards the poles, and eastwards from the isthmus back to it."""
    lon, lat = as_points("X", X, 2).T
    around = np.cos(np.radians(lon % 360) / 2)
    apart = np.cos(np.pi / 2 * np.clip(lat / _MINGLED, 0, 1)) ** 2
    return 8 + 10 * np.cos(np.radians(lat)) ** 2 + 7 * around * apart
