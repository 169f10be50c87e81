"""Well-known text (WKT), alone or as a table's column. GDAL linearises its curves."""

import re
from typing import Any

import shapely
from shapely.errors import ShapelyError

from ..sources import Source
from ..tables.table import Table
from .gdal import MOST_POINTS, decoded
from .layers import Layer, layer_of, require_size

_CURVES = "CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"
_KINDS = rf"(?:MULTI)?(?:POLYGON|LINESTRING|POINT)|LINEARRING|GEOMETRYCOLLECTION|{_CURVES}"
_WKT_START = re.compile(
    rf"(?:SRID=(\d{{1,9}});\s*)?(?:{_KINDS})\s*+(?:ZM|Z|M)?\s*+(?:\(|EMPTY)", re.IGNORECASE
)
_WKT_CELL = re.compile(
    rf'(?:^|[,;\t])"?{_WKT_START.pattern}\s*[-+.\d("]', re.IGNORECASE | re.MULTILINE
)
_BETWEEN = re.compile(r'[\s,;"]*')


def read_wkt(source: Source, text: str) -> Layer | None:
    """The features in a text, or None if it is not WKT."""
    start = text[:100_000]
    # Looking for a bracket first spares a table of numbers the slow pattern.
    if ("(" not in start and "EMPTY" not in start.upper()) or not _WKT_START.search(start):
        return None
    plain = re.sub(r"(?m)^[ \t]*#.*$", "", text).strip()
    if _WKT_START.match(bare := plain.strip('"').lstrip()):
        shapes, crs = _geometries(source, _split_geometries(source, bare))
        return layer_of(source, shapes, {}, crs)
    # Below the header, a row such as "# 3,POINT (1 2)" is a station and no comment.
    header = plain.partition("\n")[0]
    lines = text[text.find(header) :].split("\n") if header else []
    lines = [line for line in lines if line.lstrip()[:1] != "#" or _WKT_CELL.search(line)]
    first = next((line for line in lines[1:] if line.strip(' ,;\t"')), "")
    is_named = re.search(r'(?:^|[,;\t])"?(?:wkt|geometry)"?(?:$|[,;\t])', header, re.IGNORECASE)
    is_listed = _WKT_START.search(first[:20_000]) or (is_named and _WKT_CELL.search(text[:100_000]))
    return _from_wkt_column(source, "\n".join(lines)) if is_listed else None


def _split_geometries(source: Source, text: str) -> list[tuple[str | None, str]]:
    """The SRID (the code of the CRS) and the text of each geometry, which may span lines."""
    pieces, position = [], 0
    while position < len(text):
        start = _WKT_START.match(text, position)
        end = start and _end_of_geometry(text, start.end())
        if not start or not end:
            line = text.count("\n", 0, position) + 1
            raise source.error(f"the WKT that starts in line {line} is damaged or cut short.")
        pieces.append((start[1], text[position:end].split(";", bool(start[1]))[-1]))
        require_size(source, len(pieces))
        position = gap.end() if (gap := _BETWEEN.match(text, end)) else end
    return pieces


def _geometries(
    source: Source, pieces: list[tuple[str | None, str]]
) -> tuple[list[Any], str | None]:
    """The parsed geometries, and the CRS that they all share."""
    codes, texts = {code for code, _ in pieces}, [text for _, text in pieces]
    if len(codes) > 1:
        raise source.error("its geometries have different SRIDs. Save them in one CRS.")
    if sum(text.count(",") for text in texts) > MOST_POINTS:
        raise source.error(f"it has more vertices than the limit of {MOST_POINTS:,}.")
    curved = [i for i, text in enumerate(texts) if re.search(_CURVES, text.upper())]
    shapes = dict(zip(curved, decoded(source, [texts[i] for i in curved]), strict=True))
    try:
        geometries = [
            shapes[i] if i in shapes else _without_curves(text) for i, text in enumerate(texts)
        ]
    except (ShapelyError, ValueError) as error:
        raise source.error(f"the WKT cannot be read ({str(error).strip()[:80]}).") from None
    code = codes.pop()
    return geometries, f"EPSG:{code}" if code and int(code) else None


def _without_curves(text: str) -> Any:
    """A geometry that has no curves, parsed by shapely, with its measures (M) dropped."""
    shape = shapely.from_wkt(text, on_invalid="fix") or shapely.from_wkt(text)
    if not shape.has_m:
        return shape
    return shapely.from_wkb(shapely.to_wkb(shape, output_dimension=2 + shape.has_z))


def _from_wkt_column(source: Source, text: str) -> Layer:
    """A table with a column of geometries, as QGIS and GeoPandas write it."""
    separator = max("\t;,", key=text.partition("\n")[0].count)
    require_size(source, text.count("\n"), text.partition("\n")[0].count(separator) + 1)
    # The csv module refuses cells as long as a shore.
    cell = re.compile(rf'(?:^|{separator})(?:"((?:[^"]+|"")*+)"|([^{separator}]*))')
    header, *rows = (
        [(quoted.replace('""', '"') or bare).strip() for quoted, bare in cell.findall(line)]
        for line in text.split("\n")
        if line.strip(f" {separator}")
    )
    if not header[-1] and all(len(row) == len(header) - 1 for row in rows):
        header.pop()  # GDAL ends a header of one name with a comma.
    if uneven := [number for number, row in enumerate(rows, 2) if len(row) != len(header)]:
        raise source.error(
            f"row {uneven[0]} does not match the header. Put WKT in quotation marks."
        )
    columns = [list(column) for column in zip(*rows, strict=True)]
    first_cells = [next(filter(None, cells), "") for cells in columns]
    wkt_column = next((i for i, first in enumerate(first_cells) if _WKT_START.match(first)), None)
    if wkt_column is None:
        raise source.error("it has WKT, but not in a cell of its own.")
    header.pop(wkt_column)
    pieces = [_split_geometries(source, cell) for cell in columns.pop(wkt_column)]
    geometries, crs = _geometries(source, [piece for cell in pieces for piece in cell])
    parts = iter(geometries)
    groups = [[next(parts) for _ in cell] or [None] for cell in pieces]
    shapes = [shapely.GeometryCollection(group) if group[1:] else group[0] for group in groups]
    table = Table(source, header, columns, list(range(2, len(rows) + 2)), separator=separator)
    return Layer(shapes, table, crs, implies_lon_lat=False)


def _end_of_geometry(text: str, position: int) -> int | None:
    """Where the geometry ends whose first bracket, or EMPTY, is just before `position`."""
    if text[position - 1] != "(":
        return position
    depth = 1
    for bracket in re.compile(r"[()]").finditer(text, position):
        depth += 1 if bracket[0] == "(" else -1
        if depth == 0 or depth > 20:
            return None if depth else bracket.end()
    return None
