"""From a mesh file to a surface, or to the solid inside it."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..._internal.arrays import Indices, Matrix
from ...errors import InputError, taking_notes, warn
from ...spaces import MeshSurface, Solid
from ..sources import File, Source, open_source
from .formats import read_mesh

MeshSpace = TypeVar("MeshSpace")


def read_surface(path: File) -> MeshSurface:
    """Read a surface, open or closed, from a mesh file.

    Whatever had to be mended is counted in a warning.

    Parameters
    ----------
    path
        An OBJ, PLY, STL, OFF or legacy VTK file of up to 2,000,000 triangles. No other file is
        opened, so materials and textures are ignored.

    Returns
    -------
    MeshSurface
        The surface, on which distances are measured along the mesh.

    Examples
    --------
    >>> sheet = ingp.read_surface("sample_data/sheet.obj")
    >>> sheet.sample(5).shape
    (5, 3)
    """
    return surface_in(open_source(path))[0]


def read_solid(path: File) -> Solid:
    """Read the solid that a closed mesh encloses.

    Parameters
    ----------
    path
        A file that `read_surface` takes. A mesh that is open or flat is refused.

    Returns
    -------
    Solid
        The inside of the mesh.

    Examples
    --------
    Given the path of a closed mesh, the call is ``ingp.read_solid("tank.stl")``. The sample
    sheet is open, and so has no inside:

    >>> ingp.read_solid("sample_data/sheet.obj")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ingp_explorer.errors.InputError: sheet.obj: ... If it is a surface, use read_surface.
    """
    return solid_in(open_source(path), "use read_surface")


def surface_in(source: Source) -> tuple[MeshSurface, Matrix]:
    """The surface in a mesh file, and the vertices as the file has them."""
    vertices, triangles = read_mesh(source)
    return _space_from(MeshSurface, source, vertices, triangles), vertices


def solid_in(source: Source, remedy: str) -> Solid:
    """The solid in a mesh file. If it has no inside, `remedy` says how to get the surface."""
    vertices, triangles = read_mesh(source)
    used, corners = np.unique(triangles, return_inverse=True)
    try:
        return _space_from(Solid, source, vertices[used], corners.reshape(-1, 3))
    except InputError as error:
        if "not closed" not in str(error) and "is flat" not in str(error):
            raise
        raise InputError(f"{error} If it is a surface, {remedy}.") from None


def _space_from(
    kind: Callable[[Matrix, Indices], MeshSpace],
    source: Source,
    vertices: Matrix,
    triangles: Indices,
) -> MeshSpace:
    """A surface or a solid, with the file's name put before its warnings and errors."""
    with source.blamed(), taking_notes() as notes:
        space = kind(vertices, triangles)
    for note in notes:
        warn(f"{source.name}: {note}")
    return space
