"""Surfaces of triangles, as scanners and modelling programs leave them."""

from ..kinds import Kind, register
from . import display, record
from .space import MeshSurface
from .triangles import MeshTerrain
from .walker import follow

__all__ = ["MeshSurface"]

MESH = register(
    Kind(
        name="mesh",
        space=MeshSurface,
        terrain=MeshTerrain,
        walker=follow,
        mesh=MeshSurface._refined,
        display=display.display,
        record=record.record,
        restore=record.restore,
    )
)
