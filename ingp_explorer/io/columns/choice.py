"""Which of a table's columns say where, and which one says how much."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Points, Vector
from ..._internal.tasks import checkpoint
from ...errors import InputError, warn
from ..tables.axis_names import named_axes, words
from ..tables.cells import UNSAVED, Numbers, distinct, emptied, taken
from ..tables.numerals import angle, is_missing, is_number, is_numeral
from ..tables.table import SAMPLE, Table
from .portal import portal_column, portal_places
from .remarks import is_remark
from .roles import is_surely_limit

_LABELS = {"id", "fid", "objectid", "index", "row", "no", "nr", "number", "unnamed", "folder"}
_NAMES_OF_PLACES = {"station", "site", "sample", "point", "name", "date", "time", "year"}
_FEW = 50


class Axes(NamedTuple):
    """The columns of the coordinates, and whether their names say longitude and latitude."""

    columns: list[int]
    is_lon_lat: bool


def find_axes(
    table: Table,
    count: int,
    given: Sequence[str] | None = None,
    prefer_lon_lat: bool = True,
    is_shore: bool = False,
) -> Axes:
    """The `count` columns that hold the coordinates: as given, by their names, or the first."""
    if given is not None:
        if isinstance(given, str) or len(given) != count:
            raise table.source.error(f"coordinates must name {count} columns, not {given!r}.")
        columns = [table.find(name) for name in given]
        named = named_axes([table.names[i] for i in set(columns)], count)
        return Axes(columns, any(is_lon_lat for _, is_lon_lat in named))
    choices = [Axes(columns, lon_lat) for columns, lon_lat in _named_axes(table, count)]
    if not choices and portal_column(table, "result") is not None:
        raise table.source.error(
            "this export has no coordinates. Download it with its stations' longitude and "
            "latitude, or pick the columns that hold them with --coordinates."
        )
    if choices:
        return max(choices, key=lambda axes: axes.is_lon_lat == prefer_lon_lat)
    if not table.has_header:
        numeric = [
            i for i in range(len(table.names)) if table.is_numeric(i) or _has_angles(table, i)
        ]
        if (
            len(numeric) > count
            and _numbers_rows(table, numeric[0])
            and (is_shore or len(numeric) > count + 1)
        ):
            numeric = numeric[1:]
        if count <= len(numeric) <= count + 1:
            return Axes(numeric[:count], False)
    wanted = "x and y, or lon and lat" if count == 2 else ", ".join("xyz"[:count])
    raise table.source.error(
        f"it is not clear which columns hold the coordinates: it has {table.listing()}. "
        f"Name them {wanted}, or pick them with --coordinates."
    )


def find_value(
    table: Table,
    axes: Axes,
    given: str | None,
    picked_by: Collection[int] = (),
    z: int | None = None,
) -> int:
    """The column of values: the given one, or the only one that can be meant.

    A column that rows were `picked_by` is meant only if no other can be, and a `z` only if named.
    """
    if given is not None:
        return table.find(given)
    candidates = [i for i in possible_values(table, axes, z) if i != z]
    candidates = [i for i in candidates if i not in picked_by] or candidates
    for column in candidates:
        if UNSAVED in table.columns[column][:SAMPLE]:
            table.numbers(column)
    if len(candidates) != 1 or is_label(table.names[candidates[0]]):
        if z is not None:
            candidates.append(z)
        likeliest = candidates[0] if z is None else z
        raise table.source.error(
            f"it is not clear which column holds the values: {table.listing(candidates)} could. "
            f"Name it, for example --value {table.names[likeliest][:40]!r}."
        )
    return candidates[0]


def find_classes(
    table: Table, axes: Axes, given: str | None, unlikely: Collection[int | None] = ()
) -> int:
    """The column of classes: the given one, or the only one that can be meant."""
    if given is not None:
        return table.find(given)
    candidates = possible_classes(table, axes) or _others(table, axes)
    candidates = [i for i in candidates if i not in unlikely] or candidates
    if len(candidates) != 1:
        raise table.source.error(
            f"it is not clear which column holds the classes. It has {table.listing()}. Name it."
        )
    return candidates[0]


def possible_values(table: Table, axes: Axes, z: int | None = None) -> list[int]:
    """The columns of numbers that are not coordinates, without the labels if there are others.

    A Water Quality Portal export has its result, and a table from `read_survey` its value.
    """
    if (result := portal_column(table, "result")) is not None:
        return [result]
    if {"value", "censored"} <= set(table.names):
        return [table.names.index("value")]
    numeric = [i for i in _others(table, axes) if table.is_numeric(i)]
    if not numeric:
        raise table.source.error(
            f"no column besides the coordinates holds numbers. It has {table.listing()}."
        )
    unlabelled = [i for i in numeric if i != z and not is_label(table.names[i])]
    measured = [
        i for i in unlabelled if not (is_surely_limit(table.names[i]) or is_remark(table, i))
    ]
    return measured or unlabelled or numeric


def possible_classes(table: Table, axes: Axes) -> list[int]:
    """The columns with a few different words."""
    return [
        i
        for i in _others(table, axes)
        if not (table.is_numeric(i) or is_label(table.names[i]))
        and 2 <= len(set(table.columns[i]) - {""}) <= _FEW
    ]


def _others(table: Table, axes: Axes) -> list[int]:
    places = {*axes.columns, *(i for axis in axes.columns for i in _finer_parts(table, axis))}
    with suppress(InputError):  # Of several pairs, the user has picked one.
        places |= {i for columns, _ in _named_axes(table, len(axes.columns) or 2) for i in columns}
    return [i for i in range(len(table.names)) if i not in places]


def is_label(name: str) -> bool:
    """Whether a column's numbers only tell the rows apart."""
    name_words = words(name)
    return (
        bool(name_words & {"id", "fid", "objectid", "unnamed"})
        or name_words <= _LABELS | _NAMES_OF_PLACES
    )


