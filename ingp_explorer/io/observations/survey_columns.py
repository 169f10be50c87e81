"""A file's rows with the columns that the survey model uses: covariates, a date and the rest."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._internal.arrays import Indices, Mask, Points
from ...errors import listed
from ..columns.dates import dates_in
from ..columns.groups import combined
from ..columns.limits import Limit
from ..columns.measurements import no_data_rows
from ..columns.roles import Role, role_of
from ..columns.units import filled_units
from ..tables.axis_names import OWN_AXES, could_be_axis
from ..tables.cells import UNSAVED, Numbers, as_written, distinct, is_lacking, taken
from ..tables.numerals import is_missing, is_number
from ..tables.table import Table
from .places import PlacedRows, report
from .responses import Bounds, ValueKind, refuse_rows, require_possible, with_whole_values
from .surveys import SurveyRows, survey_at, value_column

#: Floats, text for a category, or datetime64.
Column = NDArray[Any]
#: By name, a pandas Categorical of text for each column that has no role in the model.
SpareColumns = dict[str, Any]
#: A column with more different cells than this describes single rows, and not groups of them.
_MOST_GROUPS = 50
#: A scene holds the spare columns, and has to stay within the size of file that can be opened.
_MOST_SPARE_CELLS = 10_000_000
_IS_THE_VALUE = (
    "{!r} is the value, so it cannot also be a covariate, the date, the effort or the noise sd."
)


def survey_with_columns(
    places: PlacedRows,
    value: str | None,
    *,
    covariates: Sequence[str] = (),
    date: str | None = None,
    effort: str | None = None,
    noise_sd: str | None = None,
    kind: ValueKind = ValueKind.MEASUREMENT,
    bounds: Bounds = (None, None),
    limit: Limit = None,
    no_data: float | str | None = None,
) -> tuple[SurveyRows, dict[str, Column]]:
    """The rows that have all that the model needs, and its columns under the names given.

    Every fault is named by the file's column and row numbers.
    """
    table = places.table
    others = [name for name in (date, effort, noise_sd) if name is not None]
    column_of = _find(table, value, [*covariates, *others])
    columns = {}
    for name, i in column_of.items():
        if name == date:
            columns[name] = dates_in(table, i)[1]
        elif name in others or table.is_numeric(i):
            columns[name] = numbers_in(table, i, no_data, could_be_category=name not in others)
        elif role_of(table.names[i]) is Role.UNIT:  # Non-detects have no unit, but must stay.
            labels, codes = filled_units(table, i)
            columns[name] = np.array([*labels, ""])[codes]
        else:
            columns[name] = table.labels(i)

    # Emptied, the model's columns cannot be taken for the value.
    rest, nothing = table, Numbers(np.full(len(table.rows), np.nan))
    for i in column_of.values():
        rest = rest.with_column(i, nothing)
    rest = with_whole_values(rest, value, kind, limit)
    z = None if places.z in column_of.values() else places.z
    column = value_column(places._replace(table=rest, z=z), value, limit)
    if column in column_of.values():
        raise table.source.error(_IS_THE_VALUE.format(table.names[column]))
    survey = survey_at(
        places._replace(table=table.with_column(column, rest.columns[column])),
        column,
        limit=limit,
        no_data=no_data,
        guesses_limits=kind.is_measured,
        may_be_counts=kind is not ValueKind.PRESENCE and not np.isfinite(bounds[1] or np.inf),
        named=column_of.values(),
        apart=[
            combined(cells)
            for name, cells in columns.items()
            if name == date or cells.dtype.kind == "U"
        ],
    )

    kept = np.zeros(len(table.rows), dtype=bool)
    kept[survey.rows] = True
    if noise_sd is not None:
        # Laboratories state no error for a censored value, and to drop it would bias the map.
        censored = survey.rows[survey.censored != 0]
        columns[noise_sd][censored] = np.nan_to_num(columns[noise_sd][censored])
    for name, cells in columns.items():
        lacking = kept & is_lacking(cells)
        if not (kept := kept & ~lacking).any():
            raise table.source.error(
                f"no row has a place, a value and {listed([*map(repr, columns)])}: those that are "
                f"left lack {name!r}. Fill it in, or leave that column out."
            )
        report(table, lacking, f"no {table.names[column_of[name]]!r}")
    if not (is_complete := kept[survey.rows]).all():
        survey = SurveyRows(
            survey.X[is_complete],
            survey.y[is_complete],
            survey.censored[is_complete],
            survey.column,
            survey.rows[is_complete],
        )
    if effort is not None:
        require_effort(table, column_of[effort], columns[effort], kept)
    if noise_sd is not None:
        require_noise_sd(table, column_of[noise_sd], columns[noise_sd], kept)
    require_possible(table, survey, kind, bounds)
    return survey, {name: cells[survey.rows] for name, cells in columns.items()}


def spare_columns(places: PlacedRows, survey: SurveyRows, used: Collection[str]) -> SpareColumns:
    """The columns that put the survey's rows in a few groups, besides those that are `used`.

    The model looks among them for what sets apart the rows that it cannot explain.
    """
    table, spare = places.table, SpareColumns()
    passed = {survey.column, *places.axes.columns, *map(table.find, used)}
    sample = survey.rows[:: len(survey.rows) // (20 * _MOST_GROUPS) + 1]
    for i, name in enumerate(table.names):
        if (len(spare) + 1) * len(survey.rows) > _MOST_SPARE_CELLS:
            break
        if i in passed or not name or name in used or table.names.count(name) > 1:
            continue
        if len(distinct(taken(table.columns[i], sample))[0]) > _MOST_GROUPS:
            continue  # The sample spares us from reading all of a column of measurements.
        if (groups := _groups(table.columns[i], survey.rows)) is not None:
            spare[name] = groups
    return spare


def _groups(cells: Sequence[str], rows: Indices) -> Any:
    """Some rows' cells as a Categorical, or None if they are all alike or mostly differ."""
    import pandas as pd  # A slow import.

    texts, codes = distinct(cells if len(rows) == len(cells) else taken(cells, rows))
    if len(texts) > min(_MOST_GROUPS, len(rows) - 1):
        return None
    merged, levels = pd.factorize(np.array([*map(as_written, texts)], dtype=object))
    return pd.Categorical.from_codes(merged[codes], levels) if len(levels) > 1 else None


