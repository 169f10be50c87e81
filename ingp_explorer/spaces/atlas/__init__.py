"""A space that is learned from a cloud of points, as an atlas of overlapping charts.

A *chart* is a smooth map from flat *latent* coordinates onto part of the cloud. Each point is in
the *core* of one chart, and a chart also covers some points around its core.
"""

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
