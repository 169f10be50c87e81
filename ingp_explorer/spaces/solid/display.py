"""A solid, cut open."""

from ..cutaway import cut_open
from ..display import DisplayMesh, MeshOptions
from .space import Solid


def display(solid: Solid, options: MeshOptions) -> DisplayMesh:
    """A section through the solid, inside a hull of the solid's faces."""
    return cut_open(solid, solid.vertices[solid.faces], options)
