"""Where a point may be."""

from .base import BoundedSpace, Space
from .euclidean import Euclidean
from .region.space import Region
from .solid.space import Solid
from .surface.manifolds import Sphere, SwissRoll, Torus
from .surface.space import Surface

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
