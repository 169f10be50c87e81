"""How each kind of space is put on screen."""

from . import cloud, region, solid, surface  # noqa: F401  (each registers its stage)
from .mesh import Look, Stage, stage_of

__all__ = ["Look", "Stage", "stage_of"]
