"""Reading shores and observations, and writing maps."""

from typing import TYPE_CHECKING

from ..lazy import on_demand

if TYPE_CHECKING:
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

__getattr__ = on_demand(
    __name__,
    {
        "clouds": "read_cloud",
        "mesh_spaces": "read_solid read_surface",
        "observations": "read_observations read_survey",
        "shores": "read_region",
    },
)
