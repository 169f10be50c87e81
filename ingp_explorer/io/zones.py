"""From a dictionary, a GeoDataFrame or a file to named polygons in a space's coordinates."""

import json
import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from .._internal.checks import as_points, require_finite
from ..errors import InputError, counted, listed, taking_notes, warn
from ..spaces.base import Space
from ..spaces.capabilities import has_map, is_network
from ..spaces.crs import LON_LAT, convert, could_be_lon_lat, parse_crs
from ..spaces.region.geopandas_objects import has_geometry
from ..spaces.region.lon_lat_rings import enclosed, has_jump, wrapped
from ..spaces.region.polygons import MOST_VERTICES, from_mapping, water_within, without_empties
from ..spaces.zones import areas_in
from .formats import read_content
from .meshes.formats import is_mesh
from .shores.outlines import rings_among, rings_in
from .sources import Source, open_source
from .tables.axis_names import could_be_axis, words
from .tables.table import Table
from .vectors.layers import Layer

MOST_ZONES = 1000
#: A column with one of these words in its heading names the zones. An earlier word is preferred.
_NAME_WORDS = ("name", "zone", "label", "title", "stratum", "region", "code", "id")
#: Edges are cut into pieces of this share of the space's extent, which hardly bend if converted.
_PIECE = 1e-3

#: Each feature's name and shape, and the CRS that is stated for them.
Features = tuple[list[tuple[str, Any]], CRS | None]


def read_zones(
    source: Any, space: Space, names: str | None = None, *, layer: str | int | None = None
) -> dict[str, shapely.Geometry]:
    """Valid polygons in the space's coordinates, by name.

    `source` is a dictionary of names and polygons, a GeoDataFrame, a polygon, a list of them or a
    file. `names` is the column that names a file's or a GeoDataFrame's features. Features that
    share a name make one zone, and one without a name gets its number.
    """
    if space._n_coordinates not in (2, 3):
        raise InputError(
            f"A zone is a polygon in x and y, but a point of {space!r} has "
            f"{counted(space._n_coordinates, 'coordinate')}. Leave the zones out."
        )
    if isinstance(source, Mapping) and isinstance(source.get("type"), str):
        source = Source("The GeoJSON", json.dumps(source, default=str).encode())
    if not isinstance(source, str | os.PathLike | Source):
        return _zones(*_given_features(source, names), space)
    file = open_source(source)
    if is_mesh(file):
        raise file.error("this is a mesh, but zones are polygons.")
    content = read_content(file, layer, dimension=2)
    table = content.attributes if isinstance(content, Layer) else content
    columns = dict(zip(table.names, table.columns, strict=True))
    if isinstance(content, Layer):
        with file.blamed():
            labels = _labels(columns, names, len(content.geometries))
            vertices = shapely.get_coordinates(np.array(content.geometries, dtype=object))
            crs = parse_crs(content.stated_crs(vertices))
        features = list(zip(labels, content.geometries, strict=True))
    else:
        features, crs = _table_features(content, columns, names)
    with file.blamed():
        return _zones(features, crs, space)


def _given_features(given: Any, names: str | None) -> Features:
    """The features of anything but a file."""
    if has_geometry(given):
        _require_few(len(given))
        table = given.drop(columns=given.geometry.name) if hasattr(given, "columns") else {}
        columns = {str(name): _texts(column) for name, column in table.items()}
        if given.index.name is not None or given.index.dtype.kind not in "iu":
            columns.setdefault(str(given.index.name or "name"), _texts(given.index.to_series()))
        labels = _labels(columns, names, len(given))
        return list(zip(labels, given.geometry, strict=True)), parse_crs(given.crs)
    if names is not None:
        raise InputError("zone_names is a column of a file or a GeoDataFrame. Leave it out.")
    if isinstance(given, shapely.Geometry | Space):
        given = [given]
    if isinstance(given, list | tuple):
        given = dict(enumerate(given, start=1))
    if not hasattr(given, "items"):
        raise InputError(
            "zones must be a dict of names and polygons, a GeoDataFrame or a file, not a "
            f"{type(given).__name__}."
        )
    _require_few(len(given))
    return [(str(name), _shape(str(name), shape)) for name, shape in given.items()], None


def _texts(column: Any) -> list[str]:
    """A pandas column as text, with "" for what is missing."""
    return [
        "" if is_missing else f"{cell:.15g}" if isinstance(cell, float) else str(cell)
        for cell, is_missing in zip(column.tolist(), column.isna(), strict=True)
    ]


