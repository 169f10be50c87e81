"""The water that a file of land leaves: in its own box, in a given one, or around the stations."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyproj import CRS

from ..._internal.arrays import Points, Vector
from ..._internal.checks import finite_rows, numbers
from ...errors import InputError, taking_notes, warn
from ...spaces.crs import LON_LAT, convert, could_be_lon_lat, parse_crs
from ..columns.choice import find_axes, with_places
from ..columns.conditions import Where, matching
from ..formats import Content
from ..tables.cells import Numbers
from ..vectors.features import located
from ..vectors.layers import Layer

#: From the shore's CRS to the points that the water must hold.
Around = Callable[[CRS | None], Points]

#: The water reaches past the stations by this share of their spread.
_MARGIN = 0.3
#: The land's bounding box is used only if it is at most so many times the stations' spread.
_LARGEST_BOX_RATIO = 10
#: Stations that are spread over so many degrees get all the sea that the world's land leaves.
_OCEAN_SPREAD = 45
#: Stations that all lie past this latitude get a box or a cap, however far around they reach.
_POLAR_LATITUDE = 55
#: More far stations than this, on a map of the world, are another part of the survey.
_MOST_OUTLIERS = 4
_METRES_PER_DEGREE = 111_000
_EARTH = -180, -90, 180, 90


def stations_in(
    content: Content,
    *,
    coordinates: Sequence[str] | None = None,
    crs: Any = None,
    where: Where = None,
    is_survey: bool = True,
) -> Around:
    """A function from a CRS to the observations' places in it, for use before a region exists."""

    def points_in(target: CRS | None) -> Points:
        with taking_notes():  # Placing the stations in the region gives these warnings again.
            table = content.attributes if isinstance(content, Layer) else content
            if isinstance(content, Layer) and coordinates is None:
                table, points = located(content, is_survey)
                if table.lookup("z") is None:
                    columns = [*table.columns, Numbers(points[:, 2])]
                    table = replace(table, names=[*table.names, "z"], columns=columns)
                points = points[matching(table, where), :2]
                stated = content.stated_crs(points)
            else:
                table = table.only(np.flatnonzero(matching(table, where))) if where else table
                wanted = target if crs is None else parse_crs(crs)
                in_degrees = wanted is not None and (crs is None or wanted.is_geographic)
                axes = find_axes(table, 2, coordinates, prefer_lon_lat=in_degrees)
                _, axes, points = with_places(table, axes)
                stated = LON_LAT if axes.is_lon_lat else None
        points, source = points[finite_rows(points)], parse_crs(stated if crs is None else crs)
        if source is None or target is None or source.equals(target, ignore_axis_order=True):
            return points
        points = convert(points, source, target)
        return points[finite_rows(points)]

    return points_in


def checked_extent(extent: Any, crs: CRS | None) -> Vector:
    """An extent as the box (x0, y0, x1, y1), with x1 past 180 if it crosses the date line."""
    box = numbers("extent", extent)
    if box.shape != (4,) or not np.isfinite(box).all():
        raise InputError(f"extent must be four numbers (x0, y0, x1, y1), not {extent!r:.60}.")
    if crs is not None and crs.is_geographic:
        if not could_be_lon_lat(box.reshape(2, 2)):
            raise InputError(
                f"The land is in degrees, but the extent {_box_text(box)} is not. Give it as "
                "(west, south, east, north)."
            )
        is_across = box[0] - box[2] > 180 or box[0] > 0 > box[2]
        if is_across and box[0] - box[2] <= 180:
            warn(
                f"The extent {_box_text(box)} was taken eastwards, across the date line. For the "
                f"other side of the globe, give the longitude {box[2]:g} first."
            )
        if is_across:
            box[2] += 360
        if box[2] - box[0] > 360 + 1e-4:
            raise InputError(
                f"The extent {_box_text(box)} spans over 360°. The Earth's is {_EARTH}."
            )
        box[2] = min(box[2], box[0] + 360)
        if box[2] > 360:
            box[::2] -= 360
    if not (box[:2] < box[2:]).all():
        raise InputError(f"extent must have x0 < x1 and y0 < y1, not {_box_text(box)}.")
    return box


