"""A covariate that is one of the coordinates is known everywhere, without a file."""

from typing import Any

import numpy as np

from .._internal.arrays import Points
from ..io.observations.places import PlacedRows
from ..spaces.capabilities import has_map, is_network
from ..spaces.crs import LON_LAT, convert, parse_crs
from .data import SurveyData

_SIDE = 200


def coordinate_raster(data: SurveyData, places: PlacedRows, name: str, crs: Any) -> Any:
    """A DataArray of the column over the water, or None if it is no coordinate."""
    region, table = data.space, places.table
    if not (has_map(region) or is_network(region)) or table.find(name) not in places.axes.columns:
        return None
    stated = parse_crs(crs) if crs else LON_LAT if places.axes.is_lon_lat else None

    def as_in_file(points: Points) -> Points:
        is_same = stated is None or region.crs is None
        return points if is_same else convert(points, region.crs, stated)  # type: ignore[arg-type]

    values = data.columns[name]
    found = as_in_file(places.given[np.isin(table.rows, data.row_numbers)])
    # The reader may have swapped the axes, or given west its minus.
    readings = [(axis, sign) for axis in (0, 1) for sign in (1, -1)]
    for axis, sign in readings if values.dtype.kind == "f" else ():
        if np.allclose(sign * found[:, axis], values, rtol=1e-6):
            import xarray  # It is slow to import.

            left, bottom, right, top = region.geometry.bounds
            # One straight line may have no width or no height.
            right, top = (
                max(right, left + (top - bottom) / 100),
                max(top, bottom + (right - left) / 100),
            )
            xs, ys = np.linspace(left, right, _SIDE), np.linspace(bottom, top, _SIDE)
            cells = as_in_file(np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2))[:, axis]
            return xarray.DataArray(sign * cells.reshape(_SIDE, _SIDE), {"y": ys, "x": xs})
    return None
