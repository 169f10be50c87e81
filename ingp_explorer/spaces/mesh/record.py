"""A mesh in a scene file."""

from ..kinds import Record, arguments_record
from .space import MeshSurface, without_warnings


def record(surface: MeshSurface) -> Record:
    """The surface's vertices and faces, after mending."""
    return arguments_record(surface, "vertices", "faces")


def restore(saved: Record) -> MeshSurface:
    """The surface of a record."""
    return without_warnings(saved["vertices"], saved["faces"])