def box_for(
    vertices: Points, crs: CRS | None, stations: Points | None, others: Points, name: str
) -> Vector | None:
    """The box around the stations and the `others`, or None if the land's bounding box will do.

    `vertices` are the land's, and `name` is its file's. The box is (x0, y0, x1, y1).
    """
    in_degrees = crs is not None and crs.is_geographic
    if in_degrees:
        eastward = vertices + np.array([360, 0]) * (vertices[:, :1] < 0)
        vertices = eastward if np.ptp(vertices[:, 0]) > 180 > np.ptp(eastward[:, 0]) else vertices
    land_low, land_high = vertices.min(axis=0), vertices.max(axis=0)
    degree = 1 if in_degrees else _METRES_PER_DEGREE
    is_world = crs is not None and bool((land_high - land_low > np.array([180, 90]) * degree).all())
    land_size = float((land_high - land_low).max())
    whole_earth = np.array(_EARTH, float) if in_degrees else None
    if stations is not None and in_degrees:
        stations, others = (
            places[(np.abs(places) <= [360, 90]).all(axis=1)] for places in (stations, others)
        )
    if stations is None or not len(stations):
        if is_world and stations is not None:
            raise InputError(
                "No station lies on this map: check their columns, and name their CRS."
            )
        return whole_earth if is_world else None
    points = np.vstack([stations, others])
    scale = np.ones(2)  # The relative lengths on the ground of a unit of x and a unit of y.
    if in_degrees:
        middle = (land_low[0] + land_high[0]) / 2
        if land_high[0] - land_low[0] > 180:
            middle = np.angle(np.exp(1j * np.radians(stations[:, 0])).mean(), deg=True)
        points[:, 0] -= 360 * np.round((points[:, 0] - middle) / 360)
        scale[0] = max(np.cos(np.radians(np.median(stations[:, 1]))), 0.05)
    # A mistyped place such as (0, 0) must not stretch the box. It is reported as outside the water.
    distances = np.abs((points - np.median(points[: len(stations)], axis=0)) * scale).max(axis=1)
    upper_quartile = np.quantile(distances[: len(stations)], 0.75, method="lower")
    is_near = distances <= max(30 * upper_quartile, 10 * land_size if crs is None else 5 * degree)
    if is_world and len(np.unique(points[~is_near], axis=0)) > _MOST_OUTLIERS:
        is_near[:] = True
    stations = points[: len(stations)][is_near[: len(stations)]]
    points = points[is_near]
    points_low, points_high = points.min(axis=0), points.max(axis=0)
    spread = float(((points_high - points_low) * scale).max())
    is_polar = in_degrees and max(points_low[1], -points_high[1]) > _POLAR_LATITUDE
    if is_polar:
        spread = min(spread, 2 * (90 - max(points_low[1], -points_high[1])))
    if is_world and spread > _OCEAN_SPREAD * degree and not is_polar:
        return whole_earth
    if not is_world:
        holds_stations = ((land_low <= stations) & (stations <= land_high)).all()
        if holds_stations and (
            not spread or ((land_high - land_low) * scale).max() <= _LARGEST_BOX_RATIO * spread
        ):
            return None
        if (
            np.maximum(land_low - points_high, points_low - land_high) > 3 * max(land_size, spread)
        ).any():
            return None  # The stations' axes or CRS are wrong, as placing them will report.
    margin = _MARGIN * (spread or min(land_size / 10, degree)) / scale
    box = np.concatenate([points_low - margin, points_high + margin])
    for side, edge in enumerate([*land_low, *land_high] if not is_world else []):
        # Where the land was cut off straight, what lies beyond is unknown, and is not water.
        along = vertices[vertices[:, side % 2] == edge, 1 - side % 2]
        if side < 2:
            is_in_margin = box[side] < edge <= points_low[side]
        else:
            is_in_margin = points_high[side - 2] <= edge < box[side]
        if np.ptp(along) > 0 and is_in_margin:
            box[side] = edge
    if in_degrees:
        box[1::2] = box[1::2].clip(-90, 90)
        if box[2] - box[0] > 270:  # The stations surround a pole, so the box has no sides.
            box[::2] = _EARTH[::2]
        if box[0] < -180 and box[2] < 0:
            box[::2] += 360
    warn(
        f"{name}: the water was taken around the stations, in the box {_box_text(box)}. To widen "
        "it, add points with --at, or give read_region an extent."
    )
    return box


def _box_text(box: Vector) -> str:
    return "(" + ", ".join(f"{value:.7g}" for value in box) + ")"
