"""A survey's map: its numbers, its totals and its expected error."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from .._internal.arrays import Matrix, Points
from .._internal.properties import cached_property
from .._internal.tasks import checkpoint
from ..errors import InputError, taking_notes
from ..gp.bands import MapBands
from ..gp.validation import Validation
from ..io.observations.places import PlacedRows
from ..io.writers.grids import Pixels, pixels_of
from ..io.writers.text import Metadata
from .answers import Answers
from .asked_points import AskedPoints
from .conditions import Conditions
from .estimates import Estimate, estimates_of, map_label, map_unit
from .fitting import SurveyFit
from .options import Options
from .recipe import Provenance

if TYPE_CHECKING:
    import pandas as pd

#: The options that say only where and how the map is given, on which no answer depends.
_OF_LAYOUT = {"out_crs", "cell_size", "contours"}
_MEAN_AND_SD = MapBands()
#: A vertex is on the surface within this share of the distance that an observation may be off it.
_ON_SURFACE = 0.01


class MapResult:
    """One map of a fitted survey: for one date, one choice of covariates and one grid.

    The command, the report and the app show it, and `SurveyMap` is its public face. Each number is
    worked out when it is first asked for.
    """

    def __init__(
        self,
        fit: SurveyFit,
        options: Options | None = None,
        provenance: Provenance | None = None,
        asked: PlacedRows | None = None,
        vertices: Points | None = None,
    ) -> None:
        self.fit, self.options = fit, options or fit.options
        self.provenance, self._vertices = provenance or Provenance(), vertices
        self._warnings: list[str] = []
        self.bands = MapBands(self.options.above, self.options.quantiles)
        with self._noting():
            self.conditions = Conditions(fit, self.options)
            self.layout = fit.layout(self.options.out_crs, self.options.cell_size)
            self.asked = None if asked is None else AskedPoints(asked, fit, self.conditions)
        self.answers = Answers(fit, self.options, self.conditions)

    @property
    def model(self) -> Any:
        """The fitted model."""
        return self.fit.model

    @property
    def errors(self) -> dict[str, float]:
        """The expected error of the map."""
        scores = self.scores(self.fit.title) or Validation()
        return {"rmse": scores.rmse, "mae": scores.mae, "coverage": scores.coverage}

    def changed(self, **changes: Any) -> "MapResult":
        """The same fit's map for another date or grid, or for other covariates or questions."""
        (options := self.options.changed(**changes)).check()
        asked = self.asked.places if self.asked else None
        provenance = self.provenance.changed(changes)
        result = MapResult(self.fit, options, provenance, asked, self._vertices)
        if changes.keys() <= _OF_LAYOUT:
            result.answers = self.answers
        return result

    @property
    def warnings(self) -> list[str]:
        """The notes so far, in the words of the command."""
        return [*dict.fromkeys([*self.fit.notes, *self._warnings, *self.answers.notes])]

    @property
    def title(self) -> str:
        """What is mapped, with its unit and its date."""
        return map_label(self.fit) + self.conditions.when

    @property
    def metadata(self) -> Metadata:
        """What a file says of this map."""
        mark = self.fit.data.origin.mark
        return Metadata(
            title=f"{self.title} ({mark})" if mark else self.title,
            unit=map_unit(self.fit),
            keeps_crs=self.options.out_crs is not None,
        )

    def predict(self, points: Points, bands: MapBands = _MEAN_AND_SD) -> Matrix:
        """A row for the mean, the sd and each of some further bands, at points of the space."""
        model = self.model
        checkpoint("Predicting")
        with self._noting():
            return bands.at(model, points, self.conditions.columns)

    @cached_property
    def pixels(self) -> Pixels:
        """All the map's `bands` in the cells of a region's grid."""
        assert self.layout.grid is not None
        return pixels_of(
            self.layout.grid,
            lambda points: self.predict(self.layout.to_space(points), self.bands),
            self.bands.further,
        )

    @cached_property
    def table(self) -> tuple[Points, Matrix]:
        """The points of a table, and all the map's `bands` at them, which are NaN for some."""
        if self.asked:
            with self._noting():
                bands = self.asked.predict(self.bands)
            return self.layout.from_space(self.asked.places.given), bands
        if self._vertices is None:
            points = self.layout.table_points
            return self.layout.from_space(points), self.predict(points, self.bands)
        # A stray vertex, or one of a part without observations, may lie near the mapped surface.
        rounding = self.fit.data.space._rounding
        bands = np.full((2 + len(self.bands.further), len(self._vertices)), np.nan)
        is_mapped = (
            self.fit.surveyed._nearest(self._vertices, rounding)[1] <= _ON_SURFACE * rounding
        )
        bands[:, is_mapped] = self.predict(self._vertices[is_mapped], self.bands)
        return self._vertices, bands

    @cached_property
    def estimates(self) -> list[Estimate]:
        """The mean, the total and any volume, with the headline first.

        There are none if a raster covers only the points that were asked for.
        """
        model = self.model
        try:
            with taking_notes():  # The map gives them.
                return estimates_of(self.fit, *model.total(columns=self.conditions.columns))
        except InputError:
            if self.asked is None:
                raise
            return []

    @property
    def zone_shapes(self) -> dict[str, Any]:
        """Each zone's polygon by its name, in the space's coordinates."""
        return self.answers.zone_shapes

    @property
    def zones(self) -> "pd.DataFrame | None":
        """The table of the zones, or with a limit alone that of the whole space."""
        return self.answers.zones

    @property
    def suggested(self) -> Points | None:
        """The places to sample next, in the space's coordinates."""
        return self.answers.suggested

    @property
    def stage_curve(self) -> "pd.DataFrame | None":
        """The area and the volume by depth, if the map is of depths or of bed levels."""
        return self.answers.stage_curve

    @property
    def mapped_covariates(self) -> list[str]:
        """The covariates that neither an option nor the asked points give."""
        given = self.asked.columns if self.asked else {}
        return [name for name in self.conditions.mapped if name not in given]

    def scores(self, title: str) -> Validation | None:
        """One model's errors on held-out blocks, or None with fewer than three places."""
        predictions = self.fit.held_out(title, self.mapped_covariates)
        return predictions.scores() if predictions else None

    def note(self, warnings: Sequence[str]) -> None:
        """Add to the notes what making a file has warned of."""
        self._warnings += warnings

    @contextmanager
    def _noting(self) -> Iterator[None]:
        with taking_notes() as notes:
            yield
        self.note(notes)
