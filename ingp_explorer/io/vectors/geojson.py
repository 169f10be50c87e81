"""Reading GeoJSON, without GDAL, which would fetch the address that a `crs` member names."""

import json
import re
from typing import Any

from shapely.errors import ShapelyError

from ...spaces.region.polygons import from_mapping
from ..sources import Source
from .layers import Layer, fields_of, layer_of, require_size

#: Each list or object takes some 200 bytes once it is parsed.
_MOST_ITEMS = 7_000_000
#: Text that is copied from a web page may bring along a code fence, or comments at its top.
_PREAMBLE = r"(?:\s*+(?:```|//).*+)*+"
_FAULTS = (
    ShapelyError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    RuntimeError,
    OverflowError,
)


def is_geojson(text: str) -> bool:
    """Whether a text starts as JSON does."""
    return bool(re.match(rf"{_PREAMBLE}\s*[{{\[]", text))


def read_geojson(source: Source, text: str) -> Layer:
    """The layer in a feature collection, a feature, a bare geometry, or a list of them."""
    require_size(source, text.count('"Feature"'))
    if text.count("[") + text.count("{") + text.count(",") // 8 > _MOST_ITEMS:
        raise source.error(
            "it has more features and vertices than the limit for GeoJSON. Save it as a "
            "GeoPackage or as CSV."
        )
    # The preamble's lines stay as empty ones, so that an error gives the file's own line.
    text = re.sub(rf"\A{_PREAMBLE}\s*", lambda match: "\n" * match[0].count("\n"), text, count=1)
    try:
        document = json.loads(text.rstrip().removesuffix("```"))
    except json.JSONDecodeError as error:
        raise source.error(
            f"the JSON is damaged or cut short at line {error.lineno}, column {error.colno} "
            f"({error.msg}). Export it again."
        ) from None
    except (RecursionError, ValueError):
        raise source.error("this JSON is not GeoJSON.") from None
    top = document if isinstance(document, dict) else {"features": document}
    features = top.get("features", [top])
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise source.error("this JSON is not GeoJSON: it has no list of features.")
    require_size(source, len(features))
    geometries = [_geometry(source, feature, i) for i, feature in enumerate(features, 1)]
    stated = (feature.get("properties") for feature in features)
    properties = [record if isinstance(record, dict) else {} for record in stated]
    fields = fields_of(source, properties)
    layer = layer_of(source, geometries, fields, _stated_crs(source, top.get("crs")))
    return layer._replace(implies_lon_lat=True)


def _geometry(source: Source, feature: dict[str, Any], number: int) -> Any:
    geometry = feature.get("geometry", None if feature.get("type") == "Feature" else feature)
    try:
        return None if geometry is None else from_mapping(geometry)
    except _FAULTS:
        raise source.error(
            f"feature {number} is not a GeoJSON geometry, with a type and coordinates to match."
        ) from None


def _stated_crs(source: Source, member: Any) -> str | None:
    """The name of the CRS in the `crs` member of GeoJSON 2008. A link is never followed."""
    match member:
        case None | str():
            return member
        case {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": int(code)}}:
            return f"EPSG:{code}"
    raise source.error("its crs does not name a CRS. Give one such as EPSG:4326.")
