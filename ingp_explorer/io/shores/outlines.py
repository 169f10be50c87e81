"""The polygons and rings in a layer, or in a table of vertices."""

from functools import partial
from typing import Any

import numpy as np
import shapely

from ..._internal.arrays import Indices, Points
from ...errors import counted, warn
from ...spaces.crs import LON_LAT, convert, parse_crs
from ...spaces.region.polygons import without_empties
from ..columns.choice import find_axes, with_places
from ..columns.conditions import Where, matching
from ..formats import Content
from ..sources import Source
from ..tables.axis_names import words
from ..tables.table import Table
from ..vectors.layers import Layer
from .island_names import is_called, kind_of
from .nesting import Shape

_RING_NAMES = {"ring", "part", "piece", "polygon", "island", "hole", "group", "loop", "id"}
_AS_NETWORK = " To map along rivers, canals or roads, choose --network, or use read_network."


def parts_of(layer: Layer) -> tuple[Any, Indices]:
    """A layer's single points, lines and polygons, and the index of each one's feature."""
    parts, owners = np.array(layer.geometries, dtype=object), np.arange(len(layer.geometries))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owners = owners[index]
    kept = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    return parts[kept], owners[kept]


def shapes_in(
    layer: Layer, source: Source, where: Where, land: bool
) -> tuple[list[Shape], list[Points]]:
    """The picked features' polygons or, if they have none, their closed lines.

    Other features that are called islands come too, since picking a lake should not flood them.
    """
    all_parts, owners = parts_of(layer)
    is_picked = (
        matching(layer.attributes, where)[owners] if where else np.ones(len(all_parts), bool)
    )
    is_used = is_picked & (shapely.get_type_id(all_parts) == shapely.GeometryType.POLYGON)
    parts, has_polygons = all_parts[is_picked], is_used.any()
    shapes = [
        _shape(layer, *pair) for pair in zip(all_parts[is_used], owners[is_used], strict=True)
    ]
    lines = [] if has_polygons else [part for part in parts if part.length]
    rings, open_lines = rings_among(lines)
    remedy = _AS_NETWORK if open_lines else ""
    if not shapes and not rings:
        kinds = " and ".join(sorted({f"{part.geom_type}s" for part in parts})) or "no geometry"
        raise source.error(
            f"a shore needs a polygon or a closed line, but the file has {kinds}.{remedy}"
        )
    n_unused = len(parts) - len(shapes) - len(lines) + len(open_lines)
    for i in np.flatnonzero(~is_used & (has_polygons | ~is_picked) & (not land)):
        if _is_area(all_parts[i]):
            shape = _shape(layer, all_parts[i], owners[i])
            if is_called("island", shape.fields, {}):
                shapes.append(shape._replace(is_extra=True))
                n_unused -= int(is_picked[i])
    if n_unused:
        warn(f"{source.name}: left out {counted(n_unused, 'feature')} with no area.{remedy}")
    return shapes, [shapely.get_coordinates(ring) for ring in rings]


def rings_among(lines: Any) -> tuple[list[Any], list[Any]]:
    """The closed lines and the open ones, once stretches that continue each other are joined."""
    stretches = shapely.MultiLineString([line.coords for line in lines if not line.is_closed])
    merged = shapely.get_parts(shapely.line_merge(stretches))
    rings = [line for line in [*lines, *merged] if line.is_closed]
    return rings, [line for line in merged if not line.is_closed]


def islands_beside(shore: Content, layers: dict[str, Content], stated: Any) -> list[Shape]:
    """The polygons of the other layers that are named as islands, in the shore's CRS."""
    shapes = []
    for name, layer in layers.items():
        if layer is shore or not isinstance(layer, Layer) or kind_of(name) != "island":
            continue
        parts, owners = parts_of(layer)
        crs, target = parse_crs(layer.stated_crs(shapely.get_coordinates(parts))), parse_crs(stated)
        if crs is not None and target is not None and crs != target:
            parts = shapely.transform(parts, partial(convert, source=crs, target=target))
        for part, owner in zip(parts, owners, strict=True):
            if _is_area(part):
                polygon, fields, label, _ = _shape(layer, part, owner)
                label = f"{label} of the layer {name[:40]!r}"
                shapes.append(Shape(polygon, {**fields, "": name}, label, is_extra=True))
    return shapes


def _is_area(part: Any) -> bool:
    return bool(part.geom_type == "Polygon" or (part.is_closed and len(part.coords) > 3))


def _shape(layer: Layer, part: Any, feature: int) -> Shape:
    table = layer.attributes
    fields = {name: cells[feature] for name, cells in zip(table.names, table.columns, strict=True)}
    name = next((cell for column, cell in fields.items() if column.lower() == "name"), "")
    polygon = without_empties(part) if part.geom_type == "Polygon" else shapely.Polygon(part.coords)
    return Shape(polygon, fields, repr(name[:40]) if name else f"feature {table.rows[feature]}")


def rings_in(table: Table) -> tuple[list[Points], Any]:
    """The rings of a table of vertices, and their CRS."""
    runs, crs = runs_in(table, _RING_NAMES, least=3)
    return [ring for run in runs for ring in _loops(run)], crs


def runs_in(table: Table, id_words: set[str], least: int) -> tuple[list[Points], Any]:
    """The runs of a table's vertices, which end at a new id or else at an empty row, and their CRS.

    An id's column has one of `id_words` in its name, and stays the same for about `least` rows.
    """
    table, axes, points = with_places(table, find_axes(table, 2, is_shore=True))
    filled = np.isfinite(points)
    if len(incomplete := np.flatnonzero(filled.any(axis=1) & ~filled.all(axis=1))):
        raise table.source.error(f"row {table.rows[incomplete[0]]} lacks one of its coordinates.")
    kept = filled.all(axis=1)
    points, rows = points[kept], np.array(table.rows)[kept]
    named = [i for i, name in enumerate(table.names) if words(name) & id_words]
    ids = [np.array(table.columns[i])[kept] for i in named]
    changes = [column[1:] != column[:-1] for column in ids]
    # A column that changes at most rows numbers the vertices, not the runs.
    changes = [change for change in changes if least * change.sum() < len(points)]
    ends = np.any(changes, axis=0) if changes else np.diff(rows) > 1
    if not changes and ends.all():  # The file is double-spaced.
        ends = np.diff(rows) > 2
    return np.split(points, np.flatnonzero(ends) + 1), LON_LAT if axes.is_lon_lat else None


def _loops(vertices: Points) -> list[Points]:
    """The vertices, split into rings wherever a ring comes back to its first vertex."""
    loops = []
    while len(returns := np.flatnonzero((vertices[3:-3] == vertices[:1]).all(axis=1))):
        loops.append(vertices[: returns[0] + 4])
        vertices = vertices[returns[0] + 4 :]
    return [*loops, vertices]