def with_places(table: Table, axes: Axes) -> tuple[Table, Axes, Points]:
    """The table and its coordinates. Rows of words, such as units or totals, become empty."""
    pairs = portal_places(table)
    if axes.columns in pairs[:-1]:
        return table, axes, _first_places(table, pairs[pairs.index(axes.columns) :])
    is_wordy = np.ones(len(table.rows), dtype=bool)
    for column in axes.columns:
        if isinstance(cells := table.columns[column], Numbers):
            is_wordy &= np.isnan(cells.values)
        else:
            rows = np.flatnonzero(is_wordy)
            is_wordy[rows] = [not _is_coordinate(cell) for cell in taken(cells, rows)]
    if len(wordy := np.flatnonzero(is_wordy)):
        columns = [c if isinstance(c, Numbers) else emptied(c, wordy) for c in table.columns]
        table = replace(table, columns=columns)
    in_angles = len(axes.columns) == 2 and all(_has_angles(table, i) for i in axes.columns)
    if in_angles and all(re.search("[NS]", cell) for cell in _filled(table, axes.columns[0])):
        axes = axes._replace(columns=axes.columns[::-1])  # The letters outrank the order.
    axes = axes._replace(is_lon_lat=axes.is_lon_lat or in_angles)
    read = _degrees if axes.is_lon_lat else Table.numbers
    return table, axes, np.column_stack([read(table, i) for i in axes.columns])


def _first_places(table: Table, pairs: list[list[int]]) -> Points:
    """Each row's place in the first pair of columns that has one. Agencies write 0, 0 for none."""
    points = np.full((len(table.rows), 2), np.nan)
    for pair in pairs:
        lacking = np.isnan(points).any(axis=1) | (points == 0).all(axis=1)
        points[lacking] = np.column_stack([_degrees(table, i) for i in pair])[lacking]
    return points


def _is_coordinate(cell: str) -> bool:
    return cell.replace(".", "", 1).lstrip("-").isdecimal() or is_numeral(cell)


def _filled(table: Table, column: int) -> list[str]:
    return [cell for cell in table.columns[column][:SAMPLE] if not is_missing(cell)]


def _has_angles(table: Table, column: int) -> bool:
    cells = _filled(table, column)
    is_angle = (
        is_numeral(cell) and not is_number(cell) and angle(cell) is not None for cell in cells
    )
    return 2 * sum(is_angle) > len(cells)


def _numbers_rows(table: Table, column: int) -> bool:
    """Whether a column counts up from 0 or 1, perhaps starting again with each ring."""
    cells = _filled(table, column)
    if len(cells) < 3 or not all(re.fullmatch(r"\d{1,9}(\.0(e0)?)?", cell) for cell in cells):
        return False
    numbers = np.array([float(cell) for cell in cells])
    restarts = numbers[1:] == numbers[0]
    is_counting = ((np.diff(numbers) == 1) | restarts).all() and 3 * restarts.sum() < len(cells)
    return bool(numbers[0] <= 1 and is_counting)


def _degrees(table: Table, column: int) -> Vector:
    """A longitude or a latitude, however it is written."""
    cells, name = table.columns[column], table.names[column]
    try:
        values = table.numbers(column)
    except InputError:
        checkpoint()
        texts, codes = distinct(cells)
        parsed = [None if is_number(text) else angle(text) for text in texts]
        angles = np.array(parsed, dtype=float)[codes]
        rest = [
            cell if is_plain else "" for cell, is_plain in zip(cells, np.isnan(angles), strict=True)
        ]
        values = np.where(np.isnan(angles), table.with_column(column, rest).numbers(column), angles)
    for i, part in enumerate(_finer_parts(table, column), 1):
        values = values + np.copysign(np.nan_to_num(table.numbers(part)), values) / 60**i
    side = re.search(
        r"(?i)(?<![a-z])(w|west|s|south)(?![a-z])", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    )
    is_unsigned = side and not np.any(values < 0) and not _has_angles(table, column)
    if side and is_unsigned and not re.search(r"(?i)[ne](ast|orth)? ?/|/ ?[ne]|-", name):
        warn(
            f"{table.source.name}: {name!r} counts {'west' if side[1][0] in 'wW' else 'south'}, so "
            "its numbers were taken as negative. If they are not, rename it."
        )
        return -values
    return values


def _finer_parts(table: Table, column: int) -> list[int]:
    """The columns of minutes and seconds beside one of whole degrees, such as lat_min."""
    axis = words(table.names[column]) - {"deg", "degrees", "degree", "d"}
    parts = []
    for i, units in enumerate(
        ({"min", "minutes", "mins", "m"}, {"sec", "seconds", "secs", "s"}), 1
    ):
        name = words(table.names[column + i]) if column + i < len(table.names) else set()
        if not (axis and axis < name and name - axis <= units | {"decimal", "dec"}):
            break
        parts.append(column + i)
    if not parts:
        return []
    is_whole = all(re.fullmatch(r"-?\d+(\.0e0)?", cell) for cell in _filled(table, column))
    return parts if is_whole else []


def _named_axes(table: Table, count: int) -> list[tuple[list[int], bool]]:
    if count == 2 and (pairs := portal_places(table)):
        return [(pair, True) for pair in pairs]
    try:
        return named_axes(table.names, count)
    except InputError as error:
        raise table.source.error(str(error)) from None
