"""A solid, cut open."""

from ..cutaway import cut_open
from ..display import DisplayMesh, MeshOptions
from .space import Solid


def display(solid: Solid, look: MeshOptions) -> DisplayMesh:
    """The hull is the solid's own faces."""
    return cut_open(solid, solid.vertices[solid.faces], look)
