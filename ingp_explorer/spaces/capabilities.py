"""What a space can do beyond what all do. Code outside `spaces/` asks these, and never its class.

A kind of space declares a capability by a flag on its class, and must then have the members of the
class that the function names in its return type.
"""

from typing import TYPE_CHECKING, TypeGuard

from .base import Space

if TYPE_CHECKING:
    from .atlas.space import PointCloud
    from .mesh.triangulated import Triangulated
    from .region.space import Region
    from .sea.space import Sea
    from .surface.space import Surface


def has_map(space: Space) -> TypeGuard["Region"]:
    """Whether the space is water on a map, with a `geometry` and a shore, that a grid can cover."""
    return space._has_map


def is_flat(space: Space) -> TypeGuard["Region"]:
    """Whether the water lies in one plane, in which it has an `_outline` and a `_projection`."""
    return space._has_map and not space._is_globe


def is_globe(space: Space) -> TypeGuard["Sea"]:
    """Whether the water lies on the curved Earth, because no flat map holds it."""
    return space._is_globe


def is_triangulated(space: Space) -> TypeGuard["Triangulated"]:
    """Whether the space is made of flat `_triangles` in three dimensions."""
    return space._is_triangulated


def has_chart(space: Space) -> TypeGuard["Surface"]:
    """Whether one rectangle of parameters, the `chart`, covers the space."""
    return space._has_chart


def has_atlas(space: Space) -> TypeGuard["PointCloud"]:
    """Whether the space was learned from points, as an `_atlas` of charts."""
    return space._has_atlas
