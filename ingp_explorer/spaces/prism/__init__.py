"""Extruded regions: solids with vertical walls that stand on a region."""

from ..kinds import Kind, register
from . import display, record
from .space import Prism, PrismTerrain
from .walker import follow

__all__ = ["Prism"]

register(
    Kind(
        name="extruded",
        space=Prism,
        terrain=PrismTerrain,
        walker=follow,
        mesh=None,
        display=display.display,
        record=record.record,
        restore=record.restore,
    )
)
