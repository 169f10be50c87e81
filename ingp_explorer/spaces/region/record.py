"""A region in a scene file."""

import json

import shapely

from ..crs import crs_name
from ..kinds import Record
from .space import Region


def record(region: Region) -> Record:
    """The water and the barriers are GeoJSON."""
    return {
        "geometry": shapely.geometry.mapping(region.geometry),
        "crs": region.crs and crs_name(region.crs),
        "shore": region.shore,
        "barriers": region.barriers and shapely.geometry.mapping(region.barriers),
    }


def restore(saved: Record) -> Region:
    """The region of a record."""
    water, lines = (
        saved[key] and shapely.from_geojson(json.dumps(saved[key]))
        for key in ("geometry", "barriers")
    )
    crs = saved["crs"]
    return Region(water, "EPSG:4326" if str(crs).endswith("CRS84") else crs, saved["shore"], lines)
