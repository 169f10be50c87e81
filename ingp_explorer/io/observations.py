"""From a file to places in a space, and the values seen there."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Indices, Points, Vector
from ..checks import positive
from ..errors import InputError, counted, warn
from ..spaces.base import Space
from .cells import distinct
from .censoring import ABOVE, BELOW, SIDES, SUBSTITUTES, Censoring, substituted
from .columns import find_classes, find_value
from .conditions import Where
from .measurements import no_data_rows, numbers_and_limits, remarked_censoring, warn_of_wild_values
from .numerals import is_missing
from .places import Places, read_places, report
from .pooling import warn_of_pooling
from .sources import File
from .tables import Table

if TYPE_CHECKING:
    import pandas as pd


class Survey(NamedTuple):
    """The rows that have both a place and a value."""

    X: Points
    y: Vector
    #: Where it is not 0, y is a limit.
    censored: Censoring
    column: int
    #: Where they are in the table.
    rows: Indices

    def censored_rows(self, table: Table) -> Iterator[tuple[int, str, str]]:
        """Each side that some rows are censored on, with their count and their numbers in words."""
        for side in SIDES:
            if len(rows := self.rows[self.censored == side]):
                which = np.isin(np.arange(len(table.rows)), rows)
                yield side, f"{counted(len(rows), 'row')} {SIDES[side]}", table.naming(which)


def read_observations(
    path: File,
    space: Space,
    *,
    value: str | None = None,
    coordinates: Sequence[str] | None = None,
    crs: Any = None,
    layer: str | int | None = None,
    labels: bool = False,
    where: Where = None,
    no_data: float | str | None = None,
) -> tuple[Points, NDArray[Any]]:
    """The places X, in the coordinates of `space`, and the values y in a table or a layer.

    A point just on land, within 1% of the region's extent, moves to the nearest water. One farther
    off, or without a value, is left out. Each of these gives a warning with the row numbers.

    Parameters
    ----------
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
    """
    places = read_places(path, space, coordinates=coordinates, crs=crs, layer=layer, where=where)
    if labels:
        return classes_at(places, value)[:2]
    return survey_at(places, value, no_data=no_data, can_censor=False)[:2]


def read_survey(
    path: File,
    space: Space,
    *,
    value: str | None = None,
    keep: Sequence[str] = (),
    where: Where = None,
    limit: float | None = None,
    coordinates: Sequence[str] | None = None,
    crs: Any = None,
    layer: str | int | None = None,
    no_data: float | str | None = None,
) -> "pd.DataFrame":
    """A DataFrame with the columns x, y, value and censored, and those named in `keep`.

    A cell such as <0.1 is censored at 0.1, and ND at `limit`. Without a limit, such rows are left
    out with a warning. `censored` is boolean, unless a cell such as >2419.6 lies above a limit. It
    is then 1 below a limit, -1 above one, and otherwise 0. The other arguments are those of
    `read_observations`.
    """
    import pandas as pd  # It is slow to import.

    names = [keep] if isinstance(keep, str) else keep
    if not np.iterable(names) or not all(isinstance(name, str) for name in names):
        raise InputError(f"keep must be a list of columns' names, not {keep!r:.60}.")
    places = read_places(path, space, coordinates=coordinates, crs=crs, layer=layer, where=where)
    kept = {name: places.table.find(name) for name in names}
    survey = survey_at(places, value, limit=limit, no_data=no_data, handled=kept.values())
    width = space.n_coordinates
    axes = "xyz"[:width] if width <= 3 else [f"x{i + 1}" for i in range(width)]
    columns = dict(zip(axes, survey.X.T, strict=True))
    censored = survey.censored.astype(int if ABOVE in survey.censored else bool)
    columns |= {"value": survey.y, "censored": censored}
    if taken := [name for name in kept if name in columns]:
        raise InputError(f"keep cannot hold {taken[0]!r}, which the result has already.")
    table = places.table.only(survey.rows) if kept else places.table
    return pd.DataFrame(
        columns | {name: _kept(table, i, no_data) for name, i in kept.items()}, copy=False
    )


def survey_at(
    places: Places,
    value: str | None,
    *,
    limit: float | None = None,
    no_data: float | str | None = None,
    can_censor: bool = True,
    handled: Any = (),
    apart: Sequence[Indices] = (),
) -> Survey:
    """Whatever is doubtful about the values gives a warning.

    `apart` holds codes, as of each row's date, by which the model tells rows at one place apart.
    """
    table, column = places.table, _value_column(places, value)
    name, is_usable = table.names[column], places.is_usable
    values, censored = numbers_and_limits(table, column)
    if not can_censor and censored.any():
        table.numbers(column)  # It refuses all but ND, which it takes for missing.
    values = np.where(is_usable, values, np.nan)
    is_code = no_data_rows(table, column, values, no_data)
    values[is_code] = np.nan
    remarked, remarks = remarked_censoring(table, column)
    for side, where in SIDES.items():
        if not can_censor and (which := (remarked == side) & ~np.isnan(values)).any():
            warn(
                f"{table.source.name}: {remarks!r} puts {table.naming(which)} {where}, which was "
                "taken for the value. read_survey marks such rows."
            )
    censored = np.where(censored == 0, remarked, censored)
    is_below = (censored == BELOW) & is_usable
    if limit is not None:
        values[is_below & np.isnan(values)] = positive("limit", limit)
    kept = ~np.isnan(values)
    if not kept.any():
        advice = " Give the detection limit, as in --limit 0.5." if is_below.any() else ""
        raise table.source.error(f"no row has both a place and a value of {name!r}.{advice}")
    report(table, is_usable & ~kept & ~is_below & ~is_code, f"no value of {name!r}")
    if (dropped := is_below & ~kept).any():
        warn(
            f"{table.source.name}: left out {counted(int(dropped.sum()), 'row')} with no value of "
            f"{name!r}, as not detected ({table.naming(dropped)}). That biases the map upwards. "
            f"Give the detection limit{', as in --limit 0.5' if can_censor else ' to read_survey'}."
        )
    pooled_by = np.column_stack([places.usable, *apart]) if apart else places.usable
    if not warn_of_pooling(table, column, pooled_by, values, {*places.conditioned, *handled}):
        warn_of_wild_values(table, column, values)
    rows = np.flatnonzero(kept)
    some = slice(None) if kept.all() else rows
    return Survey(places.usable[some], values[some], censored[some], column, rows)


def with_limits_substituted(table: Table, survey: Survey, is_compared: bool = False) -> Vector:
    """The values for a model without censoring. It warns of what it took for the censored rows."""
    whose = ", for the papers' models alone" if is_compared else ""
    for side, count, rows in survey.censored_rows(table):
        warn(f"{table.source.name}: mapped {count} at {SUBSTITUTES[side]}{whose} ({rows}).")
    return substituted(survey.y, survey.censored)


def classes_at(places: Places, value: str | None) -> tuple[Points, NDArray[np.str_], int]:
    """The rows that have both a place and a class, and the classes' column."""
    table = places.table
    column = find_classes(table, places.axes, value, (places.z, *places.conditioned))
    y, name = table.labels(column), table.names[column]
    if not (kept := places.is_usable & (y != "")).any():
        raise table.source.error(f"no row has both a place and a value of {name!r}.")
    report(table, places.is_usable & ~kept, f"no value of {name!r}")
    return places.usable[kept], y[kept], column


def _value_column(places: Places, value: str | None) -> int:
    table, z = places.table, places.z
    column = find_value(table, places.axes, value, places.conditioned, z)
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


def _kept(table: Table, column: int, no_data: float | str | None) -> Any:
    """Numbers if the column holds them, and otherwise text, with None for what is missing."""
    if table.is_numeric(column):
        try:
            values = table.numbers(column)
        except InputError:  # Such as the stations 1, 2 and 3a.
            pass
        else:
            return np.where(no_data_rows(table, column, values, no_data, "emptied"), np.nan, values)
    texts, codes = distinct(table.columns[column])
    is_empty = {text: is_missing(text) and text.lower() not in ("none", "nd") for text in texts}
    return np.array([None if is_empty[text] else text for text in texts], dtype=object)[codes]
