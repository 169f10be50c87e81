"""From a file or a DataFrame to places in a space, and the values seen there."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._internal.arrays import Indices, Mask, Points, Vector
from ...errors import InputError, counted, warn
from ...spaces.base import Space, as_space
from ..columns.censoring import ABOVE, BELOW, SIDES, Censoring
from ..columns.choice import find_classes, find_value
from ..columns.conditions import Where
from ..columns.limits import Limit, limit_column, with_guessed_limits, with_stated_limits
from ..columns.measurements import (
    ColumnValues,
    no_data_rows,
    numbers_and_limits,
    warn_of_wild_values,
)
from ..columns.portal import unmappable_rows
from ..columns.remarks import Remarks, remarks_on
from ..columns.units import unit_in_name
from ..formats import FileOrFrame, read_observed
from ..tables.axis_names import words
from ..tables.cells import emptied, is_filled
from ..tables.table import Table
from .kept_columns import kept_columns
from .places import PlacedRows, places_in, report
from .pooling import Groupings
from .quantities import named_quantities, require_one_analyte, require_one_unit

if TYPE_CHECKING:
    import pandas as pd


class SurveyRows(NamedTuple):
    """The rows that have both a place and a value."""

    X: Points
    y: Vector
    #: Where this is not 0, y is a limit.
    censored: Censoring
    #: The positions in the table of the values' column, and of the rows.
    column: int
    rows: Indices


def read_observations(
    path: FileOrFrame,
    space: Space,
    *,
    value: str | None = None,
    coordinates: Sequence[str] | None = None,
    crs: Any = None,
    layer: str | int | None = None,
    labels: bool = False,
    where: Where = None,
    no_data: float | str | None = None,
    max_distance: float | None = None,
) -> tuple[Points, NDArray[Any]]:
    """Read the places and values of observations, as the arrays that a model's `fit` takes.

    A point just on land, within 1% of the region's extent, moves to the nearest water. One farther
    off, or without a value, is left out. Each of these gives a warning with the row numbers.

    Parameters
    ----------
    path
        A file, a pandas DataFrame, or a GeoDataFrame of points in any CRS.
    space
        The space that the observations lie in, such as a region from `read_region`.
    value, coordinates
        The names of the columns, x or longitude first. Needed only if they cannot be guessed. "z"
        is a point's third coordinate, unless a column has that name.
    crs
        What the file's numbers mean. Left out, it is what the file states, or longitude and
        latitude if its columns or the GeoJSON custom say so, or else the coordinates of `space`.
    layer
        The layer, sheet or KML folder, if several could be meant.
    labels
        Whether the values are classes. They then come back as text.
    where
        A condition such as "parameter=Nitrate" or "depth<=1", or a list that must all hold.
    no_data
        The number that stands for no value, or "none". Left out, a usual one such as -9999 is
        taken to, with a warning.
    max_distance
        How far off the space a row may lie and still be moved onto it, in place of that 1%.

    Returns
    -------
    X : ndarray of shape (n, D)
        The places, in the coordinates of `space`.
    y : ndarray of shape (n,)
        The values, or the classes with `labels`.

    See Also
    --------
    read_survey : Also marks censored values, such as <0.1, which this function refuses.

    Examples
    --------
    >>> lake = ingp.read_region("sample_data/lake.geojson")
    >>> X, y = ingp.read_observations("sample_data/lake.csv", lake, value="nitrate")
    >>> X[0].round(3).tolist(), float(y[0])
    ([-94.014, 48.991], 22.62)
    """
    places = _places(
        path, space, layer, max_distance, coordinates=coordinates, crs=crs, where=where
    )
    if labels:
        return classes_at(places, value)[:2]
    return survey_at(places, value_column(places, value), no_data=no_data, can_censor=False)[:2]


def read_survey(
    path: FileOrFrame,
    space: Space,
    *,
    value: str | None = None,
    keep: Sequence[str] = (),
    where: Where = None,
    limit: Limit = None,
    coordinates: Sequence[str] | None = None,
    crs: Any = None,
    layer: str | int | None = None,
    no_data: float | str | None = None,
    max_distance: float | None = None,
) -> "pd.DataFrame":
    """Read a survey as a DataFrame that marks censored values, such as <0.1.

    Parameters
    ----------
    keep
        More columns to return. Rows of several analytes or units are refused, unless the column
        that tells them apart is kept.
    limit
        The detection limit of the non-detects that state none: a number, or the name of a column.
        Left out, it is the table's column of limits, or else the lowest detected value, with a
        warning.
    path, space, value, where, coordinates, crs, layer, no_data, max_distance
        As in `read_observations`.

    Returns
    -------
    DataFrame
        The columns x, y, value and censored, and those named in `keep`. A cell such as <0.1 has
        the value 0.1, and is censored. `censored` is boolean, unless a cell such as >2419.6 lies
        above a limit. The column is then 1 below a limit, -1 above one, and otherwise 0.

    Examples
    --------
    >>> import pandas as pd
    >>> square = ingp.Region([(0, 0), (1, 0), (1, 1), (0, 1)])
    >>> table = pd.DataFrame({"x": [0.2, 0.8], "y": [0.3, 0.6], "nitrate": ["0.4", "<0.1"]})
    >>> ingp.read_survey(table, square)
         x    y  value  censored
    0  0.2  0.3    0.4     False
    1  0.8  0.6    0.1      True
    """
    import pandas as pd  # A slow import.

    names = [keep] if isinstance(keep, str) else keep
    if not np.iterable(names) or not all(isinstance(name, str) for name in names):
        raise InputError(f"keep must be a list of columns' names, not {keep!r:.60}.")
    places = _places(
        path, space, layer, max_distance, coordinates=coordinates, crs=crs, where=where
    )
    kept = {name: places.table.find(name) for name in names}
    column = value_column(places, value, limit)
    survey = survey_at(places, column, limit=limit, no_data=no_data, named=kept.values())
    width = space._n_coordinates
    axes = "xyz"[:width] if width <= 3 else [f"x{i + 1}" for i in range(width)]
    columns = dict(zip(axes, survey.X.T, strict=True))
    censored = survey.censored.astype(int if ABOVE in survey.censored else bool)
    columns |= {"value": survey.y, "censored": censored}
    if clashing := [name for name in kept if name in columns]:
        raise InputError(f"keep cannot hold {clashing[0]!r}, which the result has already.")
    if kept:
        columns |= kept_columns(path, places.table.only(survey.rows), kept, no_data)
    return pd.DataFrame(columns, copy=False)


def survey_at(
    places: PlacedRows,
    column: int,
    *,
    limit: Limit = None,
    no_data: float | str | None = None,
    can_censor: bool = True,
    guesses_limits: bool = True,
    may_be_counts: bool = True,
    named: Collection[int] = (),
    apart: Sequence[Indices] = (),
) -> SurveyRows:
    """The values in a column at the usable places. Whatever is doubtful gives a warning.

    Parameters
    ----------
    can_censor
        Whether the caller can mark a value as a limit.
    guesses_limits
        Whether a non-detect without a limit gets the lowest detected value, or is left out.
    may_be_counts
        Whether whole numbers may be counts, among which 999 can be true.
    named
        The other columns that the user has asked for, and so knows of.
    apart
        Codes, as of each row's date, by which the model tells rows at one place apart.
    """
    table, is_used, remarks = _results(places, column)
    has_result = is_used & (is_filled(table.columns[column]) | (remarks.sides != 0))
    quantities = named_quantities(table, column, named)
    # Another analyte's results may be words, so this comes before any are read as numbers.
    require_one_analyte(table, column, has_result, quantities)

    values, sides = numbers_and_limits(table, column)
    values, is_exact = _only(values, is_used), (sides == 0) & (remarks.sides == 0)
    name = table.names[column]
    may_be_counts = may_be_counts and not unit_in_name(name) and "depth" not in words(name)
    suspects = values if no_data is not None else _only(values, is_exact)
    is_code = no_data_rows(table, column, suspects, no_data, may_be_counts=may_be_counts)
    measurements = ColumnValues(_only(values, ~is_code), sides)

    passed = {column, *places.axes.columns}
    groupings = Groupings(table, passed, places.usable, _only(measurements.values, is_exact), apart)
    quantities = groupings.refined(quantities, named)
    require_one_unit(table, column, has_result & ~is_code, quantities)
    is_pooled = groupings.check(quantities, named, places.conditioned)

    if can_censor:
        measurements = with_stated_limits(table, column, measurements, remarks, limit, is_used)
    else:
        measurements = _without_censoring(table, column, measurements, remarks)
    if not is_pooled and not quantities.any():
        warn_of_wild_values(table, column, measurements.values)
    values, censored = measurements
    if can_censor and guesses_limits:
        values = with_guessed_limits(table, column, measurements, is_used, quantities)

    kept = ~np.isnan(values)
    if kept.all():
        return SurveyRows(places.usable, values, censored, column, np.arange(len(kept)))
    is_undetected = is_used & ~kept & (censored == BELOW)
    if not kept.any():
        advice = " Give the detection limit, as in --limit 0.5." if is_undetected.any() else ""
        raise table.source.error(f"no row has both a place and a value of {name!r}.{advice}")
    report(table, is_used & ~kept & ~is_undetected & ~is_code, f"no value of {name!r}")
    if is_undetected.any():
        remedy = "Give the detection limit, as in --limit 0.5."
        if not can_censor:
            remedy = "Use read_survey, which marks such rows as censored."
        elif not guesses_limits:
            remedy = "Write 0 where nothing was found."
        warn(
            f"{table.source.name}: left out {counted(int(is_undetected.sum()), 'row')} with no "
            f"value of {name!r}, as not detected ({table.naming(is_undetected)}). That biases the "
            f"map upwards. {remedy}"
        )
    rows = np.flatnonzero(kept)
    return SurveyRows(places.usable.take(rows, axis=0), values[rows], censored[rows], column, rows)


def classes_at(places: PlacedRows, value: str | None) -> tuple[Points, NDArray[np.str_], int]:
    """The rows that have both a place and a class, and the classes' column."""
    table = places.table
    column = find_classes(table, places.axes, value, (places.z, *places.conditioned))
    y, name = table.labels(column), table.names[column]
    if not (kept := places.is_usable & (y != "")).any():
        raise table.source.error(f"no row has both a place and a value of {name!r}.")
    report(table, places.is_usable & ~kept, f"no value of {name!r}")
    return places.usable[kept], y[kept], column


