"""A survey's map: its numbers, its totals and its expected error."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._internal.arrays import Matrix, Points
from .._internal.properties import cached_property
from .._internal.tasks import checkpoint
from ..errors import InputError, taking_notes
from ..gp.validation import Validation
from ..io.observations.places import PlacedRows
from ..io.writers.grids import Pixels, pixels_of
from ..io.writers.text import Metadata
from .asked_points import AskedPoints
from .conditions import Conditions
from .estimates import Estimate, estimates_of, map_label, map_unit
from .fitting import SurveyFit
from .options import Options
from .recipe import Provenance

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
        with self._noting():
            self.conditions = Conditions(fit, self.options)
            self.layout = fit.layout(self.options.out_crs, self.options.cell_size)
            self.asked = None if asked is None else AskedPoints(asked, fit, self.conditions)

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
        """The same fit's map for another date, other values of its covariates, or another grid."""
        (options := self.options.changed(**changes)).check()
        asked = self.asked.places if self.asked else None
        return MapResult(self.fit, options, self.provenance.changed(changes), asked, self._vertices)

    @property
    def warnings(self) -> list[str]:
        """The notes so far, in the words of the command."""
        return [*dict.fromkeys([*self.fit.notes, *self._warnings])]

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

    def predict(self, points: Points) -> Any:
        """The mean and the sd at some points of the space."""
        model = self.model
        checkpoint("Predicting")
        with self._noting():
            return model.predict(points, return_std=True, columns=self.conditions.columns)

    @cached_property
    def pixels(self) -> Pixels:
        """The map in the cells of a region's grid."""
        assert self.layout.grid is not None
        return pixels_of(
            self.layout.grid, lambda points: self.predict(self.layout.to_space(points))
        )

    @cached_property
    def table(self) -> tuple[Points, Matrix]:
        """The points of a table, and the mean and the sd at them, which are NaN for some."""
        if self.asked:
            with self._noting():
                return self.layout.from_space(self.asked.places.given), self.asked.predict()
        if self._vertices is None:
            points = self.layout.table_points
            return self.layout.from_space(points), np.array(self.predict(points))
        # A stray vertex, or one of a part without observations, may lie near the mapped surface.
        rounding, bands = self.fit.data.space._rounding, np.full((2, len(self._vertices)), np.nan)
        is_mapped = (
            self.fit.surveyed._nearest(self._vertices, rounding)[1] <= _ON_SURFACE * rounding
        )
        bands[:, is_mapped] = self.predict(self._vertices[is_mapped])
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
