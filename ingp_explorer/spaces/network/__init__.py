"""Lines that are joined where their ends touch: rivers, canals and roads."""

from ..kinds import Kind, register
from . import display, record
from .space import Network
from .walker import NetworkTerrain, follow

__all__ = ["Network"]

NETWORK = register(
    Kind(
        name="network",
        space=Network,
        terrain=NetworkTerrain,
        walker=follow,
        mesh=None,
        display=display.display,
        record=record.record,
        restore=record.restore,
    )
)
