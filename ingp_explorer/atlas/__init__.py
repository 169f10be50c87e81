"""A space that is learned from a cloud of points."""

from .space import PointCloud

__all__ = ["PointCloud"]
