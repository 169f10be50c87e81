"""Optional abilities of a space. Code outside `spaces/` asks these functions, and never the class.

A new kind of space needs none of them. Every flag is False by default, and a space without any
still has paths, the transfer kernel, the models, plots and scene files.

A class declares a capability by setting its flag to True. Callers then use the members of the class
that the function names in its return type, so the way to gain a capability is to subclass that
class, which sets the flag:

- `_has_map`: `Region`. Needed for rasters, grids for GIS programs and edits to the shore.
- `_is_globe`: `Sea`, which also has a map and is triangulated.
- `_is_triangulated`: `Triangulated`, whose subclasses store `_triangles` and get the sampling, the
  windows and the terrain from it.
- `_has_chart`: a `Surface` with an embedding.
- `_has_metric`: `MetricSurface`, which is also triangulated.
- `_has_atlas`: `PointCloud`.
- `_is_network`: `Network`.

The flags start with an underscore only because they are not in the users' manual.
"""

from typing import TYPE_CHECKING, TypeGuard

from .base import Space

if TYPE_CHECKING:
    from .atlas.space import PointCloud
    from .mesh.triangulated import Triangulated
    from .metric.space import MetricSurface
    from .network.space import Network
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
    """Whether the space is made of flat `_triangles`."""
    return space._is_triangulated


def has_chart(space: Space) -> TypeGuard["Surface"]:
    """Whether one rectangle of parameters, the `chart`, covers the space."""
    return space._has_chart


def has_metric(space: Space) -> TypeGuard["MetricSurface"]:
    """Whether points are a chart's coordinates, in which only the `_table` gives true lengths."""
    return space._has_metric


def has_atlas(space: Space) -> TypeGuard["PointCloud"]:
    """Whether the space was learned from points, as an `_atlas` of charts."""
    return space._has_atlas


def is_network(space: Space) -> TypeGuard["Network"]:
    """Whether the space is lines on a map, with a `geometry`, a `_projection` and a `_graph`."""
    return space._is_network
