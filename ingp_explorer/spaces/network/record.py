"""A network in a scene file."""

import json

import shapely

from ..crs import crs_name
from ..kinds import Record
from .space import Network


def record(network: Network) -> Record:
    """The network's arguments, with its lines as GeoJSON."""
    return {
        "geometry": shapely.geometry.mapping(network.geometry),
        "crs": network.crs and crs_name(network.crs),
        "shore": network.shore,
    }


def restore(saved: Record) -> Network:
    """The network of a record."""
    crs = "EPSG:4326" if str(saved["crs"]).endswith("CRS84") else saved["crs"]
    return Network(shapely.from_geojson(json.dumps(saved["geometry"])), crs, saved["shore"])
