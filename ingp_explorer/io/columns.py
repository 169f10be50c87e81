"""Which of a table's columns say where, and which one says how much."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Points
from ..coordinates import named_axes, words
from ..errors import InputError
from .numerals import is_number
from .tables import Table

_LABELS = {"id", "fid", "objectid", "index", "row", "no", "nr", "number", "unnamed"}
_NAMES_OF_PLACES = {"station", "site", "sample", "point", "name", "date", "time", "year"}
_FEW = 50


class Axes(NamedTuple):
    """The columns of the coordinates, and whether their names say longitude and latitude."""

    columns: list[int]
    is_lon_lat: bool


def find_axes(
    table: Table, count: int, given: Sequence[str] | None = None, prefer_lon_lat: bool = True
) -> Axes:
    """The `count` columns that hold the coordinates: as given, by their names, or the first."""
    if given is not None:
        if isinstance(given, str) or len(given) != count:
            raise table.source.error(f"coordinates must name {count} columns, not {given!r}.")
        columns = [table.find(name) for name in given]
        named = named_axes([table.names[i] for i in set(columns)], count)
        return Axes(columns, any(is_lon_lat for _, is_lon_lat in named))
    choices = [Axes(columns, lon_lat) for columns, lon_lat in _named_axes(table, count)]
    if choices:
        return max(choices, key=lambda axes: axes.is_lon_lat == prefer_lon_lat)
    numeric = [i for i in range(len(table.names)) if table.is_numeric(i)]
    if not table.has_header and count <= len(numeric) <= count + 1:
        return Axes(numeric[:count], False)
    wanted = "x and y, or lon and lat" if count == 2 else ", ".join("xyz"[:count])
    raise table.source.error(
        f"it is not clear which columns hold the coordinates: it has {table.listing()}. "
        f"Name them {wanted}."
    )


def find_value(table: Table, axes: Axes, given: str | None) -> int:
    """The column of values: the given one, or the only one that can be meant."""
    if given is not None:
        return table.find(given)
    first, *others = found = possible_values(table, axes)
    if others or is_label(table.names[first]):
        raise table.source.error(
            f"it is not clear which column holds the values: {table.listing(found)} could. "
            f"Name it, for example --value {table.names[first][:40]!r}."
        )
    return first


def find_classes(table: Table, axes: Axes, given: str | None) -> int:
    """The column of classes: the given one, or the only one that can be meant."""
    if given is not None:
        return table.find(given)
    found = possible_classes(table, axes) or _others(table, axes)
    if len(found) != 1:
        raise table.source.error(
            f"it is not clear which column holds the classes. It has {table.listing()}. Name it."
        )
    return found[0]


def possible_values(table: Table, axes: Axes) -> list[int]:
    """The columns of numbers that are not coordinates, without the labels if there are others."""
    numeric = [i for i in _others(table, axes) if table.is_numeric(i)]
    if not numeric:
        raise table.source.error(
            f"no column besides the coordinates holds numbers. It has {table.listing() or 'none'}."
        )
    return [i for i in numeric if not is_label(table.names[i])] or numeric


def possible_classes(table: Table, axes: Axes) -> list[int]:
    """The columns with a few different words."""
    return [
        i
        for i in _others(table, axes)
        if not (table.is_numeric(i) or is_label(table.names[i]))
        and 2 <= len(set(table.columns[i]) - {""}) <= _FEW
    ]


def _others(table: Table, axes: Axes) -> list[int]:
    places = {i for columns, _ in _named_axes(table, len(axes.columns) or 2) for i in columns}
    return [i for i in range(len(table.names)) if i not in {*places, *axes.columns}]


def is_label(name: str) -> bool:
    """Whether a column's numbers only tell the rows apart."""
    own = words(name)
    return bool(own & {"id", "fid", "objectid", "unnamed"}) or own <= _LABELS | _NAMES_OF_PLACES


def with_places(table: Table, axes: Axes) -> tuple[Table, Points]:
    """The table and its coordinates. Rows of words, such as units or totals, become empty."""
    cells = zip(*(table.columns[i] for i in axes.columns), strict=True)
    wordy = [i for i, place in enumerate(cells) if not any(map(is_number, place))]
    columns = [list(column) for column in table.columns] if wordy else table.columns
    for column in columns:
        for i in wordy:
            column[i] = ""
    table = Table(table.source, table.names, columns, table.rows, table.has_header, table.separator)
    return table, np.column_stack([table.numbers(i) for i in axes.columns])


def _named_axes(table: Table, count: int) -> list[tuple[list[int], bool]]:
    try:
        return named_axes(table.names, count)
    except InputError as error:
        raise table.source.error(str(error)) from None
