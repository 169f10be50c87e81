"""Maps and shores as CSV and GeoJSON."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from ..._internal.arrays import Matrix, Points, Vector
from ...spaces import Region
from ...spaces.crs import LON_LAT, crs_name
from .files import SIGNATURE
from .reprojection import (
    cut_at_date_line,
    is_same_crs,
    lines_in_lon_lat,
    points_in_lon_lat,
    region_in_crs,
)

#: From points to their means and sds.
Predictor = Callable[[Points], tuple[Vector, Vector]]


class Metadata(NamedTuple):
    """What a file says of the map that it holds, as far as its format has a place for it."""

    #: The names of the mean and of the sd.
    bands: tuple[str, str] = ("mean", "sd")
    title: str = ""
    unit: str = ""
    #: Whether the user has chosen the CRS. Otherwise GeoJSON is in longitude and latitude.
    keeps_crs: bool = False


UNTITLED = Metadata()


def as_spreadsheet_text(text: str) -> str:
    """Users' text for a CSV cell. An apostrophe keeps a spreadsheet from running a formula."""
    return "'" + text if re.match(r"\s*(?:[=@]|[+-](?!\d+$))", text) else text


def csv_line(cells: list[Any]) -> str:
    """One row of a CSV file, quoted where it has to be."""
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue().removesuffix("\r\n")


def axis_names(n_coordinates: int) -> list[str]:
    """The names of the coordinates: x, y and z, or x1, x2 and so on if there are more."""
    if n_coordinates <= 3:
        return list("xyz"[:n_coordinates])
    return [f"x{i + 1}" for i in range(n_coordinates)]


def as_csv(points: Points, fields: Mapping[str, Vector]) -> bytes:
    """A CSV file of coordinates and fields, with every digit. An unknown is an empty cell."""
    rows = np.column_stack([points, *fields.values()]).tolist()
    body = re.sub("nan|-?inf", "", "".join([",".join(map(repr, row)) + "\n" for row in rows]))
    return f"{','.join([*axis_names(points.shape[1]), *fields])}\n{body}".encode()


def classes_as_csv(points: Points, classes: list[str], chances: Matrix) -> bytes:
    """A CSV file of the coordinates, the likeliest class, and the probability of each class."""
    names = [*map(as_spreadsheet_text, classes)]
    lines = [csv_line([*axis_names(points.shape[1]), "class", *(f"p({name})" for name in classes)])]
    for point, row in zip(points.tolist(), chances.tolist(), strict=True):
        lines.append(csv_line([*point, names[row.index(max(row))], *row]))
    return "\n".join([*lines, ""]).encode()


def suggestions_as_csv(places: Points) -> bytes:
    """A CSV file of places, numbered from 1."""
    lines = [csv_line([number, *place]) for number, place in enumerate(places.tolist(), 1)]
    return "\n".join([csv_line(["suggestion", *axis_names(places.shape[1])]), *lines, ""]).encode()


def frame_as_csv(frame: Any) -> bytes:
    """A DataFrame as a CSV file, whose text stays text in a spreadsheet."""
    cells = frame.map(lambda cell: as_spreadsheet_text(cell) if isinstance(cell, str) else cell)
    return str(cells.to_csv(index=False, lineterminator="\n")).encode()


def as_geojson(
    crs: CRS | None, points: Points, fields: Mapping[str, Vector], metadata: Metadata = UNTITLED
) -> bytes:
    """A GeoJSON file of points, each with its number from each of the `fields`."""
    if crs is not None and _is_for_lon_lat(crs, metadata):
        points, crs = points_in_lon_lat(points, crs), LON_LAT
    shapes = (
        {"type": "Point", "coordinates": [x, y]} if math.isfinite(x + y) else None
        for x, y in points.tolist()
    )
    return _collection(crs, _features(shapes, fields), metadata)


def lines_as_geojson(
    crs: CRS | None, lines: Any, fields: Mapping[str, Vector], metadata: Metadata = UNTITLED
) -> bytes:
    """A GeoJSON file of shapely lines, each with its number from each of the `fields`."""
    if crs is not None and _is_for_lon_lat(crs, metadata):
        lines, crs = lines_in_lon_lat(lines, crs), LON_LAT
    return _collection(crs, _features(map(shapely.geometry.mapping, lines), fields), metadata)


def contours_as_geojson(
    crs: CRS | None, contours: list[tuple[float, Points]], metadata: Metadata = UNTITLED
) -> bytes:
    """A GeoJSON file of contours, each with its `level`. One that is cut becomes several."""
    lines = np.array([shapely.linestrings(line) for _, line in contours], dtype=object)
    if crs is not None and _is_for_lon_lat(crs, metadata):
        lines, crs = lines_in_lon_lat(lines, crs), LON_LAT
    parts, owners = shapely.get_parts(lines, return_index=True)
    levels = np.array([level for level, _ in contours], dtype=float)
    return lines_as_geojson(crs, parts, {"level": levels[owners]}, metadata)


def shore_as_geojson(region: Region) -> bytes:
    """A GeoJSON file of the water, in longitude and latitude if the region has a CRS."""
    water, crs = region.geometry, region.crs
    if crs is not None:
        water, crs = cut_at_date_line(region_in_crs(region, LON_LAT).geometry), LON_LAT
    feature = _feature(shapely.geometry.mapping(shapely.orient_polygons(water)), {})
    return _collection(crs, [feature], UNTITLED)


def _is_for_lon_lat(crs: CRS, metadata: Metadata) -> bool:
    return not metadata.keeps_crs or is_same_crs(crs, LON_LAT)


def _features(shapes: Iterable[Any], fields: Mapping[str, Vector]) -> list[dict[str, Any]]:
    features = []
    for shape, row in zip(shapes, np.column_stack([*fields.values()]).tolist(), strict=True):
        numbers = (number if math.isfinite(number) else None for number in row)
        features.append(_feature(shape, dict(zip(fields, numbers, strict=True))))
    return features


def _feature(geometry: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _collection(crs: CRS | None, features: list[Any], metadata: Metadata) -> bytes:
    """A GeoJSON file of some features.

    RFC 7946 knows only longitude and latitude. GIS programs read any other CRS from `crs`.
    """
    members: dict[str, Any] = {"type": "FeatureCollection", "source": SIGNATURE}
    if not is_same_crs(crs, LON_LAT):
        members["crs"] = {"type": "name", "properties": {"name": crs_name(crs)}}
    if metadata.title:
        members["description"] = metadata.title
    return json.dumps(members | {"features": features}).encode()
