"""Places as GPX waypoints, which a GPS receiver or a sounder can steer to."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

import numpy as np
from pyproj import CRS

from ..._internal.arrays import Points
from ...errors import InputError, counted, place
from ...spaces.crs import LON_LAT, convert
from .files import SIGNATURE

_NAMESPACE = "http://www.topografix.com/GPX/1/1"
#: XML 1.0 cannot hold these characters, even escaped.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
#: So many decimals of a degree are about a centimetre.
_DECIMALS = 7


def waypoints_as_gpx(points: Points, crs: CRS | None, names: Sequence[str]) -> bytes:
    """A GPX 1.1 file with a named waypoint for each point. Only x and y are written."""
    if crs is None:
        raise InputError(
            "GPX holds longitudes and latitudes, but these places have no CRS, so they are nowhere "
            "on Earth. Name the shore's CRS, or save them as CSV."
        )
    if len(names) != len(points):
        raise InputError(
            f"Give a name for each of the {counted(len(points), 'place')}, not {len(names):,}."
        )
    points = np.asarray(points, dtype=float)
    degrees = convert(points[:, :2], CRS(crs), LON_LAT)
    on_earth = np.isfinite(degrees[:, 0]) & (np.abs(degrees[:, 1]) <= 90)
    if not on_earth.all():
        raise InputError(f"{place(points[~on_earth][0])} is nowhere on Earth in {CRS(crs).name!r}.")
    root = ElementTree.Element("gpx", version="1.1", creator=SIGNATURE, xmlns=_NAMESPACE)
    for (longitude, latitude), name in zip(degrees.round(_DECIMALS), names, strict=True):
        longitude = (longitude + 180) % 360 - 180  # GPX allows −180, but not 180.
        waypoint = ElementTree.SubElement(
            root, "wpt", lat=f"{latitude:.{_DECIMALS}f}", lon=f"{longitude:.{_DECIMALS}f}"
        )
        ElementTree.SubElement(waypoint, "name").text = _NOT_XML.sub(" ", str(name))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"
