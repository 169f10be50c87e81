"""Reading shores and observations, and writing maps."""

from .clouds import read_cloud
from .mesh_spaces import read_solid, read_surface
from .observations import read_observations, read_survey
from .shores import read_region

__all__ = [
    "read_cloud",
    "read_observations",
    "read_region",
    "read_solid",
    "read_surface",
    "read_survey",
]
