"""Geometries with attributes, from GeoJSON or WKT."""

import json
import re
from typing import Any, NamedTuple

import shapely
from shapely.errors import ShapelyError

from ..arrays import Points
from ..spaces.planar.polygons import from_mapping
from ..spaces.planar.projection import LON_LAT, could_be_lon_lat
from .cells import as_cell
from .sources import Source
from .tables import Table

_KINDS = r"(?:MULTI)?(?:POLYGON|LINESTRING|POINT)|LINEARRING|GEOMETRYCOLLECTION"
_WKT_START = re.compile(rf"(?:SRID=(\d+);)?\s*(?:{_KINDS})\s*(?:ZM|Z|M)?\s*(?:\(|EMPTY)", re.I)


class Layer(NamedTuple):
    """Features. A geometry is None if its feature has none."""

    geometries: list[Any]
    attributes: Table
    #: The CRS that the file states, if any.
    crs: str | None
    #: Whether the format's custom is longitude and latitude.
    implies_lon_lat: bool

    def stated_crs(self, vertices: Points) -> Any:
        """What the file says, or what its format implies if the numbers allow."""
        return self.crs or (
            LON_LAT if self.implies_lon_lat and could_be_lon_lat(vertices) else None
        )


def layer_of(
    source: Source, geometries: list[Any], fields: dict[str, list[Any]], crs: str | None
) -> Layer:
    """A layer whose features are numbered from 1."""
    columns = [[as_cell(value) for value in column] for column in fields.values()]
    table = Table(source, list(fields), columns, list(range(1, len(geometries) + 1)))
    return Layer(geometries, table, crs, implies_lon_lat=False)


def read_layer(source: Source, text: str) -> Layer | None:
    """The features in a text, or None if it is neither GeoJSON nor WKT."""
    if re.match(r"\s*[{\[]", text):
        return _from_geojson(source, text.strip())
    if not _WKT_START.search(text[:100_000]):
        return None
    text = re.sub(r"(?m)^\s*#.*$", "", text).strip()
    if _WKT_START.match(bare := text.strip('"')):
        return _from_wkt(source, bare)
    is_listed = _WKT_START.search("".join(text[:20_000].split("\n")[1:2]))
    return _from_wkt_column(source, text) if is_listed else None


def _from_geojson(source: Source, text: str) -> Layer:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise source.error(
            f"the JSON is damaged or cut short at line {error.lineno}, column {error.colno} "
            f"({error.msg}). Export it again."
        ) from None
    except (RecursionError, ValueError):
        raise source.error("this JSON is not GeoJSON.") from None
    top = document if isinstance(document, dict) else {"features": document}
    features = top.get("features", [top])
    if not isinstance(features, list) or not all(isinstance(f, dict) for f in features):
        raise source.error("this JSON is not GeoJSON: it has no list of features.")
    geometries = [_geometry(source, feature, i) for i, feature in enumerate(features, 1)]
    properties = [p if isinstance(p := f.get("properties"), dict) else {} for f in features]
    names = list(dict.fromkeys(name for own in properties for name in own))
    fields = {name: [own.get(name) for own in properties] for name in names}
    layer = layer_of(source, geometries, fields, _stated_crs(source, top.get("crs")))
    return layer._replace(implies_lon_lat=True)


def _geometry(source: Source, feature: dict[str, Any], number: int) -> Any:
    geometry = feature.get("geometry", None if feature.get("type") == "Feature" else feature)
    try:
        return None if geometry is None else from_mapping(geometry)
    except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise source.error(
            f"feature {number} is not a GeoJSON geometry, with a type and coordinates to match."
        ) from None


def _stated_crs(source: Source, member: Any) -> str | None:
    """The `crs` member of GeoJSON 2008. A link is never followed."""
    match member:
        case None | str():
            return member
        case {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": int(code)}}:
            return f"EPSG:{code}"
    raise source.error("its crs does not name a CRS. Give one such as EPSG:4326.")


def _from_wkt(source: Source, text: str) -> Layer:
    """One geometry after another, each on as many lines as it likes."""
    geometries, codes, position = [], set(), 0
    while position < len(text):
        start = _WKT_START.match(text, position)
        end = start and _closing(text, start.end())
        if not start or not end:
            line = text.count("\n", 0, position) + 1
            raise source.error(f"the WKT that starts in line {line} is damaged or cut short.")
        codes.add(start[1])
        try:
            wkt = text[position:end].split(";")[-1]
            geometries.append(shapely.from_wkt(wkt, on_invalid="fix") or shapely.from_wkt(wkt))
        except ShapelyError as error:
            raise source.error(f"the WKT cannot be read ({str(error).strip()[:80]}).") from None
        position = len(text) - len(text[end:].lstrip(' \t\n,;"'))
    if len(codes) > 1:
        raise source.error("its geometries have different SRIDs. Save them in one CRS.")
    code = codes.pop()
    return layer_of(source, geometries, {}, f"EPSG:{code}" if code and int(code) else None)


def _from_wkt_column(source: Source, text: str) -> Layer:
    """A table with a column of geometries, as QGIS and GeoPandas write it."""
    separator = max("\t;,", key=text.partition("\n")[0].count)
    # The csv module refuses cells as long as a shore.
    cell = re.compile(rf'(?:^|{separator})(?:"((?:[^"]+|"")*+)"|([^{separator}]*))')
    header, *rows = (
        [(quoted or bare).strip() for quoted, bare in cell.findall(line)]
        for line in text.split("\n")
        if line.strip(f" {separator}")
    )
    if uneven := [number for number, row in enumerate(rows, 2) if len(row) != len(header)]:
        raise source.error(
            f"row {uneven[0]} does not match the header. Put WKT in quotation marks."
        )
    columns = [list(column) for column in zip(*rows, strict=True)]
    where = next((i for i, own in enumerate(columns) if _WKT_START.match(own[0])), None)
    if where is None:
        raise source.error("row 2 has WKT, but not in a cell of its own.")
    header.pop(where)
    layers = [_from_wkt(source, own) if own else None for own in columns.pop(where)]
    shapes = [own and own.geometries[0] for own in layers]
    table = Table(source, header, columns, list(range(2, len(rows) + 2)), separator=separator)
    return Layer(shapes, table, layers[0].crs if layers[0] else None, implies_lon_lat=False)


def _closing(text: str, position: int) -> int | None:
    """Where the geometry ends whose first bracket, or EMPTY, is just before `position`."""
    if text[position - 1] != "(":
        return position
    depth = 1
    for bracket in re.compile(r"[()]").finditer(text, position):
        depth += 1 if bracket[0] == "(" else -1
        if depth == 0 or depth > 20:
            return None if depth else bracket.end()
    return None
