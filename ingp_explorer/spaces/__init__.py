"""Where a point may be."""

from .base import BoundedSpace, Space
from .euclidean import Euclidean
from .mesh import MeshSurface
from .region import Region
from .sea import Sea
from .solid import Solid
from .surface import Sphere, Surface, SwissRoll, Torus

__all__ = [
    "BoundedSpace",
    "Euclidean",
    "MeshSurface",
    "Region",
    "Sea",
    "Solid",
    "Space",
    "Sphere",
    "Surface",
    "SwissRoll",
    "Torus",
]
