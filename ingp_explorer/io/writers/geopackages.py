"""A map's points or segments as a GeoPackage."""

import io
from collections.abc import Mapping
from typing import Any

import shapely
from pyproj import CRS

from ..._internal.arrays import Vector
from ...spaces.crs import PLANE
from .files import SIGNATURE
from .text import Metadata


def as_geopackage(
    crs: CRS | None, kind: str, shapes: Any, fields: Mapping[str, Vector], metadata: Metadata
) -> bytes:
    """The one layer "map", of shapes whose `kind` is "Point" or "LineString". NaN becomes NULL."""
    import pyogrio  # A slow import.

    file = io.BytesIO()
    pyogrio.raw.write(
        file,
        shapely.to_wkb(shapes),
        list(fields.values()),
        list(fields),
        layer="map",
        driver="GPKG",
        geometry_type=kind,
        crs=PLANE if crs is None else crs.to_wkt(),
        # QGIS warns of any later version than its own GDAL knows.
        dataset_options={"VERSION": "1.2"},
        layer_options={"DESCRIPTION": ". ".join(filter(None, [metadata.title, SIGNATURE]))},
    )
    return file.getvalue()
