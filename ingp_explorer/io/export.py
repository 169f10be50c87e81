"""Writing maps and shores."""

import csv
import io
import json
import math
import os
import re
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..arrays import Matrix, Points, Vector
from ..errors import InputError
from ..spaces import Region
from ..spaces.crs import crs_name

#: From points to their means and sds.
Predictor = Callable[[Points], tuple[Vector, Vector]]
#: What a file calls the mean and the sd.
Bands = tuple[str, str]
BANDS = "mean", "sd"


def as_csv(points: Points, mean: Vector, sd: Vector, names: Bands = BANDS) -> bytes:
    """The coordinates, mean and sd, with every digit. What is unknown is an empty cell."""
    rows = np.column_stack([points, mean, sd]).tolist()
    body = re.sub("nan|-?inf", "", "".join([",".join(map(repr, row)) + "\n" for row in rows]))
    return f"{','.join([*_axes(points), *names])}\n{body}".encode()


def classes_as_csv(points: Points, classes: list[str], chances: Matrix) -> bytes:
    """The coordinates, the likeliest class, and the probability of each."""
    # An apostrophe keeps a spreadsheet from running a name as a formula.
    names = ["'" + own if re.match(r"\s*(?:[=@]|[+-](?!\d+$))", own) else own for own in classes]
    table = csv.writer(text := io.StringIO(), lineterminator="\n")
    table.writerow([*_axes(points), "class", *(f"p({own})" for own in classes)])
    for point, own in zip(points.tolist(), chances.tolist(), strict=True):
        table.writerow([*point, names[own.index(max(own))], *own])
    return text.getvalue().encode()


def _axes(points: Points) -> list[str]:
    width = points.shape[1]
    return list("xyz"[:width]) if width <= 3 else [f"x{i + 1}" for i in range(width)]


def as_geojson(
    region: Region, points: Points, mean: Vector, sd: Vector, names: Bands = BANDS
) -> bytes:
    """A point for each row, with its mean and sd."""
    features = (
        _feature(
            {"type": "Point", "coordinates": [x, y]} if math.isfinite(x + y) else None,
            dict(zip(names, (m, s) if math.isfinite(m + s) else (None, None), strict=True)),
        )
        for x, y, m, s in np.column_stack([points, mean, sd]).tolist()
    )
    return _collection(region, list(features))


def lines_as_geojson(region: Region, lines: list[tuple[float, Points]]) -> bytes:
    """Contours, each with its `level`."""
    features = [
        _feature({"type": "LineString", "coordinates": line.tolist()}, {"level": level})
        for level, line in lines
    ]
    return _collection(region, features)


def shore_as_geojson(region: Region) -> bytes:
    """The water."""
    return _collection(
        region, [_feature(shapely.geometry.mapping(shapely.orient_polygons(region.geometry)), {})]
    )


def _feature(geometry: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _collection(region: Region, features: list[Any]) -> bytes:
    crs = {"type": "name", "properties": {"name": crs_name(region.crs)}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}).encode()


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a file, which appears whole or not at all."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.write_bytes(data)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        if draft.exists():
            draft.unlink()
