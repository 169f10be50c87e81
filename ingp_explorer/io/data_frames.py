"""A pandas DataFrame as a table, and a GeoDataFrame as a layer."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._internal.arrays import Indices
from .sources import Source
from .tables.cells import Numbers, Texts, as_cell
from .tables.table import Table
from .vectors.layers import Layer, require_size

#: A float holds every whole number up to this one.
_LARGEST_EXACT = 2**53


def is_data_frame(value: Any) -> bool:
    """Whether a value is a DataFrame, told without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def read_data_frame(frame: Any) -> Layer | Table:
    """A table of the columns and the index's named levels, or a layer if there are geometries.

    The DataFrame itself is not changed.
    """
    import pandas as pd

    source = Source("the table", b"")
    if frame.empty:
        raise source.error("the DataFrame is empty.")
    require_size(source, *frame.shape)
    columns = named_columns(frame)
    table = Table(
        source,
        [name for name, _ in columns],
        [_cells(column) for _, column in columns],
        row_numbers(frame),
        has_header=not isinstance(frame.columns, pd.RangeIndex),
    )
    geometries = [column for _, column in frame.items() if _is_geometry(column)]
    if not geometries:
        return table
    active = getattr(frame, "active_geometry_name", None)
    shapes = next((column for column in geometries if column.name == active), geometries[0]).array
    crs = None if shapes.crs is None else shapes.crs.to_string()
    return Layer(np.asarray(shapes).tolist(), table, crs, implies_lon_lat=False)


def named_columns(frame: Any) -> list[tuple[str, Any]]:
    """The name and the Series of each column of the DataFrame's `Table`, in order."""
    columns = [(_name(key), column) for key, column in frame.items() if not _is_geometry(column)]
    levels = [
        (_name(key), frame.index.get_level_values(level).to_series())
        for level, key in enumerate(frame.index.names)
        if key is not None and key not in frame.columns
    ]
    return columns + levels


def row_numbers(frame: Any) -> Indices:
    """How messages name the rows: by an index of rising whole numbers, or else by position."""
    index = frame.index
    if index.dtype.kind in "iu" and index.is_monotonic_increasing and index.is_unique:
        return np.asarray(index, dtype=np.intp)
    return np.arange(len(frame))


def _name(key: Any) -> str:
    return " ".join(map(str, key if isinstance(key, tuple) else [key])).strip()


def _is_geometry(column: Any) -> bool:
    return bool(column.dtype.name == "geometry")


def _cells(column: Any) -> Sequence[str]:
    """A Series as a table's column. A period becomes its start, and a duration becomes days."""
    import pandas as pd

    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if column.dtype.kind == "m":
        column = column / pd.Timedelta(days=1)
    if column.dtype.kind in "iu" and not column.hasnans:
        return Numbers(np.asarray(column.to_numpy(column.dtype.kind + "8")))
    if column.dtype.kind in "iuf":
        values = column.to_numpy(float, na_value=np.nan)
        if column.dtype.kind == "f" or not (np.abs(values) > _LARGEST_EXACT).any():
            return Numbers(np.where(np.isfinite(values), values, np.nan))
    try:
        codes, values = column.factorize()
    except TypeError:  # Cells such as lists cannot be hashed.
        codes, values = column.map(str, na_action="ignore").factorize()
    texts = values.astype(str) if column.dtype.kind == "M" else map(as_cell, values.tolist())
    return Texts(np.array([*texts, ""], dtype=object)[codes])