def _shape(name: str, given: Any) -> shapely.Geometry:
    """A zone that was given as a geometry, a region, GeoJSON or a list of vertices."""
    if isinstance(given, Space) and has_map(given):
        shape = given.geometry
    elif isinstance(given, shapely.Geometry):
        shape = given
    elif isinstance(mapping := getattr(given, "__geo_interface__", given), Mapping):
        try:
            shape = from_mapping(mapping.get("geometry", mapping))
        except (shapely.errors.ShapelyError, AttributeError, KeyError, TypeError, ValueError):
            raise InputError(f"The zone {name[:60]!r} is not one polygon.") from None
    else:
        vertices = as_points(f"The zone {name[:60]!r}", given, 2)
        require_finite(f"The zone {name[:60]!r}", vertices)
        shape = shapely.Polygon(vertices) if len(vertices) > 2 else shapely.MultiPoint(vertices)
    if not shape.is_empty and not _polygons(shape):
        raise InputError(f"The zone {name[:60]!r} is a {shape.geom_type}, but must be a polygon.")
    return shape


def _table_features(table: Table, columns: dict[str, Any], names: str | None) -> Features:
    """The features of a table of vertices: one for each name, or else for each ring."""
    with table.source.blamed():
        columns = {
            name: cells
            for name, cells in columns.items()
            if name == names or not could_be_axis(name, 2)
        }
        column = _name_column(columns, names, is_by_vertex=True)
    rings, crs = rings_in(table)
    if column is None:
        groups = {str(number): [ring] for number, ring in enumerate(rings, start=1)}
    else:
        labels = np.array([cell.strip() for cell in column])
        distinct = [label for label in dict.fromkeys(labels.tolist()) if label]
        with table.source.blamed():
            _require_few(len(distinct))
        with taking_notes():  # The whole table has been warned of.
            groups = {
                label: rings_in(table.only(np.flatnonzero(labels == label)))[0]
                for label in distinct
            }
    with table.source.blamed():
        _require_few(len(groups))
        if short := [name for name, loops in groups.items() if min(map(len, loops)) < 3]:
            raise InputError(
                f"The zone {short[0][:60]!r} has a ring of fewer than three vertices. A new name, "
                "or an empty row, ends a ring."
            )
        with taking_notes():  # A ring is mended as in any other zone, and is no shore.
            return [(name, water_within(loops)) for name, loops in groups.items()], parse_crs(crs)


def _labels(columns: Mapping[str, Sequence[str]], names: str | None, count: int) -> list[str]:
    """Each feature's name, or else its number."""
    column = _name_column(columns, names, is_by_vertex=False)
    cells = [""] * count if column is None else [cell.strip() for cell in column]
    labels, taken = [], set(cells)
    for number, cell in enumerate(cells, start=1):
        labels.append(cell or (f"feature {number}" if str(number) in taken else str(number)))
    return labels


def _name_column(
    columns: Mapping[str, Sequence[str]], names: str | None, is_by_vertex: bool
) -> Sequence[str] | None:
    """The column that was asked for, or else the one that tells the zones apart most plainly."""
    if names is not None:
        matches = [name for name in columns if name.casefold() == str(names).casefold()]
        if not matches:
            has = listed([repr(name[:60]) for name in columns]) or "none"
            raise InputError(
                f"The zones have no column {names!r} for their names. They have {has}."
            )
        return columns[names if names in matches else matches[0]]
    ranks = {}
    for name, cells in columns.items():
        texts = {cell.strip() for cell in cells} - {""}
        if not texts or (is_by_vertex and 2 * len(texts) > len(cells)):
            continue
        word = next((i for i, word in enumerate(_NAME_WORDS) if word in words(name)), None)
        is_text = any(len(text) < 80 and any(map(str.isalpha, text)) for text in texts)
        is_distinct = is_by_vertex or len(texts) == len(cells)
        # A column that is the same throughout, such as the lake's name, tells nothing apart.
        is_constant = len(set(cells)) == 1 and len(cells) > 1 and not is_by_vertex
        if word is not None and word < _NAME_WORDS.index("code"):
            ranks[name] = is_constant, 0, not is_distinct and len(words(name)) > 1, word
        elif is_text and is_distinct:
            ranks[name] = False, 1, word is None, 0
        elif word is not None or (is_by_vertex and not is_constant):
            ranks[name] = is_constant, 2, not is_distinct, word is None
    return columns[min(ranks, key=ranks.__getitem__)] if ranks else None


def _require_few(count: int) -> None:
    if count > MOST_ZONES:
        raise InputError(
            f"There are {count:,} zones, and the limit is {MOST_ZONES:,}. Ask for fewer at a time."
        )


