"""GPX, as sounders and GPS receivers save it.

GDAL gives an extension such as Garmin's, which holds the depth, as unparsed XML, and cannot be held
to one driver for a text file. The elevation is a point's z, and never a field, so that it is not
mapped in place of a missing depth.
"""

import re
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from ..._internal.arrays import Matrix
from ..sources import Source
from ..tables.numerals import is_number
from .layers import Layer, fields_of, layer_of, require_size

_TEXTS = ("name", "cmt", "desc", "sym", "type", "time")
#: What receivers say of themselves, which nobody means to map.
_HOUSEKEEPING = {"ele", "magvar", "geoidheight", "src", "link", "url", "urlname", "fix", "sat"}
_HOUSEKEEPING |= {"hdop", "vdop", "pdop", "ageofdgpsdata", "dgpsid", "course", "speed", "bearing"}
_HOUSEKEEPING |= {"heading", "proximity", "displaymode", "distance", "accuracy"}
_DEPTHS = ("depth", "waterdepth", "water_depth")
_NUMBER, _UNIT = r"(-?\d{1,5}(?:[.,]\d{1,9})?)", r"(m|met(?:er|re)s?|ft|feet)\b"
_NOTED_DEPTH = re.compile(
    rf"\bdepth ?[:=]? ?{_NUMBER} ?(?:{_UNIT}|$)|^{_NUMBER} ?{_UNIT}$", re.IGNORECASE
)


def read_gpx(source: Source, root: Element) -> dict[str, Layer]:
    """A layer each for waypoints, routes and tracks. A layer without measurements is secondary."""
    groups = {
        "waypoints": [(Element("wpt"), [root.findall("wpt")])],
        "routes": [(route, [route.findall("rtept")]) for route in root.findall("rte")],
        "tracks": [
            (track, [segment.findall("trkpt") for segment in track.findall("trkseg")])
            for track in root.findall("trk")
        ],
    }
    layers = {}
    for name, group in groups.items():
        nodes = [node for _, segments in group for segment in segments for node in segment]
        if not nodes:
            continue
        require_size(source, len(nodes))
        vertices, fields = _vertices(source, nodes), fields_of(source, [*map(_fields, nodes)])
        lines = None
        if name != "waypoints":
            lines = _lines(source, group, vertices)
        is_measured = any(
            field not in ("name", "sym", "type", "time")
            and any(map(is_number, filter(None, cells)))
            for field, cells in fields.items()
        )
        points = layer_of(source, [*np.atleast_1d(shapely.points(vertices))], fields, "EPSG:4326")
        layers[name] = points._replace(is_secondary=not is_measured, as_lines=lines)
    if not layers:
        raise source.error("it has no waypoints, routes or tracks.")
    return layers


def _vertices(source: Source, nodes: list[Element]) -> Matrix:
    """Each point's longitude and latitude, and its elevation if any point has one."""
    texts = [
        (node.get("lon", ""), node.get("lat", ""), node.findtext("ele", "").strip() or "nan")
        for node in nodes
    ]
    try:
        vertices = np.array([[float(text.replace(",", ".")) for text in row] for row in texts])
    except ValueError as error:
        raise source.error(f"a point's lon, lat or ele is no number ({error!s:.80}).") from None
    return vertices[:, :2] if np.isnan(vertices[:, 2]).all() else vertices


def _lines(
    source: Source, group: list[tuple[Element, list[list[Element]]]], vertices: Matrix
) -> Layer:
    """A layer with one feature for each route or track."""
    shapes: list[Any] = []
    start = 0
    for _, segments in group:
        pieces = []
        for segment in segments:
            if len(segment) > 1:
                pieces.append(shapely.LineString(vertices[start : start + len(segment)]))
            start += len(segment)
        shapes.append(pieces[0] if len(pieces) == 1 else shapely.MultiLineString(pieces))
    fields = {tag: [line.findtext(tag) for line, _ in group] for tag in _TEXTS[:3]}
    return layer_of(source, shapes, fields, "EPSG:4326")


def _fields(point: Element) -> dict[str, str]:
    """A point's fields, each named after its innermost tag, since makers nest them in many ways.

    A depth that is only noted in the comment or the description, as "3.5 m", counts too.
    """
    fields: dict[str, str] = {}
    for child in point:
        if child.tag in _HOUSEKEEPING:
            continue
        for node in child.iter():
            name, text = node.tag.lower(), (node.text or "").strip()
            if text and not len(node) and name not in _HOUSEKEEPING:
                unit = node.get("unit") or node.get("units")
                name = "depth" if name in _DEPTHS else name
                fields.setdefault(f"{name} ({unit})" if unit else name, text)
    if "depth" not in fields:
        for note in (fields.get("cmt", ""), fields.get("desc", "")):
            if match := _NOTED_DEPTH.search(" ".join(note.split())):
                is_in_feet = (match[2] or match[4] or "m").lower().startswith("f")
                fields["depth (ft)" if is_in_feet else "depth"] = match[1] or match[3]
                break
    return fields
