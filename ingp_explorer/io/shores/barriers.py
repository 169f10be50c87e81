"""From a file of lines or polygons to a region's barriers or open edges."""

import os
from functools import partial
from typing import Any

import numpy as np
import shapely

from ..._internal.checks import require_finite
from ...errors import InputError, counted, warn
from ...spaces import Region
from ...spaces.crs import convert, parse_crs
from ...spaces.region.barriers import as_lines, on_globe
from ...spaces.region.geopandas_objects import lines_in
from ...spaces.region.polygons import without_empties
from ..formats import read_content
from ..sources import Source, open_source
from ..vectors.layers import Layer
from .outlines import parts_of, rings_in


def with_barriers(region: Region, barriers: Any) -> Region:
    """The region with some lines, or the lines and outlines in a file, as its barriers."""
    if not isinstance(barriers, str | os.PathLike | Source):
        return region._changed(barriers=barriers)
    source = open_source(barriers)
    parts = _shapes_in(source, region)
    with source.blamed():
        lines = [part for part in parts if part.geom_type != "Polygon"]
        polygons = [without_empties(part) for part in parts if part.geom_type == "Polygon"]
        lines += _outlines(polygons, region, source)
        if not lines:
            raise InputError("Barriers must be lines or polygons in the water, and it has none.")
        return region._changed(barriers=lines)


def with_open_edges(region: Region, open_edges: Any) -> Region:
    """The region with some lines, or those in a file, as open edges beside any that it has."""
    if not isinstance(open_edges, str | os.PathLike | Source):
        return _with_edges_opened(region, lines_in(open_edges, region.crs))
    source = open_source(open_edges)
    # The shore itself is often in the same file, and is not meant.
    lines = [part for part in _shapes_in(source, region) if part.geom_type != "Polygon"]
    with source.blamed():
        if not any(line.length for line in lines):
            raise InputError("Open edges must be lines along the boundary, and it has no lines.")
        return _with_edges_opened(region, lines)


def _with_edges_opened(region: Region, lines: Any) -> Region:
    # The new lines come first, so that an error counts them as their file does.
    both = shapely.get_parts([as_lines("open_edges", lines), region.open_edges])
    return region._changed(open_edges=list(both))


def _shapes_in(source: Source, region: Region) -> list[Any]:
    """A file's lines and polygons, in the region's CRS."""
    content = read_content(source, None, dimension=1)
    if isinstance(content, Layer):
        parts = [part for part in parts_of(content)[0] if part.geom_type != "Point"]
        stated = content.stated_crs(shapely.get_coordinates(parts))
    else:
        pieces, stated = rings_in(content)
        parts = [shapely.LineString(piece) for piece in pieces if len(piece) > 1]
    with source.blamed():
        if parts and region.crs is not None and (crs := parse_crs(stated)) is not None:
            parts = list(shapely.transform(parts, partial(convert, source=crs, target=region.crs)))
    return parts


def _outlines(polygons: list[Any], region: Region, source: Source) -> list[Any]:
    """The polygons' rings that cross the water, and so are not just the shore over again."""
    if not polygons:
        return []
    rings, water = shapely.get_rings(polygons), region.geometry
    require_finite("barriers", shapely.get_coordinates(rings))
    if region.crs is not None and region.crs.is_geographic:
        rings = on_globe(rings, water)
    tolerance = 1e-5 * np.ptp(np.reshape(water.bounds, (2, 2)), axis=0).max()
    if n_dry := int(np.sum(shapely.distance(rings, water) > tolerance)):
        warn(f"{source.name}: left out {counted(n_dry, 'outline')} that the water does not touch.")
    return list(rings[shapely.intersects(water.buffer(-tolerance), rings)])
