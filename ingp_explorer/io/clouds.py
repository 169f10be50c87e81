"""From a file to a cloud of points, of which some may have values."""

import io
from collections import Counter
from typing import Any

import numpy as np

from .._internal.arrays import Points, Vector
from .._internal.checks import finite_rows
from ..errors import counted, listed, warn
from .columns.choice import is_label, words
from .meshes.ply import ply_vertices
from .sources import File, Source, open_source
from .tables.delimited import read_table
from .tables.table import Table

_VALUE_NAMES = {"value", "values", "val", "label", "target", "response", "scalar", "f"}
_AXES = ["x", "lon", "longitude", "easting", "y", "lat", "latitude", "northing", "z"]
#: What a scanner stores beside each point.
_APPEARANCE = {"nx", "ny", "nz", "red", "green", "blue", "alpha", "s", "t", "u", "v"}

NamedColumns = dict[str, Vector]


def read_cloud(path: File, *, value: str | int | None = None) -> tuple[Points, Vector]:
    """Read a cloud of points, of which some may have values, from a CSV, NPY or PLY file.

    Parameters
    ----------
    path
        The file. A row with a missing coordinate is left out, with a warning.
    value
        The name of the column of values or, if the columns have no names, its index. By default
        the values are in the column called "value" or the like, the one with empty cells, or the
        only one beside x, y and z. If there is no such column, no point is labelled.

    Returns
    -------
    points : ndarray of shape (n, D)
        The coordinates of every point.
    y : ndarray of shape (n,)
        The values, with NaN where a point is unlabelled.

    Examples
    --------
    >>> points, y = ingp.read_cloud("sample_data/sensors.csv", value="signal")
    >>> points[0].tolist(), float(y[0])
    ([-17.86, 19.33, -2.44], -0.88)
    """
    source = open_source(path)
    if source.data.startswith(b"\x93NUMPY"):
        columns, rows = _from_npy(source), None
    elif source.data[:5].rstrip().startswith(b"ply") and source.data[3:4] in b"\r\n":
        columns, rows = _from_ply(source, value), None
    else:
        table = read_table(source, source.text())
        columns, rows = _from_table(table, value), np.array(table.rows)
    name = _value_name(source, columns, value)
    y = None if name is None else columns.pop(name)
    axes = sorted(filter(_is_axis, columns), key=lambda axis: _AXES.index(words(axis).pop()))
    if len(axes) < 2 or len(columns) - len(axes) > 12:
        axes = list(columns)
    elif unused := [other for other in columns if other not in axes]:
        warn(f"{source.name}: the coordinates are {listed(axes)}, so {listed(unused)} went unused.")
    if not axes:
        raise source.error("it has no columns of coordinates.")

    points = np.column_stack([columns[axis] for axis in axes])
    y = np.full(len(points), np.nan) if y is None else np.where(np.isfinite(y), y, np.nan)
    kept = finite_rows(points)
    if not kept.any():
        raise source.error("no row has all of its coordinates.")
    row_numbers = np.arange(1, len(kept) + 1) if rows is None else rows
    if lost := row_numbers[~kept].tolist():
        warn(
            f"{source.name}: left out {counted(len(lost), 'row')} with a coordinate missing "
            f"({listed(lost)})."
        )
    return points[kept], y[kept]


def _is_axis(name: str) -> bool:
    """Whether a column's name is that of a coordinate, such as x or latitude."""
    name_words = words(name)
    return len(name_words) == 1 and name_words <= set(_AXES)


def _value_name(source: Source, columns: NamedColumns, given: str | int | None) -> str | None:
    """The name of the column of values: the given one, or a guess, or None if there is none."""
    if given is not None:
        by_name = [name for name in columns if name.casefold() == str(given).casefold()]
        if by_name:
            return str(given) if given in by_name else by_name[0]
        if isinstance(given, int) and -len(columns) <= given < len(columns):
            return list(columns)[given]
        raise source.error(f"there is no column {given!r}. It has {listed(list(columns))}.")
    others = [name for name in columns if not _is_axis(name)]
    n_missing = {name: int(np.isnan(column).sum()) for name, column in columns.items()}
    # In turn: a column named like a value, one with clearly more empty cells, or the only other.
    for candidates in (
        [name for name in others if words(name) & _VALUE_NAMES],
        [
            name
            for name in others or [axis for axis in columns if words(axis) == {"z"}]
            if n_missing[name] > min(n_missing.values()) + 0.02 * len(columns[name])
        ],
        others if sum(map(_is_axis, columns)) >= 2 and len(others) <= 12 else [],
    ):
        if len(candidates) > 1:
            raise source.error(
                f"it is not clear which column holds the values: {listed(candidates)} could. "
                "Name it."
            )
        if candidates:
            return candidates[0]
    return None


def _from_table(table: Table, value: str | int | None) -> NamedColumns:
    """The table's columns of numbers, without those that only identify a row."""
    wanted = table.find(value) if isinstance(value, str) and table.has_header else None
    names = table.names if table.has_header else [str(i) for i in range(len(table.names))]
    used = [
        i
        for i, name in enumerate(table.names)
        if i == wanted
        or (
            table.is_numeric(i) and not (table.has_header and is_label(name) and not name.isdigit())
        )
    ]
    if twice := [name for name, count in Counter(names[i] for i in used).items() if count > 1]:
        raise table.source.error(f"several columns are named {twice[0]!r}. Rename them.")
    return {names[i]: table.numbers(i) for i in used}


def _from_npy(source: Source) -> NamedColumns:
    try:
        stream = io.BytesIO(source.data)
        is_first_version = np.lib.format.read_magic(stream) == (1, 0)
        read = (
            np.lib.format.read_array_header_1_0
            if is_first_version
            else np.lib.format.read_array_header_2_0
        )
        shape, is_fortran, dtype = read(stream)
        if dtype.hasobject:
            raise ValueError("it holds pickled objects, which are never loaded")
        # Unlike np.load, this believes no header that claims more than the file holds.
        array = np.frombuffer(source.data, dtype, offset=stream.tell())
        return _columns_of_array(array.reshape(shape, order="F" if is_fortran else "C"))
    except (ValueError, TypeError, SyntaxError) as error:
        raise source.error(f"the array cannot be read: {error}. Save plain numbers.") from None


def _from_ply(source: Source, value: str | int | None) -> NamedColumns:
    try:
        columns = ply_vertices(source.data)
    except (ValueError, OverflowError) as error:
        raise source.error(f"the PLY file is damaged ({error}). Export it again.") from None
    return {
        name: values for name, values in columns.items() if name == value or name not in _APPEARANCE
    }


def _columns_of_array(array: Any) -> NamedColumns:
    if not isinstance(array, dict):
        if array.dtype.names:
            array = {name: array[name] for name in array.dtype.names}
        elif array.ndim >= 2 and array.size:
            array = dict(enumerate(array.reshape(len(array), -1).T))
        else:
            raise ValueError(f"its shape is {array.shape}, and not (n, D)")
    if any(np.iscomplexobj(column) for column in array.values()):
        raise ValueError("it is complex")
    return {
        str(name): np.asarray(column, dtype=float).reshape(len(column))
        for name, column in array.items()
    }
