"""Regions that are too wide for one flat map, which are walked as meshes and saved as regions."""

from dataclasses import replace

from ..kinds import register
from ..mesh import MESH
from ..region import record
from . import display
from .space import Sea

__all__ = ["Sea"]

register(
    replace(
        MESH,
        name="sea",
        space=Sea,
        display=display.display,
        record=record.record,
        restore=record.restore,
    )
)
