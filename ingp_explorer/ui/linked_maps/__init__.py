"""Live maps that share a camera and a pointer."""

from .component import PALETTES, LinkedMaps

__all__ = ["PALETTES", "LinkedMaps"]
