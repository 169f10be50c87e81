"""A mesh in a scene file."""

from ..kinds import Record, arguments_record
from .space import MeshSurface, quietly


def record(surface: MeshSurface) -> Record:
    """The mended vertices and faces."""
    return arguments_record(surface, "vertices", "faces")


def restore(saved: Record) -> MeshSurface:
    """The surface of a record."""
    return quietly(saved["vertices"], saved["faces"])
