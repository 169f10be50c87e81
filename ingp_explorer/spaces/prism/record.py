"""An extruded region in a scene file."""

from ..kinds import Record
from ..region import REGION
from ..region.record import restore as restore_region
from .space import Prism


def record(prism: Prism) -> Record:
    """The region's record, and the height."""
    return {"region": {"kind": REGION.name, **REGION.record(prism.region)}, "height": prism.height}


def restore(saved: Record) -> Prism:
    """The prism of a record."""
    return Prism(restore_region(saved["region"]), saved["height"])
