"""How each kind of space is put on screen."""

from ..atlas import display as _cloud  # noqa: F401
from ..spaces.display import display_mesh
from ..spaces.region import display as _region  # noqa: F401
from ..spaces.solid import display as _solid  # noqa: F401
from ..spaces.surface import display as _surface  # noqa: F401

__all__ = ["display_mesh"]
