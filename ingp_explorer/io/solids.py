"""From a mesh file to a solid."""

from ..errors import InputError
from ..spaces import Solid
from .meshes import read_mesh
from .sources import File, open_source


def read_solid(path: File) -> Solid:
    """The inside of the closed mesh in an STL, OBJ or PLY file. No other file is opened."""
    source = open_source(path)
    vertices, triangles = read_mesh(source)
    try:
        return Solid(vertices, triangles)
    except InputError as error:
        raise source.error(str(error)) from None
