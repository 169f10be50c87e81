"""Reading shores and observations, and writing maps."""

from .clouds import read_cloud
from .observations import read_observations, read_survey
from .shores import read_region
from .solids import read_solid

__all__ = ["read_cloud", "read_observations", "read_region", "read_solid", "read_survey"]
