"""A region, given a height."""

from ..kinds import Kind, register
from . import display, record
from .space import Layer, Prism
from .walker import follow

__all__ = ["Prism"]

register(
    Kind(
        name="extruded",
        space=Prism,
        terrain=Layer,
        walker=follow,
        mesh=None,
        display=display.display,
        record=record.record,
        restore=record.restore,
    )
)
