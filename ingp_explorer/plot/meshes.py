"""The display meshes of spaces, remembered."""

from .._internal.cache import Cache
from ..spaces.base import BoundedSpace
from ..spaces.display import DisplayMesh, MeshOptions
from ..spaces.kinds import kind_of

_meshes = Cache(64, megabytes=200)


def display_mesh(space: BoundedSpace, look: MeshOptions) -> DisplayMesh:
    """The mesh of a space."""
    return _meshes.get((space, look), lambda: kind_of(space).display(space, look))
