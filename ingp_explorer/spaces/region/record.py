"""A region in a scene file."""

import json

import shapely

from ..crs import crs_name
from ..kinds import Record
from .space import Region


def record(region: Region) -> Record:
    """The region's arguments, with shapes as GeoJSON. "open_edges" is absent if there are none."""
    saved = {
        "geometry": shapely.geometry.mapping(region.geometry),
        "crs": region.crs and crs_name(region.crs),
        "shore": region.shore,
        "barriers": region.barriers and shapely.geometry.mapping(region.barriers),
    }
    if region.open_edges is not None:
        saved["open_edges"] = shapely.geometry.mapping(region.open_edges)
    return saved


def restore(saved: Record) -> Region:
    """The region of a record."""
    water, barriers, open_edges = (
        shape and shapely.from_geojson(json.dumps(shape))
        for shape in (saved["geometry"], saved["barriers"], saved.get("open_edges"))
    )
    crs = "EPSG:4326" if str(saved["crs"]).endswith("CRS84") else saved["crs"]
    return Region(water, crs, saved["shore"], barriers, open_edges)
