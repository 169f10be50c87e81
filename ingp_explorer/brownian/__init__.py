"""Brownian motion, with generator ½Δ, on every space."""

from ..atlas import walker as _cloud  # noqa: F401
from ..spaces.prism import walker as _prism  # noqa: F401
from ..spaces.region import sprint as _region  # noqa: F401
from ..spaces.solid import walker as _solid  # noqa: F401
from ..spaces.surface import walker as _surface  # noqa: F401
from .paths import brownian_paths

__all__ = ["brownian_paths"]
