"""KML, as Google Earth saves it.

GDAL's drivers drop bare rings, which people draw as shores, and pyogrio cannot choose between them.
A link is followed only to another KML file in the same KMZ.
"""

import posixpath
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from ..._internal.arrays import Matrix
from ...errors import InputError, listed, warn
from ..sources import Source
from .gdal import MOST_POINTS
from .layers import Layer, fields_of, layer_of, require_size
from .markup import MOST_ELEMENTS, outermost, parse_xml

_SHAPES = ("Point", "LineString", "LinearRing", "Polygon", "Track")
_FIXES = (".//SimpleArrayData", ".//Track/when")
#: Where a feature states its time. A span counts from its beginning, if it has one.
_TIMES = ("TimeStamp/when", "TimeSpan/begin", "TimeSpan/end")
#: The key of that time, until it has a name that none of the file's own fields has.
_TIME = "\0time"
_MULTIPLE = {
    "Point": shapely.MultiPoint,
    "LineString": shapely.MultiLineString,
    "Polygon": shapely.MultiPolygon,
}


def read_kml(source: Source, root: Element, folder: str | None) -> Layer:
    """The placemarks of the whole file, or of all folders with a name."""
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise source.error("this XML is not KML or GPX. Save it as one of them, GeoJSON or CSV.")
    placemarks = _placemarks(source, root, folder)
    require_size(source, len(placemarks))
    if sum((node.text or "").count(",") for node in root.iter("coordinates")) > MOST_POINTS // 2:
        raise source.error("it has more vertices than the limit for KML. Save it as a GeoPackage.")
    try:
        features = [
            (_geometry(placemark), inherited | _fields(placemark))
            for placemark, inherited in placemarks
        ]
        fixes = [
            fix
            for (placemark, _), feature in zip(placemarks, features, strict=True)
            for fix in _fixes(source, placemark, feature[1]) or [feature]
        ]
    except InputError:
        raise
    except (ValueError, shapely.errors.ShapelyError) as error:
        cause = str(error).strip()[:100]
        raise source.error(f"a placemark's coordinates cannot be read ({cause}).") from None
    if placemarks and folder is None and root.find(".//NetworkLink") is not None:
        warn(
            f"{source.name}: its network links were not followed. Save what they show in the file."
        )
    layer = _layer(source, features)
    has_fixes = any(
        placemark.find(path) is not None for placemark, _ in placemarks for path in _FIXES
    )
    return _layer(source, fixes)._replace(as_lines=layer) if has_fixes else layer


def joined_kmz(source: Source, first: str, files: Mapping[str, bytes]) -> Element:
    """A KMZ's first document, with those that it links to in place of the links, each once."""
    unread = {path: data for path, data in files.items() if path.lower().endswith(".kml")}
    if sum(data.count(b"<") for data in unread.values()) > 2 * MOST_ELEMENTS:
        raise source.error(f"it has more XML elements than the limit of {MOST_ELEMENTS:,}.")

    def parsed(path: str) -> Element:
        member = Source(f"{source.name}/{path}", unread.pop(path))
        return parse_xml(member, member.text())

    documents = [(first, parsed(first))]
    for path, document in documents:
        for link in list(outermost(document, ("NetworkLink",))):
            address = unquote(link.findtext("*/href", "").strip())
            target = posixpath.normpath(posixpath.join(posixpath.dirname(path), address))
            if target in unread:
                documents.append((target, parsed(target)))
                link.tag = "Folder"
                link.append(documents[-1][1])
    return documents[0][1]


def _layer(source: Source, features: list[tuple[Any, dict[str, Any]]]) -> Layer:
    fields = fields_of(source, [record for _, record in features])
    fields["folder"] = fields.pop("folder", [])  # The folder becomes the last column.
    if _TIME in fields:
        is_taken = any(name.casefold() == "time" for name in fields)
        fields.setdefault("timestamp" if is_taken else "time", fields.pop(_TIME))
    return layer_of(source, [shape for shape, _ in features], fields, "EPSG:4326")


