"""The limit of each censored row: in its cell, in a column of limits, given, or guessed."""

import numpy as np

from ..._internal.arrays import Indices, Mask, Vector
from ..._internal.checks import positive
from ...errors import counted, listed, warn
from ..tables.cells import as_written, where_text
from ..tables.numerals import is_number, typed_number
from ..tables.table import Table
from .censoring import ABOVE, BELOW, Censoring
from .measurements import ColumnValues, numbers_and_limits
from .remarks import Remarks
from .roles import (
    Role,
    about_column,
    columns_with,
    is_surely_limit,
    name_words,
    part_of_limit,
    unit_column,
)
from .unit_spellings import conversion
from .units import are_one_unit, units_of_rows

#: A detection limit as the user gives it: a number, or the name of a column.
Limit = float | str | None

#: How the type of a limit shows that it is at the low end of what can be measured.
_LOWER = ("detect", "lower", "report", "blank", "critical", "minimum")


def limit_column(table: Table, limit: Limit) -> int | None:
    """The column that a limit names, or None for a number."""
    if not isinstance(limit, str) or (is_number(limit) and table.lookup(limit) is None):
        return None
    return table.find(limit)


def with_stated_limits(
    table: Table, column: int, cells: ColumnValues, remarks: Remarks, limit: Limit, is_used: Mask
) -> ColumnValues:
    """A column's values, with the limit that the table or the user states for each censored row.

    A limit in the value's own cell comes first, then one in a column, and then the number given.
    """
    named = limit_column(table, limit)
    sides = np.where(cells.censored == 0, remarks.sides, cells.censored)
    given = np.nan
    if limit is not None and named is None:
        given = positive("limit", typed_number(limit, "limit") if isinstance(limit, str) else limit)
    if not sides.any():
        return ColumnValues(cells.values, sides)

    values = cells.values.copy()
    lacks_limit = is_used & (sides != 0) & ((cells.censored == 0) | np.isnan(values))
    below, above = (np.flatnonzero(lacks_limit & (sides == side)) for side in (BELOW, ABOVE))
    detected = values[(sides == 0) & ~np.isnan(values)]
    # Laboratories write 0 or a code such as -999 beside "not detected". Neither is a limit.
    is_filler = values[below] <= (0 if np.all(detected >= 0) else -99)
    values[below[is_filler]] = np.nan
    columns = [named] if named is not None else _limit_columns(table, column, detected)

    if len(below):
        stated = _limits_in(table, column, columns, below, BELOW)
        first = stated[np.argmax(~np.isnan(stated), axis=0), np.arange(len(below))]
        limits = np.where(remarks.is_trace[below], np.fmax.reduce(stated), first)
        # A number beside the remark is the reporting limit, or an estimate below the stated one.
        limits = np.fmax(values[below], limits)
        values[below] = np.where(np.isnan(limits), given, limits)
    if len(above := above[np.isnan(values[above])]):
        values[above] = np.fmax.reduce(_limits_in(table, column, columns, above, ABOVE))
        _require_upper_limits(table, column, above[np.isnan(values[above])], remarks.name)
    return ColumnValues(values, sides)


def with_guessed_limits(
    table: Table, column: int, measurements: ColumnValues, is_used: Mask, quantities: Indices
) -> Vector:
    """The values, where a non-detect without a limit has the lowest value that was detected.

    The true limit cannot be higher than that. Each of the `quantities` has a guess for itself.
    """
    is_below = (measurements.censored == BELOW) & is_used
    lacking = is_below & np.isnan(measurements.values)
    if not lacking.any():
        return measurements.values
    values, guesses = measurements.values.copy(), []
    is_detected = is_used & (measurements.censored == 0) & (values > 0)
    for quantity in np.unique(quantities[lacking]):
        is_alike = quantities == quantity
        if len(detected := values[is_alike & is_detected]):
            values[is_alike & lacking] = detected.min()
            guesses.append(f"the lowest detected value, {detected.min():g}")
        elif len(stated := values[is_alike & is_below & ~lacking]):
            values[is_alike & lacking] = stated.max()
            guesses.append(f"the highest limit of the other rows, {stated.max():g}")
    if (guessed := lacking & ~np.isnan(values)).any():
        warn(
            f"{table.source.name}: {table.names[column]!r} is not detected, but has no limit, in "
            f"{counted(int(guessed.sum()), 'row')} ({table.naming(guessed)}). They were censored "
            f"at {listed(guesses, 3)}. Give the true detection limit, as in --limit 0.5."
        )
    return values


