"""Coordinate reference systems (CRSs): parsing and naming them, and converting points."""

from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from .._internal.arrays import Points
from ..errors import InputError

LON_LAT = CRS("EPSG:4326")
#: The plain plane, which is no place on Earth, in a form that GIS programs understand too.
PLANE = 'LOCAL_CS["plane",UNIT["metre",1]]'


def parse_crs(crs: Any) -> CRS | None:
    """A two-dimensional CRS, or None for the plain plane."""
    if crs is None or (isinstance(crs, str) and crs.strip().lower() == "plane"):
        return None
    try:
        parsed = CRS.from_user_input(crs).to_2d()
    except ProjError:
        raise InputError(
            f"{str(crs)[:80]!r} is not a known CRS. Give a code such as EPSG:4326, or 'plane'."
        ) from None
    if parsed.is_engineering:
        return None
    if not (parsed.is_geographic or parsed.is_projected):
        raise InputError(f"The CRS {parsed.name!r} does not describe places on a map.")
    return parsed


def could_be_lon_lat(points: Points) -> bool:
    """Whether the numbers are small enough for longitudes and latitudes."""
    return not (np.abs(points[:, :2]) > [360, 90]).any()


def reusable_transformer(source: CRS, target: CRS) -> Transformer:
    """A transformer that is cheap to use from many threads, with x or longitude first.

    pyproj builds a transformer again in each thread that uses it, and doing so from a pipeline is
    50 times quicker than from the two CRSs. A conversion that depends on the place has no single
    pipeline.
    """
    transformer = Transformer.from_crs(source, target, always_xy=True)
    has_pipeline = transformer.definition.startswith("proj=")
    return Transformer.from_pipeline(transformer.definition) if has_pipeline else transformer


def transform(transformer: Transformer, points: Points) -> Points:
    """Apply a transformer to rows (x, y). A point that cannot be converted becomes infinite."""
    if len(points) == 1:  # pyproj takes an array of one for a scalar, with a warning.
        return np.array([transformer.transform(*points[0].tolist())])
    return np.column_stack(transformer.transform(points[:, 0], points[:, 1]))


def convert(points: Points, source: CRS, target: CRS) -> Points:
    """Convert points from one CRS to another, with x or longitude first in both."""
    try:
        return transform(Transformer.from_crs(source, target, always_xy=True), points)
    except ProjError:
        raise InputError(f"There is no way from {source.name!r} to {target.name!r}.") from None


def crs_name(crs: CRS | None) -> str:
    """A CRS, as text that names it exactly."""
    if crs is None:
        return PLANE
    if crs.equals(LON_LAT, ignore_axis_order=True):
        return "urn:ogc:def:crs:OGC:1.3:CRS84"
    code = crs.to_epsg(100)
    return f"urn:ogc:def:crs:EPSG::{code}" if code else crs.to_wkt()
