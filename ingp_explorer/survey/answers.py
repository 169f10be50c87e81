"""The answers to a map's questions: its zones, the area above a limit, and where to sample next."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from .._internal.arrays import Points
from .._internal.properties import cached_property
from .._internal.tasks import checkpoint
from ..errors import InputError, taking_notes
from ..gp.periods import USUAL_DATES
from ..gp.zonal import require_few_rows
from ..io.zones import read_zones
from .conditions import Conditions
from .estimates import is_volume
from .fitting import SurveyFit
from .layouts import Layout
from .options import Options

if TYPE_CHECKING:
    import pandas as pd


def has_stage_curve(fit: SurveyFit) -> bool:
    """Whether the map is known to be of depths, or of bed levels under a shore's level."""
    return is_volume(fit) or (fit.options.shore_value is not None and fit.surveyed.dim == 2)


class Answers:
    """Each is worked out when it is first asked for. None depends on the map's grid or its CRS."""

    def __init__(self, fit: SurveyFit, options: Options, conditions: Conditions) -> None:
        self._fit, self._options, self._conditions = fit, options, conditions
        #: The warnings so far.
        self.notes: list[str] = []

    @cached_property
    def zone_shapes(self) -> dict[str, Any]:
        """Each zone's polygon by its name, in the space's coordinates. This takes no fit."""
        if self._options.zones is None:
            return {}
        with self._noting():
            return read_zones(self._options.zones, self._fit.data.space, self._options.zone_names)

    @cached_property
    def zones(self) -> "pd.DataFrame | None":
        """The model's `zonal_stats`, on the date that was asked for or else on the survey's.

        With a limit alone, the one zone is the whole space. With neither, there is no table.
        """
        options = self._options
        if options.zones is None and options.above is None:
            return None
        return self._zonal_stats(options.zones, is_on_map_date=options.on is not None)

    @cached_property
    def whole_above(self) -> "pd.Series | None":
        """The whole space's row of `zonal_stats` on the map's date, or None without a limit."""
        if self._options.above is None:
            return None
        try:
            return self._zonal_stats(None, is_on_map_date=True).iloc[0]
        except InputError:
            if self._options.at is None:
                raise
            return None  # A raster covers only the points that were asked for.

    @cached_property
    def suggested(self) -> Points | None:
        """The places to sample next, in the space's coordinates, or None unless they were asked."""
        if (count := self._options.suggest) is None:
            return None
        model, goal = self._fit.model, self._options.chosen_goal
        checkpoint("Choosing where to sample next")
        columns = self._conditions.at_end().columns  # A sample is taken on one day.
        with self._noting():
            places: Points = model.suggest(count, goal=goal, columns=columns)
        return places

    @cached_property
    def stage_curve(self) -> "pd.DataFrame | None":
        """The model's `hypsometry`, or None unless the map is of depths or of bed levels."""
        if not (self._options.stage_curve or has_stage_curve(self._fit)):
            return None
        model = self._fit.model
        checkpoint("Summing the map by depth")
        with self._noting():
            return model.hypsometry(columns=self._conditions.columns)

    def require_answerable(self, layout: Layout) -> None:
        """Refuse whatever would keep a question from its answer. That takes no fit."""
        fit, options = self._fit, self._options
        if options.stage_curve and fit.surveyed.dim != 2:
            raise InputError("--stage-curve is for depths over an area. Leave it out.")
        if self._conditions.date and options.on is None and fit.times is not None:
            require_few_rows(len(self.zone_shapes), min(len(np.unique(fit.times)), USUAL_DATES))
        is_asked = self.zone_shapes or options.suggest or options.stage_curve
        if is_asked and self._conditions.covariates:
            self._conditions.require_cover(layout.table_points)

    def _zonal_stats(self, zones: Any, is_on_map_date: bool) -> "pd.DataFrame":
        model, columns = self._fit.model, self._conditions.columns
        date = columns.pop(self._options.date, None) if self._options.date else None
        dates = [date] if is_on_map_date and date is not None else None
        above, names = self._options.above, None if zones is None else self._options.zone_names
        checkpoint("Summing the map over its zones")
        with self._noting():
            return model.zonal_stats(
                zones, above=above, dates=dates, zone_names=names, columns=columns
            )

    @contextmanager
    def _noting(self) -> Iterator[None]:
        with taking_notes() as notes:
            yield
        self.notes += notes
