"""The one custom component: live maps that share a camera and a pointer."""

from .component import LinkedMaps

__all__ = ["LinkedMaps"]
