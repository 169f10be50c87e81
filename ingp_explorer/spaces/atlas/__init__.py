"""A space that is learned from a cloud of points."""

from ..kinds import Kind, register
from . import display, record
from .sheets import Sheets
from .space import PointCloud
from .walker import follow

__all__ = ["PointCloud"]

register(
    Kind(
        name="cloud",
        space=PointCloud,
        terrain=Sheets,
        walker=follow,
        mesh=None,
        display=display.display,
        record=record.record,
        restore=record.restore,
    )
)
