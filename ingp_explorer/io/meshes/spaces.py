"""From a mesh file to a surface, or to the solid inside it."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..._internal.arrays import Indices, Matrix
from ...errors import InputError, taking_notes, warn
from ...spaces import MeshSurface, Solid
from ..sources import File, Source, open_source
from .formats import read_mesh

Made = TypeVar("Made")


def read_surface(path: File) -> MeshSurface:
    """The mesh in an OBJ, PLY, STL, OFF or VTK file, open or closed. No other file is opened.

    What had to be mended is said in a warning, with counts. The limit is 2,000,000 triangles.
    """
    return surface_in(open_source(path))[0]


def read_solid(path: File) -> Solid:
    """The inside of the closed mesh in a file that `read_surface` takes."""
    return solid_in(open_source(path), "use read_surface")


def surface_in(source: Source) -> tuple[MeshSurface, Matrix]:
    """The surface, and the file's own vertices."""
    vertices, triangles = read_mesh(source)
    return _made(MeshSurface, source, vertices, triangles), vertices


def solid_in(source: Source, remedy: str) -> Solid:
    """`remedy` says how to get the surface, if the mesh has no inside."""
    vertices, triangles = read_mesh(source)
    used, corners = np.unique(triangles, return_inverse=True)
    try:
        return _made(Solid, source, vertices[used], corners.reshape(-1, 3))
    except InputError as error:
        if "not closed" not in str(error) and "is flat" not in str(error):
            raise
        raise InputError(f"{error} If it is a surface, {remedy}.") from None


def _made(
    kind: Callable[[Matrix, Indices], Made], source: Source, vertices: Matrix, triangles: Indices
) -> Made:
    """Whatever is said of the mesh names its file."""
    with source.blamed(), taking_notes() as notes:
        space = kind(vertices, triangles)
    for note in notes:
        warn(f"{source.name}: {note}")
    return space