def frame_of(points: Points, columns: Mapping[str, Any], row_numbers: Indices | None = None) -> Any:
    """The X of a `SurveyGP`, as a DataFrame. The model's messages name rows by `row_numbers`."""
    import pandas as pd  # A slow import.

    width = points.shape[1]
    is_plain = width <= 3 and not any(could_be_axis(name, width) for name in columns)
    axes = "xyz"[:width] if is_plain else [OWN_AXES.format(i + 1) for i in range(width)]
    index = None if row_numbers is None else pd.Index(row_numbers, name="row")
    return pd.DataFrame({**dict(zip(axes, points.T, strict=True)), **columns}, index, copy=False)


def numbers_in(
    table: Table, column: int, no_data: float | str | None, could_be_category: bool = False
) -> Column:
    """The numbers in one of the model's columns, with NaN for what is missing."""
    if not isinstance(cells := table.columns[column], Numbers):
        texts, codes = distinct(cells)
        is_word = [not (is_number(text) or is_missing(text) or text == UNSAVED) for text in texts]
        if any(is_word):
            remedy = " For a category, start every class with a letter."
            raise table.source.error(
                f"{table.names[column]!r} must hold numbers, but has "
                f"{texts[is_word.index(True)][:40]!r} in {table.naming(np.array(is_word)[codes])}. "
                f"Correct it, or empty the cell.{remedy if could_be_category else ''}"
            )
    values = table.numbers(column)
    return np.where(no_data_rows(table, column, values, no_data, "emptied"), np.nan, values)


def require_effort(table: Table, column: int, efforts: Column, used: Mask) -> None:
    """Refuse an effort that is not positive, in the rows that are used."""
    rows = np.flatnonzero(used & (efforts <= 0))
    remedy = "Correct it, or empty the cell to leave the row out."
    refuse_rows(table, column, rows, efforts[rows], "an effort must be above 0", remedy)


def require_noise_sd(table: Table, column: int, sds: Column, used: Mask) -> None:
    """Refuse a known error that is negative, in the rows that are used."""
    rows = np.flatnonzero(used & (sds < 0))
    rule = "the standard deviations of --noise-sd cannot be negative"
    refuse_rows(table, column, rows, sds[rows], rule, "Correct it, or choose another column.")


def _find(table: Table, value: str | None, names: list[str]) -> dict[str, int]:
    column_of: dict[str, int] = {}
    for name in names:
        if (column := table.find(name)) in column_of.values():
            raise table.source.error(
                f"{name!r} is named twice among the covariates, the date, the effort and the "
                "noise sd. Name it once."
            )
        if value is not None and column == table.find(value):
            raise table.source.error(_IS_THE_VALUE.format(name))
        column_of[name] = column
    return column_of
