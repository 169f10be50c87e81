"""The water that a file of land leaves: in its own box, in a given one, or around the stations."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyproj import CRS

from ..arrays import Points
from ..checks import finite_rows
from ..errors import taking_notes
from ..spaces.planar.projection import LON_LAT, convert, parse_crs
from .cells import Numbers
from .columns import find_axes, with_places
from .conditions import Where, matching
from .features import located
from .formats import Content
from .layers import Layer

#: From the shore's CRS to the points that the water must hold.
Around = Callable[[CRS | None], Points]


def stations_in(
    content: Content,
    *,
    coordinates: Sequence[str] | None = None,
    crs: Any = None,
    where: Where = None,
) -> Around:
    """The places of some observations, before there is a region to put them in."""

    def points_in(target: CRS | None) -> Points:
        with taking_notes():  # Placing them in the region says it all again.
            table = content.attributes if isinstance(content, Layer) else content
            if isinstance(content, Layer) and coordinates is None:
                table, points = located(content, is_survey=True)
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
