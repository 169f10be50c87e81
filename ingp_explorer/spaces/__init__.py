"""The spaces that a point may be in, with a folder for each kind.

Importing a kind's folder registers the kind, so a new folder needs one line here, such as `from .
import maze  # noqa: F401`. `base.py` and `kinds.py` say what the folder must hold.
"""

from .base import BoundedSpace, Space
from .euclidean import Euclidean
from .mesh import MeshSurface
from .metric import MetricSurface
from .network import Network
from .region import Region
from .sea import Sea
from .solid import Solid
from .surface import Sphere, Surface, SwissRoll, Torus

__all__ = [
    "BoundedSpace",
    "Euclidean",
    "MeshSurface",
    "MetricSurface",
    "Network",
    "Region",
    "Sea",
    "Solid",
    "Space",
    "Sphere",
    "Surface",
    "SwissRoll",
    "Torus",
]