def _zones(
    features: list[tuple[str, Any]], crs: CRS | None, space: Space
) -> dict[str, shapely.Geometry]:
    """The features' polygons, mended, converted, and united by name."""
    _require_few(len({name for name, _ in features}))
    shapes = np.array([shape for _, shape in features], dtype=object)
    if (count := shapely.get_num_coordinates(shapes).sum()) > MOST_VERTICES:
        raise InputError(
            f"The zones have {count:,} vertices, and the limit is {MOST_VERTICES:,}. Simplify them."
        )
    zones: dict[str, list[Any]] = {}
    n_unused = 0
    for name, shape in features:
        if not np.isfinite(shapely.get_coordinates(shape)).all():
            raise InputError(f"The zone {name[:60]!r} has a coordinate that is no number.")
        if shape is None or shape.is_empty:
            zones.setdefault(name, [])
        elif polygons := _polygons(shape):
            zones.setdefault(name, []).extend(polygons)
        else:
            n_unused += 1
    if not any(zones.values()):
        raise InputError("Zones must be polygons or closed lines, and there are none.")
    if n_unused:
        warn(f"Left {counted(n_unused, 'feature')} with no area out of the zones.")
    if crs is None and _seems_lon_lat([*map(shapely.MultiPolygon, zones.values())], space):
        warn("The zones state no CRS, and were taken to be in longitude and latitude.")
        crs = LON_LAT
    return {
        name: areas_in(shapely.union_all([_placed(polygon, crs, space) for polygon in polygons]))
        for name, polygons in zones.items()
    }


def _polygons(shape: shapely.Geometry) -> list[Any]:
    """A shape's polygons, or if it has none those that its lines enclose. They may be invalid."""
    parts = np.array([shape], dtype=object)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    parts = parts[~shapely.is_empty(parts)]
    polygons = [without_empties(part) for part in parts if part.geom_type == "Polygon"]
    if not polygons:
        rings, _ = rings_among(list(parts[shapely.length(parts) > 0]))
        polygons = [shapely.Polygon(ring.coords) for ring in rings if len(ring.coords) > 3]
    return list(shapely.force_2d(polygons))


def _seems_lon_lat(zones: list[Any], space: Space) -> bool:
    """Whether zones without a CRS miss a projected space, unless their numbers are degrees."""
    if not (has_map(space) or is_network(space)) or space.crs is None or space.crs.is_geographic:
        return False
    box, water = shapely.box(*shapely.total_bounds(zones)), space.geometry
    if not could_be_lon_lat(shapely.get_coordinates(box)) or box.intersects(water.envelope):
        return False
    return bool(_placed(box, LON_LAT, space).intersects(water.envelope))


def _placed(polygon: Any, crs: CRS | None, space: Space) -> shapely.Geometry:
    """A polygon in some CRS as a valid one in the space's. What lies far away may be cut off."""
    if not (has_map(space) or is_network(space)) or space.crs is None:
        return areas_in(polygon)
    if crs is not None and not crs.equals(space.crs, ignore_axis_order=True):
        surroundings = _surroundings(space.geometry, space.crs, crs)
        if crs.is_geographic:
            polygon = _on_globe(polygon, surroundings.centroid.x)
        near = areas_in(areas_in(polygon) & surroundings)
        fine = shapely.segmentize(near, _PIECE * surroundings.length / 12)
        polygon = shapely.transform(fine, partial(convert, source=crs, target=space.crs))
        require_finite(f"A zone in {space.crs.name}", shapely.get_coordinates(polygon))
    if space.crs.is_geographic:
        return _on_globe(polygon, space.geometry.envelope.centroid.x)
    return areas_in(polygon)


def _surroundings(water: shapely.Geometry, source: CRS, target: CRS) -> shapely.Polygon:
    """A box in another CRS that holds the water with a wide margin, and so can be converted."""
    hull = water.convex_hull
    rim = shapely.get_coordinates(shapely.segmentize(hull, hull.length / 200))
    # Halfway to the middle and in the middle, water around a pole has other latitudes than its rim.
    middle = rim.mean(axis=0)
    points = convert(np.vstack([rim, (rim + middle) / 2, middle]), source, target)
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        raise InputError(f"The zones are in {target.name}, which does not reach the survey.")
    if target.is_geographic:
        longitudes = np.unwrap(points[:, 0], period=360)
        points[:, 0] = longitudes - 360 * np.round(longitudes.mean() / 360)
    margin = np.ptp(points, axis=0) + np.ptp(points, axis=0).max() / 100
    return shapely.box(*(points.min(axis=0) - margin), *(points.max(axis=0) + margin))


def _on_globe(shape: Any, middle: float) -> shapely.Geometry:
    """What polygons in degrees enclose, within 180° of a longitude."""
    parts = list(shapely.get_parts(shape))
    if shape.is_empty or not could_be_lon_lat(shapely.get_coordinates(shape) * [0.5, 1]):
        return areas_in(shape)
    areas = enclosed(parts, areas_in) if has_jump(shape) else map(areas_in, parts)
    return areas_in(shapely.union_all([wrapped(area, middle - 180) for area in areas]))
