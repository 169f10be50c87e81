"""Zones and numbered places, as layers over a map."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from .._internal.arrays import Matrix, States
from ..spaces import Network, Region
from . import layers
from .backends import holoviews, styled
from .colours import INK
from .viewport import Viewport, charted

#: More zones' names than this would hide the map, and so would longer ones.
_MOST_NAMES, _LONGEST_NAME = 30, 24


class Marks(NamedTuple):
    """What is drawn over a map, beside its observations."""

    #: Polygons by their names, in the coordinates of the region or the network.
    zones: Mapping[str, Any]
    #: They are numbered from 1.
    places: States | None = None


def zone_layers(viewport: Viewport, space: Region | Network, zones: Mapping[str, Any]) -> list[Any]:
    """The zones' borders and names. In a region, a border is drawn only where it is in water."""
    borders, names = [], []
    for name, zone in zones.items():
        if not (inside := zone & space.geometry).length:
            continue
        border = zone.boundary
        if space.dim == 2:
            border &= space.geometry
        else:  # The name goes beside the lines, and not over them.
            inside = (zone & space.geometry.envelope) - inside.buffer(inside.length / 1e3) or inside
        for part in shapely.get_parts(border):
            borders.append(charted(space, shapely.get_coordinates(part), viewport.base_map))
        x, y = charted(space, shapely.get_coordinates(_middle(inside)), viewport.base_map)[0]
        short = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
        names.append((float(x), float(y), short))
    left, bottom, right, top = viewport.bounds
    names = [(x, y, name) for x, y, name in names if left < x < right and bottom < y < top]
    if not names:
        return []
    stack = [
        layers.lines(viewport, borders, "Zone rims", "white", width=2.6),
        layers.lines(viewport, borders, "Zones", INK, width=1.1),
    ]
    if len(names) <= _MOST_NAMES:
        stack.append(layers.labels(viewport, names, "zone", size=7))
    return stack


def place_layers(viewport: Viewport, spots: Matrix, is_seen: Any = slice(None)) -> list[Any]:
    """A numbered disc at each of the spots that is seen."""
    hv, numbers = holoviews(), np.arange(1, len(spots) + 1)[is_seen]
    x, y = spots[is_seen, :2].T
    if not len(numbers):
        return []
    discs = styled(
        hv.Points((x, y), viewport.dimensions, group="Suggested"),
        {"size": 18, "line_color": "white", "line_width": 1.5},
        {"s": 105, "edgecolors": "white", "linewidth": 0.9},
        color=INK,
    )
    texts = hv.Labels((x, y, [*map(str, numbers)]), viewport.dimensions, ["place"])
    bokeh = {"text_color": "white", "text_font_size": "11px", "text_font_style": "bold"}
    return [discs, styled(texts, bokeh, {"color": "white", "size": 6.5})]


def _middle(shape: Any) -> Any:
    """Where a name has most room: far from the edges of the largest part of a shape."""
    part = max(shapely.get_parts(shape), key=lambda part: (part.area, part.length))
    if not part.area:
        return shapely.shortest_line(shape, shape.centroid).interpolate(0)
    return shapely.maximum_inscribed_circle(part, part.area**0.5 / 20).interpolate(0)
