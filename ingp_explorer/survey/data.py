"""The rows of a survey as a model takes them, and the words that say what they are."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._internal.arrays import Indices, Points, Vector
from ..io.columns.censoring import ABOVE, Censoring
from ..io.observations.places import PlacedRows
from ..io.observations.survey_columns import (
    Column,
    SpareColumns,
    dates_in,
    frame_of,
    spare_columns,
    survey_with_columns,
)
from ..io.tables.calendar import Calendar
from ..io.writers.text import axis_names
from ..spaces.base import BoundedSpace
from .options import Options
from .quantities import Quantity, quantity_in


@dataclass(frozen=True)
class Origin:
    """Where a survey's rows came from, for people to read."""

    table: str = "the observations"
    shore: str = "the shore"
    #: The names of the values' column and of the coordinates' columns, if those had names.
    value: str = ""
    axes: tuple[str, ...] = ()
    #: How many rows met the conditions, with those that were then left out.
    n_rows: int = 0
    #: What every figure must say of the data, such as "invented data".
    mark: str = ""


@dataclass(frozen=True, eq=False)
class SurveyData:
    """Every array has one entry for each row that is used."""

    space: BoundedSpace
    points: Points
    #: Where `censored` is not 0, the value is a limit.
    values: Vector
    censored: Censoring
    #: The rows' numbers in their file.
    row_numbers: Indices
    quantity: Quantity
    origin: Origin = Origin()
    #: The covariates, the date, the effort and the known errors.
    columns: dict[str, Column] = field(default_factory=dict)
    #: Other columns, in which the model looks for what sets unexplained rows apart.
    spare: SpareColumns = field(default_factory=dict)
    #: How the file wrote its dates, so that a typed date is read in the same order.
    calendar: Calendar | None = None

    @property
    def levels(self) -> dict[str, list[str]]:
        """The classes of each column that holds text."""
        texts = {name: cells for name, cells in self.columns.items() if cells.dtype.kind == "U"}
        return {name: np.unique(cells).tolist() for name, cells in texts.items()}

    def model_frame(self) -> Any:
        """The X of `SurveyGP.fit`, whose index makes messages name the rows as the file does."""
        return frame_of(self.points, self.spare | self.columns, self.row_numbers)

    def as_frame(self) -> Any:
        """The rows as `read_survey` gives them, indexed by their numbers in the file."""
        import pandas as pd

        columns = dict(zip(axis_names(self.points.shape[1]), self.points.T, strict=True))
        censored = self.censored.astype(int if ABOVE in self.censored else bool)
        columns |= {"value": self.values, "censored": censored}
        for name, cells in self.columns.items():
            columns[f"{name} (column)" if name in columns else name] = cells
        return pd.DataFrame(columns, pd.Index(self.row_numbers, name="row"))


def survey_data(
    space: BoundedSpace, places: PlacedRows, options: Options, shore_name: str = Origin.shore
) -> SurveyData:
    """The rows of a placed table that have all that the model needs.

    Every fault is named by the file's column and row numbers.
    """
    table = places.table
    survey, columns = survey_with_columns(
        places,
        options.value,
        covariates=list(options.covariates),
        date=options.date,
        effort=options.effort,
        noise_sd=options.noise_sd,
        kind=options.family.values,
        bounds=(options.min, options.max),
        limit=options.limit,
        no_data=options.no_data,
    )
    axes = tuple(table.names[i] for i in places.axes.columns)
    origin = Origin(
        table.source.name, shore_name, table.names[survey.column], axes, len(places.given)
    )
    return SurveyData(
        space,
        survey.X,
        survey.y,
        survey.censored,
        np.asarray(table.rows)[survey.rows],
        quantity_in(table, survey, options.where, options.unit),
        origin,
        columns,
        spare_columns(places, survey, columns) if "survey" in options.models else {},
        None if options.date is None else dates_in(table, table.find(options.date))[0],
    )
