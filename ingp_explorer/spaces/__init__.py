"""Where a point may be."""

from .base import BoundedSpace, Space
from .euclidean import Euclidean
from .region import Region
from .solid import Solid
from .surface import Sphere, Surface, SwissRoll, Torus

__all__ = [
    "BoundedSpace",
    "Euclidean",
    "Region",
    "Solid",
    "Space",
    "Sphere",
    "Surface",
    "SwissRoll",
    "Torus",
]