def _placemarks(
    source: Source, root: Element, wanted: str | None
) -> list[tuple[Element, dict[str, str]]]:
    """Each placemark, with the name of its innermost folder and with its own time or a folder's.

    The whole document's title is no folder's name.
    """
    document = root.find("Document") if root.tag == "kml" else root
    collected = []
    names: dict[str, None] = {}
    # Each entry has a node, its folder, its time, and the folders around it that match `wanted`.
    stack = [(root, "", "", tuple[str, ...]())]
    while stack:
        node, folder, time, matches = stack.pop()
        if node.tag in ("Placemark", "Folder", "Document"):
            time = next(filter(None, (node.findtext(path, "").strip() for path in _TIMES)), time)
        if node.tag == "Placemark":
            collected.append((node, {"folder": folder} | ({_TIME: time} if time else {}), matches))
            continue
        if node.tag in ("Folder", "Document"):
            name = node.findtext("name", "").strip()
            names[name] = None
            folder = name if name and (node is not document or node.tag == "Folder") else folder
            if wanted is not None and name.casefold() == wanted.casefold() and name not in matches:
                matches += (name,)
        stack += [(child, folder, time, matches) for child in reversed(node)]
    if wanted is not None and wanted.casefold() not in map(str.casefold, names):
        folders = listed([repr(name) for name in names if name], most=20) or "none"
        raise source.error(f"there is no folder {wanted!r}. It has {folders}.")
    return [
        (placemark, inherited)
        for placemark, inherited, matches in collected
        if wanted is None or wanted in matches or (matches and wanted not in names)
    ]


def _geometry(placemark: Element) -> Any:
    shapes = [shape for node in outermost(placemark, _SHAPES) for shape in _shapes(node)]
    if len(shapes) <= 1:
        return shapes[0] if shapes else None
    kinds = {(shape.geom_type, shape.has_z) for shape in shapes}
    return (_MULTIPLE[kinds.pop()[0]] if len(kinds) == 1 else shapely.GeometryCollection)(shapes)


def _shapes(node: Element) -> list[Any]:
    """An element's geometries, without empty rings and parts. A bare ring is a closed line."""
    if node.tag == "Polygon":
        outer, inner = (
            [ring for ring in map(_vertices, node.findall(path)) if len(ring)]
            for path in ("outerBoundaryIs/LinearRing", "innerBoundaryIs/LinearRing")
        )
        if len(outer) > 1 and inner:
            raise ValueError("a polygon with holes has several outer rings")
        return [shapely.Polygon(ring, inner) for ring in outer]
    vertices = _vertices(node)
    if not len(vertices):
        return []
    if node.tag == "Point" or len(vertices) == 1:
        return [shapely.Point(vertices[0])]
    if node.tag == "LinearRing" and (vertices[0, :2] != vertices[-1, :2]).any():
        vertices = np.vstack([vertices, vertices[0]])
    return [shapely.LineString(vertices)]


def _vertices(node: Element) -> Matrix:
    """An element's longitudes and latitudes, and its altitudes if any vertex has one."""
    if node.tag == "Track":
        tuples = [(fix.text or "").replace(",", " ").split() for fix in node.findall("coord")]
    else:
        text = re.sub(" ?, ?", ",", " ".join(node.findtext("coordinates", "").split()))
        tuples = [vertex.rstrip(",").split(",") for vertex in text.split()]
    lengths = set(map(len, tuples)) - {0}
    if not lengths <= {2, 3, 4}:
        raise ValueError("each vertex needs a longitude and a latitude, with a comma between")
    width = min(max(lengths, default=2), 3)
    return np.array([[*vertex, "nan"][:width] for vertex in tuples if vertex], dtype=float)


def _fields(placemark: Element) -> dict[str, str | None]:
    fields = {tag: placemark.findtext(tag) for tag in ("name", "description")}
    fields |= {node.get("name", ""): node.findtext("value") for node in placemark.iter("Data")}
    return fields | {node.get("name", ""): node.text for node in placemark.iter("SimpleData")}


def _fixes(
    source: Source, placemark: Element, fields: dict[str, Any]
) -> list[tuple[Any, dict[str, Any]]]:
    """A point for each fix of a gx:Track that has times or values of its own, such as depths."""
    fixes: list[tuple[Any, dict[str, Any]]] = []
    for track in outermost(placemark, ("Track",)):
        arrays = {
            array.get("name", ""): [value.text for value in array.findall("value")]
            for array in track.iter("SimpleArrayData")
        }
        is_placed = [bool((fix.text or "").strip()) for fix in track.findall("coord")]
        if (times := track.findall("when")) and len(times) == len(is_placed):
            arrays[_TIME] = [time.text for time in times]
        if not arrays:
            continue
        if any(len(values) != len(is_placed) for values in arrays.values()):
            raise source.error("a track does not have one value for each of its places.")
        require_size(source, len(fixes) + len(is_placed), len(fields) + len(arrays))
        for i, vertex in zip(np.flatnonzero(is_placed), _vertices(track), strict=True):
            record = fields | {name: values[i] for name, values in arrays.items()}
            fixes.append((shapely.Point(vertex), record))
    return fixes
