"""How each kind of space is put on screen."""

from . import cloud, region, solid, surface  # noqa: F401  (each registers its mesh)
from .mesh import DisplayMesh, MeshOptions, display_mesh

__all__ = ["DisplayMesh", "MeshOptions", "display_mesh"]
