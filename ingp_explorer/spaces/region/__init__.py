"""Water in the plane, or on a flat map of the Earth."""

from ..kinds import Kind, register
from . import display, record, sprint
from .space import Region
from .walker import follow
from .walls import Walls

__all__ = ["Region"]

REGION = register(
    Kind(
        name="region",
        space=Region,
        terrain=Walls,
        walker=follow,
        mesh=lambda region, size: region._mesh(size),
        display=display.display,
        record=record.record,
        restore=record.restore,
        sprinter=sprint.sprint,
    )
)
