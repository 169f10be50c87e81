"""The inside of a closed triangle mesh in R³."""

from ..kinds import Kind, register
from . import display, record
from .hull import Hull
from .space import Solid
from .walker import follow

__all__ = ["Solid"]

register(
    Kind(
        name="solid",
        space=Solid,
        terrain=Hull,
        walker=follow,
        mesh=None,
        display=display.display,
        record=record.record,
        restore=record.restore,
    )
)
