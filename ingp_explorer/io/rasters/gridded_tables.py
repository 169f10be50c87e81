"""A table of x, y and values on a grid, such as a survey's prediction grid, as a raster."""

from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ..._internal.arrays import Indices, Points, Vector
from ..._internal.checks import finite_rows
from ...errors import InputError, place
from ..columns.choice import find_axes, with_places
from ..data_frames import is_data_frame, read_data_frame
from ..formats import read_content
from ..sources import Source, open_source
from ..tables.table import Table
from ..vectors.features import located
from ..vectors.layers import Layer

if TYPE_CHECKING:
    import xarray

#: The limit on the cells of the box around the table's points, which fill 200 MB.
_MOST_CELLS = 25_000_000
#: Coordinates that were rounded may be off their grid by this share of a cell.
_ROUNDING = 0.1
#: On an uneven grid, at least this many points share a typical x or y. Scattered points do not.
_LEAST_IN_LINE = 3
_OFF_GRID = (
    "its x and y do not lie on a grid. Give a grid, in the CRS in which it is one, or give "
    "nothing, to have the covariate mapped from the survey."
)


def gridded(given: Any, name: str) -> "xarray.DataArray":
    """The column `name`, or else the only one beside x and y, with NaN in cells without a row.

    `given` is a DataFrame, or a table's path or bytes.
    """
    import xarray

    table, points, crs, others = _rows_of(given)
    column = table.lookup(name)
    if column is None and len(others) != 1:
        raise InputError(
            f"it has the columns {table.listing()}. Give it just one beside x and y, or one called "
            f"{name!r}."
        )
    column = others[0] if column is None else column
    is_placed = finite_rows(points)
    values = (table.numbers if table.is_numeric(column) else table.labels)(column)[is_placed]
    points = points[is_placed]
    (xs, columns), (ys, rows) = (_axis(coordinates) for coordinates in points.T)
    if len(xs) * len(ys) > _MOST_CELLS:
        raise InputError(f"its grid has more cells than the limit of {_MOST_CELLS:,}.")
    is_number = values.dtype.kind == "f"
    cells = np.full((len(ys), len(xs)), np.nan if is_number else "", float if is_number else object)
    cells[rows, columns] = values
    # A grid is often repeated for each year, which does no harm if its values stay the same.
    is_known = ~np.isnan(values) if is_number else values != ""
    if len(differing := np.flatnonzero((cells[rows, columns] != values) & is_known)):
        raise InputError(
            f"it has different values at {place(points[differing[0]])}. Give one for each cell."
        )
    return xarray.DataArray(cells, {"y": ys, "x": xs}, attrs={"crs": crs})


def _rows_of(given: Any) -> tuple[Table, Points, Any, list[int]]:
    """The table, its points, their CRS, and the columns that are no coordinates."""
    try:
        if is_data_frame(given):
            content = read_data_frame(given)
        else:
            source = Source("the table", given) if isinstance(given, bytes) else open_source(given)
            content = read_content(source, None, dimension=0)
        if isinstance(content, Layer):
            table, points = located(content, is_survey=False)
            crs = content.stated_crs(shapely.get_coordinates(content.geometries))
            return table, points[:, :2], crs, list(range(len(table.names)))
        table, axes, points = with_places(content, find_axes(content, 2, prefer_lon_lat=False))
    except InputError as error:
        cause = str(error).partition(": ")[2].partition(". ")[0].rstrip(".")
        raise InputError(
            "it is no GeoTIFF, NetCDF or ESRI ASCII grid, nor a table of x, y and values "
            f"({cause}). Save it as one of those."
        ) from None
    others = [i for i in range(len(table.names)) if i not in axes.columns]
    return table, points, "EPSG:4326" if axes.is_lon_lat else None, others


def _axis(coordinates: Vector) -> tuple[Vector, Indices]:
    """The centres of the cells along one axis, and the cell of each coordinate.

    Even cells are filled in where the table has none. Uneven ones are taken as they are.
    """
    distinct, inverse = np.unique(coordinates, return_inverse=True)
    gaps = np.diff(distinct)
    if not len(gaps):
        raise InputError(_OFF_GRID)
    # Gaps that are tiny beside the usual one are rounding errors within one line of the grid.
    gaps = np.where(gaps > 1e-6 * np.ptp(distinct), gaps, 0)
    steps = np.append(0, np.cumsum(np.round(gaps / np.quantile(gaps[gaps > 0], 0.25))))
    step, start = np.polyfit(steps, distinct, 1)
    if np.abs(start + step * steps - distinct).max() <= _ROUNDING * step:
        return start + step * np.arange(steps[-1] + 1), steps.astype(int)[inverse]
    if len(coordinates) < _LEAST_IN_LINE * len(distinct):
        raise InputError(_OFF_GRID)
    return distinct, inverse
