"""Refusing rows that a table says are of several analytes or units.

A survey's `quantities` are a code for each row: which of the things that the user has told apart,
by keeping or modelling a column, it measures.
"""

from collections.abc import Collection, Iterator

import numpy as np

from ..._internal.arrays import Indices, Mask
from ...errors import InputError, listed
from ..columns.groups import Groups, combined, groups_in, share_mixed
from ..columns.roles import analyte_columns, has_other_result, unit_column
from ..columns.units import are_one_unit, filled_units
from ..tables.cells import distinct
from ..tables.table import Table

DIFFERENT_THINGS = "measure different things"


def named_quantities(table: Table, column: int, named: Collection[int]) -> Indices:
    """The quantities, as far as the `named` columns are those of analytes and units."""
    codes = [groups_in(table.columns[i]).codes for i in analyte_columns(table) if i in named]
    if named and (units := unit_column(table, column)) is not None and units in named:
        codes.append(filled_units(table, units).codes)
    return combined(*codes) if codes else np.zeros(len(table.rows), dtype=np.intp)


def require_one_analyte(table: Table, column: int, is_used: Mask, quantities: Indices) -> None:
    """Refuse a quantity whose rows in use have several analytes."""
    for i in (i for i in analyte_columns(table) if i != column):
        for labels in _mixtures(table, column, groups_in(table.columns[i]), is_used, quantities):
            raise refusal(table, i, labels, DIFFERENT_THINGS)


def require_one_unit(table: Table, column: int, is_used: Mask, quantities: Indices) -> None:
    """Refuse a quantity whose rows in use have several units."""
    if (units := unit_column(table, column)) is not None:
        for labels in _mixtures(table, column, filled_units(table, units), is_used, quantities):
            if not are_one_unit(labels):
                raise refusal(table, units, labels, DIFFERENT_THINGS)


def refusal(table: Table, column: int, labels: list[str], difference: str) -> InputError:
    """The error for rows that a column shows to be of different things, as `difference` says."""
    name = table.names[column]
    return table.source.error(
        f"the rows {difference}, and cannot be pooled in one map. {listing(name, labels)} "
        f"Map each with --by {name!r}, model their difference with --covariate {name!r}, or pick "
        f"one, for example with {first_of(name, labels)}."
    )


def listing(name: str, labels: list[str]) -> str:
    """A sentence that says what a column has."""
    return f"{name!r} has {listed([repr(label[:40]) for label in labels], 6)}."


def first_of(name: str, labels: list[str]) -> str:
    """The flag that picks the first group. The app fills in its filter from this."""
    return f"--where {f'{name}={labels[0][:200]}'!r}"


def _mixtures(
    table: Table, column: int, groups: Groups, is_used: Mask, quantities: Indices
) -> Iterator[list[str]]:
    """The labels in each quantity that has several, in the order of its rows."""
    if len(groups.labels) < 2:
        return
    codes = np.where(is_used, groups.codes, -1)
    # A station's depth is repeated in the row of each analyte, and can be mapped from those rows.
    if has_other_result(table, column):
        values = distinct(table.columns[column])[1]
        if share_mixed(values, codes) >= 0.9:
            return
    rows = np.flatnonzero(codes >= 0)
    first_rows = rows[np.unique(combined(quantities[rows], codes[rows]), return_index=True)[1]]
    for quantity in np.flatnonzero(np.bincount(quantities[first_rows]) > 1):
        yield [groups.labels[i] for i in codes[first_rows[quantities[first_rows] == quantity]]]