def value_column(places: PlacedRows, value: str | None, limit: Limit = None) -> int:
    """The column of values: the one that is named, or the only one that can be meant."""
    table, z = places.table, places.z
    limits = limit_column(table, limit)
    unlikely = places.conditioned if limits is None else (*places.conditioned, limits)
    column = find_value(table, places.axes, value, unlikely, z)
    if column == limits:
        raise table.source.error(f"{limit!r} is the value, so it cannot also be the limit.")
    if value is None and z is not None:
        heights = table.numbers(z)
        is_same = np.allclose(
            abs(heights), abs(numbers_and_limits(table, column)[0]), equal_nan=True
        )
        if np.nanmax(heights) > np.nanmin(heights) and not is_same:
            warn(
                f"{table.source.name}: mapped {table.names[column]!r}, but the points also have a "
                f"z, from {np.nanmin(heights):g} to {np.nanmax(heights):g}. Name the one that is "
                "meant, for example --value z."
            )
    return column


def _places(
    path: FileOrFrame,
    space: Space,
    layer: str | int | None,
    max_distance: float | None,
    **options: Any,
) -> PlacedRows:
    if max_distance is not None:
        options["max_distance"] = max_distance
    space = as_space(space)
    return places_in(read_observed(path, layer), space, **options)


def _results(places: PlacedRows, column: int) -> tuple[Table, Mask, Remarks]:
    """The table without the values that are no results, the rows to use, and their remarks."""
    table, is_used = places.table, places.is_usable
    for reason, is_unmappable in unmappable_rows(table):
        report(table, is_used & is_unmappable, reason)
        is_used = is_used & ~is_unmappable
    remarks = remarks_on(table, column, is_used)
    if len(unmeasured := np.flatnonzero(remarks.is_unmeasured)):
        table = table.with_column(column, emptied(table.columns[column], unmeasured))
    return table, is_used, remarks


def _only(values: Vector, rows: Mask) -> Vector:
    """The values in some rows, with NaN in the others."""
    return values if rows.all() else np.where(rows, values, np.nan)


def _without_censoring(
    table: Table, column: int, measurements: ColumnValues, remarks: Remarks
) -> ColumnValues:
    """For a caller that takes every value as exact: refuse cells such as <0.1, and name remarks."""
    if measurements.censored.any():
        table.numbers(column)  # This call refuses every such cell but ND, which counts as missing.
    for side, where in SIDES.items():
        if (which := (remarks.sides == side) & ~np.isnan(measurements.values)).any():
            warn(
                f"{table.source.name}: {remarks.name!r} puts {table.naming(which)} {where}, which "
                "was taken for the value. read_survey marks such rows."
            )
    return ColumnValues(
        measurements.values,
        np.where(measurements.censored == 0, remarks.sides, measurements.censored),
    )
