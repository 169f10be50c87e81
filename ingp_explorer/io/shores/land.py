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
#: The land's own box is far larger than the stations need at so many times their spread.
_FAR_LARGER = 10
#: Stations that are spread over so many degrees get all the sea that the world's land leaves.
_OCEAN = 45
#: Those that all lie past this latitude get a box or a cap, however far around they reach.
_POLAR = 55
#: More far stations than this, on a map of the world, are another part of the survey.
_SLIPS = 4
_DEGREE = 111_000
_EARTH = -180, -90, 180, 90


def stations_in(
    content: Content,
    *,
    coordinates: Sequence[str] | None = None,
    crs: Any = None,
    where: Where = None,
    is_survey: bool = True,
) -> Around:
    """The places of some observations, before there is a region to put them in."""

    def points_in(target: CRS | None) -> Points:
        with taking_notes():  # Placing them in the region says it all again.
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
    """(x0, y0, x1, y1), with x1 past 180 if it lies across the date line."""
    box = numbers("extent", extent)
    if box.shape != (4,) or not np.isfinite(box).all():
        raise InputError(f"extent must be four numbers (x0, y0, x1, y1), not {extent!r:.60}.")
    if crs is not None and crs.is_geographic:
        if not could_be_lon_lat(box.reshape(2, 2)):
            raise InputError(
                f"The land is in degrees, but the extent {_written(box)} is not. Give it as (west, "
                "south, east, north)."
            )
        is_across = box[0] - box[2] > 180 or box[0] > 0 > box[2]
        if is_across and box[0] - box[2] <= 180:
            warn(
                f"The extent {_written(box)} was taken eastwards, across the date line. For the "
                f"other side of the globe, give the longitude {box[2]:g} first."
            )
        box[2] += 360 * is_across
        if box[2] - box[0] > 360 + 1e-4:
            raise InputError(
                f"The extent {_written(box)} spans over 360°. The Earth's is {_EARTH}."
            )
        box[2] = min(box[2], box[0] + 360)
        box[::2] -= 360 * (box[2] > 360)
    if not (box[:2] < box[2:]).all():
        raise InputError(f"extent must have x0 < x1 and y0 < y1, not {_written(box)}.")
    return box


def box_for(
    vertices: Points, crs: CRS | None, stations: Points | None, others: Points, name: str
) -> Vector | None:
    """The box around the stations and some other points, or None where the land's own will do."""
    in_degrees = crs is not None and crs.is_geographic
    if in_degrees:
        eastward = vertices + np.array([360, 0]) * (vertices[:, :1] < 0)
        vertices = eastward if np.ptp(vertices[:, 0]) > 180 > np.ptp(eastward[:, 0]) else vertices
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    degree = 1 if in_degrees else _DEGREE
    is_world = crs is not None and bool((high - low > np.array([180, 90]) * degree).all())
    size, everywhere = float((high - low).max()), np.array(_EARTH, float) if in_degrees else None
    if stations is not None and in_degrees:
        stations, others = (p[(np.abs(p) <= [360, 90]).all(axis=1)] for p in (stations, others))
    if stations is None or not len(stations):
        if is_world and stations is not None:
            raise InputError(
                "No station lies on this map: check their columns, and name their CRS."
            )
        return everywhere if is_world else None
    points, scale = np.vstack([stations, others]), np.ones(2)
    if in_degrees:
        middle = (low[0] + high[0]) / 2
        if high[0] - low[0] > 180:
            middle = np.angle(np.exp(1j * np.radians(stations[:, 0])).mean(), deg=True)
        points[:, 0] -= 360 * np.round((points[:, 0] - middle) / 360)
        scale[0] = max(np.cos(np.radians(np.median(stations[:, 1]))), 0.05)
    # A slip such as (0, 0) must not stretch the box. It is reported as outside the water.
    gaps = np.abs((points - np.median(points[: len(stations)], axis=0)) * scale).max(axis=1)
    usual = np.quantile(gaps[: len(stations)], 0.75, method="lower")
    is_sane = gaps <= max(30 * usual, 10 * size if crs is None else 5 * degree)
    if is_world and len(np.unique(points[~is_sane], axis=0)) > _SLIPS:
        is_sane[:] = True
    stations, points = points[: len(stations)][is_sane[: len(stations)]], points[is_sane]
    first, last = points.min(axis=0), points.max(axis=0)
    spread = float(((last - first) * scale).max())
    is_polar = in_degrees and max(first[1], -last[1]) > _POLAR
    if is_polar:
        spread = min(spread, 2 * (90 - max(first[1], -last[1])))
    if is_world and spread > _OCEAN * degree and not is_polar:
        return everywhere
    if not is_world:
        is_held = ((low <= stations) & (stations <= high)).all()
        if is_held and (not spread or ((high - low) * scale).max() <= _FAR_LARGER * spread):
            return None
        if (np.maximum(low - last, first - high) > 3 * max(size, spread)).any():
            return None  # Their axes or their CRS are wrong, which placing them will find.
    margin = _MARGIN * (spread or min(size / 10, degree)) / scale
    box = np.concatenate([first - margin, last + margin])
    for side, edge in enumerate([*low, *high] if not is_world else []):
        # Where the land was cut off straight, what lies beyond is unknown, and is not water.
        along = vertices[vertices[:, side % 2] == edge, 1 - side % 2]
        if np.ptp(along) > 0 and (
            box[side] < edge <= first[side] if side < 2 else last[side - 2] <= edge < box[side]
        ):
            box[side] = edge
    if in_degrees:
        box[1::2] = box[1::2].clip(-90, 90)
        if box[2] - box[0] > 270:  # They surround a pole, so the box must have no sides.
            box[::2] = _EARTH[::2]
        box[::2] += 360 * (box[0] < -180 and box[2] < 0)
    warn(
        f"{name}: the water was taken around the stations, in the box {_written(box)}. To widen "
        "it, add points with --at, or give read_region an extent."
    )
    return box


def _written(box: Vector) -> str:
    return "(" + ", ".join(f"{value:.7g}" for value in box) + ")"
