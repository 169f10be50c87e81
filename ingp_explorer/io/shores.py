"""From a file to a region."""

import os
from functools import partial
from typing import Any

import numpy as np
import shapely

from ..arrays import Points
from ..coordinates import words
from ..errors import InputError, counted, warn
from ..spaces import Region
from ..spaces.planar.polygons import (
    MOST_VERTICES,
    crosses_date_line,
    eastward,
    valid_water,
    water_within,
    without_empties,
)
from ..spaces.planar.projection import LON_LAT, convert, parse_crs
from .columns import find_axes, with_places
from .conditions import Where
from .formats import Content, chosen_layer, read_content, read_layers
from .land import Around
from .layers import Layer
from .sources import File, Source, open_source
from .tables import Table

_RING_NAMES = {"ring", "part", "piece", "polygon", "island", "hole", "group", "loop", "id"}


def read_region(
    path: File,
    *,
    land: bool = False,
    crs: Any = None,
    layer: str | int | None = None,
    shore: str = "reflecting",
    barriers: Any = None,
) -> Region:
    """The water in a GeoJSON, shapefile, GeoPackage, KML, KMZ or WKT file, or a table of vertices.

    Parameters
    ----------
    land
        The polygons are land, and the water is the rest of their bounding box.
    crs
        What the file's numbers mean; "plane" says that they are no place on Earth. Left out, it is
        what the file states. GeoJSON that states nothing is in longitude and latitude if its
        numbers allow, and so is a table whose columns say so. The rest is in the plane.
    layer
        The layer, sheet or KML folder, if several could be meant.
    shore, barriers
        As in `Region`. `barriers` may also be a file of lines.
    """
    source = open_source(path)
    layers = read_layers(source, layer)
    content = chosen_layer(source, layers, layer, dimension=2)
    region = region_in(content, source, land=land, crs=crs, shore=shore, layers=layers)
    return region if barriers is None else with_barriers(region, barriers)


def region_in(
    content: Content,
    source: Source,
    *,
    land: bool = False,
    crs: Any = None,
    shore: str = "reflecting",
    where: Where = None,
    extent: Any = None,
    nested: str | None = None,
    around: Around | None = None,
    layers: dict[str, Content] | None = None,
) -> Region:
    """The same, for a layer or a table that has been read."""
    if isinstance(content, Layer):
        polygons, rings = _shapes(content, source)
        own = content.stated_crs(np.vstack([shapely.get_coordinates(polygons), *rings]))
    else:
        polygons, (rings, own) = [], _rings(content)
    try:
        parsed = parse_crs(own if crs is None else crs)
        water = _water(polygons, rings, in_degrees=parsed is not None and parsed.is_geographic)
        if land and not (water := shapely.box(*water.bounds) - water).area:
            raise InputError("The land fills its whole bounding box, which leaves no water.")
        return Region(water, parsed, shore)
    except InputError as error:
        raise source.error(str(error)) from None


def _water(polygons: list[Any], rings: list[Points], in_degrees: bool) -> shapely.Geometry:
    vertices = np.vstack([shapely.get_coordinates(polygons), *rings])
    if len(vertices) > MOST_VERTICES:
        raise InputError(f"It has {len(vertices):,} vertices, and the limit is {MOST_VERTICES:,}.")
    if in_degrees and crosses_date_line(vertices):
        polygons, rings = (
            [shapely.transform(own, eastward) for own in polygons],
            [*map(eastward, rings)],
        )
    waters = [valid_water(polygon) for polygon in polygons] + (
        [water_within(rings)] if rings else []
    )
    return waters[0] if len(waters) == 1 else shapely.union_all(waters)


def with_barriers(region: Region, barriers: Any) -> Region:
    """The region with some lines, or those of a file, as its barriers."""
    if not isinstance(barriers, str | os.PathLike | Source):
        return region.changed(barriers=barriers)
    source = open_source(barriers)
    content = read_content(source, None, dimension=1)
    if isinstance(content, Layer):
        lines = [part for part in _parts(content) if part.geom_type.startswith("Line")]
        own = content.stated_crs(shapely.get_coordinates(lines))
    else:
        pieces, own = _rings(content)
        lines = [shapely.LineString(piece) for piece in pieces if len(piece) > 1]
    try:
        if not lines:
            raise InputError("Barriers must be lines, and it has none.")
        if region.crs is not None and (stated := parse_crs(own)) is not None:
            lines = list(
                shapely.transform(lines, partial(convert, source=stated, target=region.crs))
            )
        return region.changed(barriers=lines)
    except InputError as error:
        raise source.error(str(error)) from None


def _parts(layer: Layer) -> list[Any]:
    nested = np.array(layer.geometries, dtype=object)
    while (shapely.get_type_id(nested) > shapely.GeometryType.POLYGON).any():
        nested = shapely.get_parts(nested)
    return [part for part in nested if part is not None and not part.is_empty]


def _shapes(layer: Layer, source: Source) -> tuple[list[Any], list[Points]]:
    """The layer's polygons or, if it has none, its closed lines."""
    parts = _parts(layer)
    polygons = [without_empties(part) for part in parts if part.geom_type == "Polygon"]
    lines = [] if polygons else [part for part in parts if part.length]
    # A shore is often drawn in several stretches.
    merged = shapely.get_parts(
        shapely.line_merge(
            shapely.MultiLineString([own.coords for own in lines if not own.is_closed])
        )
    )
    rings = [line for line in [*lines, *merged] if line.is_closed]
    if not polygons and not rings:
        kinds = " and ".join(sorted({f"{part.geom_type}s" for part in parts})) or "no geometry"
        raise source.error(f"a shore needs a polygon or a closed line, but the file has {kinds}.")
    if unused := len(parts) - len(polygons) - len(lines) + int(np.sum(~shapely.is_closed(merged))):
        warn(f"{source.name}: left out {counted(unused, 'feature')} with no area.")
    return polygons, [shapely.get_coordinates(ring) for ring in rings]


def _rings(table: Table) -> tuple[list[Points], Any]:
    """The rings of a table, which end at a new id or else at an empty row, and their CRS."""
    table, axes, points = with_places(table, find_axes(table, 2, is_shore=True))
    filled = np.isfinite(points)
    if len(halves := np.flatnonzero(filled.any(axis=1) & ~filled.all(axis=1))):
        raise table.source.error(f"row {table.rows[halves[0]]} lacks one of its coordinates.")
    kept = filled.all(axis=1)
    points, rows = points[kept], np.array(table.rows)[kept]
    named = [i for i, name in enumerate(table.names) if words(name) & _RING_NAMES]
    ids = [np.array(table.columns[i])[kept] for i in named]
    changes = [own[1:] != own[:-1] for own in ids]
    # A column that changes at most rows numbers the vertices, not the rings.
    changes = [change for change in changes if 3 * change.sum() < len(points)]
    ends = np.any(changes, axis=0) if changes else np.diff(rows) > 1
    if not changes and ends.all():  # The file is double-spaced.
        ends = np.diff(rows) > 2
    pieces = np.split(points, np.flatnonzero(ends) + 1)
    return [
        ring for piece in pieces for ring in _loops(piece)
    ], LON_LAT if axes.is_lon_lat else None


def _loops(vertices: Points) -> list[Points]:
    """A ring also ends where it comes back to its first vertex."""
    loops = []
    while len(back := np.flatnonzero((vertices[3:-3] == vertices[:1]).all(axis=1))):
        loops.append(vertices[: back[0] + 4])
        vertices = vertices[back[0] + 4 :]
    return [*loops, vertices]
