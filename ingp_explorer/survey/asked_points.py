"""The rows of `--at`, which may bring their own covariates, date and effort."""

from typing import Any

import numpy as np

from .._internal.arrays import Matrix
from ..errors import counted, listed, warn
from ..gp.bands import MapBands
from ..io.observations.places import PlacedRows, report
from ..io.observations.survey_columns import Column, dates_in, frame_of, numbers_in, require_effort
from ..io.rasters.map_columns import column_at
from ..io.tables.cells import is_lacking
from .conditions import Conditions
from .fitting import SurveyFit


class AskedPoints:
    """An empty cell takes the option's raster or value. Without one, its row gets no prediction.

    Whatever does not suit the points is refused at once, before any fit.
    """

    def __init__(self, places: PlacedRows, fit: SurveyFit, conditions: Conditions) -> None:
        self.places, self._fit, self._conditions = places, fit, conditions
        self._points = places.usable[places.is_usable]
        #: The model's columns that the table has, in its rows that lie in the space.
        self.columns: dict[str, Column] = {}
        options = fit.options
        for name in filter(None, [*options.covariates, options.date, options.effort]):
            if fit.is_survey_model and (i := places.table.lookup(name)) is not None:
                self.columns[name] = self._filled(name, self._cells(name, i))
            elif name in conditions.covariates:
                self._from_option(name, self._points)
        if n_unsurveyed := int(np.sum(~fit.surveyed.contains(self._points))):
            rows = f"{counted(n_unsurveyed, 'row')} in a basin without observations"
            warn(f"{places.table.source.name}: the prediction is a guess for {rows}.")

    def predict(self, bands: MapBands) -> Matrix:
        """The map's bands at each of the table's rows, with NaN where there is none."""
        is_full = np.ones(len(self._points), dtype=bool)
        for cells in self.columns.values():
            is_full &= ~is_lacking(cells)
        values = np.full((2 + len(bands.further), len(self.places.usable)), np.nan)
        if is_full.any():
            X: Any = self._points[is_full]
            if self.columns:
                X = frame_of(X, {name: cells[is_full] for name, cells in self.columns.items()})
            given = self._conditions.columns
            others = {name: given[name] for name in given if name not in self.columns}
            rows = np.flatnonzero(self.places.is_usable)[is_full]
            values[:, rows] = bands.at(self._fit.model, X, others)
        return values

    def _cells(self, name: str, column: int) -> Column:
        table, options, used = self.places.table, self._fit.options, self.places.is_usable
        if name == options.date:
            return dates_in(table, column, self._fit.calendar)[1][used]
        if name not in self._conditions.levels:
            numbers = numbers_in(table, column, options.no_data)
            if name == options.effort:
                require_effort(table, column, numbers, used)
            return numbers[used]
        texts, codes = np.unique(table.labels(column), return_inverse=True)
        levels = [text and self._conditions.level(name, text) for text in texts.tolist()]
        if (is_new := used & np.array([level is None for level in levels])[codes]).any():
            known = listed([*map(repr, self._conditions.levels[name])])
            raise table.source.error(
                f"{name!r} is {str(texts[codes[is_new][0]])!r} or another class that the survey "
                f"never saw in {table.naming(is_new)}. Use {known}."
            )
        return np.array([level or "" for level in levels])[codes[used]]

    def _filled(self, name: str, cells: Column) -> Column:
        options, table, is_empty = self._fit.options, self.places.table, is_lacking(cells)
        is_date = name == options.date
        has_date = options.on is not None and self._conditions.start is None
        if not (name in self._conditions.covariates or (is_date and has_date)):
            lacking = self.places.is_usable
            lacking[lacking] = is_empty
            report(table, lacking, f"no {name!r}", "no prediction for")
            return cells
        if not is_empty.all() and not np.ndim(self._conditions.covariates.get(name, 0)):
            warn(
                f"{table.source.name}: its own {name!r} was used. "
                f"{'--on' if is_date else '--covariate'} serves only the total, and rows that "
                "lack one."
            )
        if not is_empty.any():
            return cells
        if is_date and self._fit.calendar:
            found = self._fit.calendar.dates([self._conditions.time])
        else:
            found = self._from_option(name, self._points[is_empty])
        cells = cells.astype(np.result_type(cells, found))
        cells[is_empty] = found
        return cells

    def _from_option(self, name: str, points: Matrix) -> Column:
        given, levels = self._conditions.covariates[name], self._conditions.levels.get(name)
        return column_at(self._fit.data.space, name, given, levels)(points)