def _limit_columns(table: Table, column: int, detected: Vector) -> list[int]:
    """The columns of a value's limits. A doubtful name counts if most values are above its own."""

    def lies_below(i: int) -> bool:
        limits = numbers_and_limits(table, i).values
        limits = limits[~np.isnan(limits)]
        return bool(len(limits) and (not len(detected) or np.median(limits) <= np.median(detected)))

    candidates = about_column(table, column, columns_with(table, Role.LIMIT))
    numeric = [i for i in candidates if table.is_numeric(i)]
    return [i for i in numeric if is_surely_limit(table.names[i]) or lies_below(i)]


def _limits_in(table: Table, column: int, columns: list[int], rows: Indices, side: int) -> Vector:
    """For each column of limits, those on one side for some rows, in the unit of the values."""
    limits, subtable = np.full((max(len(columns), 1), len(rows)), np.nan), table.only(rows)
    for k, i in enumerate(columns):
        stated = numbers_and_limits(subtable, i).values
        is_meant = (stated > 0) & (_side_of_limits(subtable, i) != -side)
        limits[k, is_meant] = _in_unit_of_values(table, column, i, rows[is_meant], stated[is_meant])
    return limits


def _side_of_limits(table: Table, column: int) -> Censoring:
    """Whether each limit is a lower or an upper one, by its type or its name, or 0 if untold."""
    sides = np.zeros(len(table.rows), dtype=np.int8)
    if (types := part_of_limit(table, column, Role.LIMIT_TYPE)) is not None:
        cells = table.columns[types]
        sides[where_text(cells, lambda text: any(word in text.lower() for word in _LOWER))] = BELOW
        sides[where_text(cells, lambda text: "upper" in text.lower())] = ABOVE
    elif "upper" in name_words(table.names[column]):
        sides[:] = ABOVE
    return sides


def _in_unit_of_values(
    table: Table, column: int, limit: int, rows: Indices, limits: Vector
) -> Vector:
    """Some rows' limits, converted from their unit. A unit that cannot be converted is refused."""
    sources = units_of_rows(table, limit, part_of_limit(table, limit, Role.LIMIT_UNIT))
    if not sources.labels:
        return limits
    targets = units_of_rows(table, column, unit_column(table, column))
    usual = targets.labels or [sources.labels[i] for i in set(sources.codes[rows]) - {-1}]
    pairs, converted = np.column_stack([sources.codes[rows], targets.codes[rows]]), limits.copy()
    for source, target in np.unique(pairs[pairs[:, 0] >= 0], axis=0):
        unit = targets.labels[target] if target >= 0 else usual[0] if are_one_unit(usual) else ""
        is_pair = (pairs == (source, target)).all(axis=1)
        if (factor := conversion(sources.labels[source], unit)) is None:
            raise table.source.error(
                f"in {table.naming(rows[is_pair])}, {table.names[limit]!r} is in "
                f"{sources.labels[source]!r}, which cannot be converted to the unit of "
                f"{table.names[column]!r} ({unit or 'it states none'}). Give both in one unit."
            )
        converted[is_pair] = limits[is_pair] * factor.numerator / factor.denominator
    return converted


def _require_upper_limits(table: Table, column: int, lacking: Indices, remarks: str) -> None:
    """To leave out the highest values would bias the map, and no limit can be guessed for them."""
    if len(lacking):
        cell = as_written(table.columns[column][lacking[0]])
        name = table.names[column]
        fault = f"has {cell[:40]!r} under {name!r}" if cell else f"has no {name!r}"
        because = "" if cell else f", and {remarks!r} puts it above a limit"
        raise table.source.error(
            f"row {table.rows[lacking[0]]} {fault}{because}. Write the limit that it is above, as "
            "in >2419.6."
        )
