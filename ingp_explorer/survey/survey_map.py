"""A survey's finished map: its numbers, its expected error, and the files made of it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._internal.arrays import Matrix, Points
from .._internal.properties import cached_property
from .._internal.tasks import checkpoint
from ..errors import InputError, taking_notes, warn
from ..gp.validation import Validation
from ..io.flags import naming_arguments, with_arguments
from ..io.observations.places import PlacedRows
from ..io.writers.files import PathLike, write_all
from ..io.writers.grids import Pixels, as_dataset, pixels_of
from ..io.writers.text import Metadata, axis_names
from ..spaces.capabilities import has_map
from .asked_points import AskedPoints
from .conditions import Conditions
from .estimates import Estimate, estimates_of, map_label, map_unit
from .files import files_of, require_destination
from .fitting import SurveyFit
from .options import Options
from .recipe import Provenance

if TYPE_CHECKING:
    import pandas as pd
    import xarray

#: A vertex is on the surface within this share of the distance that an observation may be off it.
_ON_SURFACE = 0.01


class SurveyMap:
    """The result of `map_survey`. It shows itself in a notebook.

    Attributes
    ----------
    model
        The fitted model, by default a `SurveyGP`.
    rows
        A DataFrame of the rows that were used, indexed by their numbers in the file.
    grid
        An xarray Dataset of the `mean` and its `sd`, as from `predict_grid`. On a space that is no
        region, it has one dimension, `point`.
    errors
        The "rmse", the "mae" and the "coverage" of the 95% intervals, on held-out blocks. They are
        NaN with fewer than three places.
    notes
        Sentences on all that was guessed, moved or left out.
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
    def rows(self) -> "pd.DataFrame":
        """The rows that were used."""
        return self.fit.data.as_frame()

    @cached_property
    def grid(self) -> "xarray.Dataset":
        """The mean and its sd."""
        if has_map(region := self.layout.surveyed):
            return as_dataset(region, self.pixels, self.metadata)
        import xarray

        points, (mean, sd) = self.table
        axes = zip(axis_names(points.shape[1]), points.T, strict=True)
        coordinates = {name: ("point", values) for name, values in axes}
        return xarray.Dataset({"mean": ("point", mean), "sd": ("point", sd)}, coordinates)

    @property
    def errors(self) -> dict[str, float]:
        """The expected error of the map."""
        return (self.scores(self.fit.title) or Validation(*[math.nan] * 3))._asdict()

    @property
    def notes(self) -> list[str]:
        """All that was guessed, moved or left out."""
        return [*map(with_arguments, self.warnings)]

    def save(
        self, path: PathLike, crs: Any = None, contours: float | Sequence[float] | None = None
    ) -> None:
        """Write the map in any format of `fit --out`, which the name's ending picks.

        Parameters
        ----------
        path
            A name that ends in .csv, .geojson, .tif, .nc, .png, .svg or .pdf, or in .html for the
            report.
        crs
            The CRS of the result. By default it is the shore's, but longitude and latitude for
            GeoJSON.
        contours
            The step between contours, or a list of their levels.
        """
        given = {"out_crs": crs, "contours": contours}
        changes = {name: value for name, value in given.items() if value is not None}
        with naming_arguments():
            result = self.changed(**changes) if changes else self
            said = self.warnings
            require_destination(result, Path(path))
            write_all(files_of(result, Path(path)))
        for note in result.warnings:
            if note not in said:
                warn(with_arguments(note))

    def changed(self, **changes: Any) -> "SurveyMap":
        """The same fit's map for another date, other values of its covariates, or another grid."""
        (options := self.options.changed(**changes)).check()
        asked = self.asked.places if self.asked else None
        return SurveyMap(self.fit, options, self.provenance.changed(changes), asked, self._vertices)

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
        return predictions.scores(*self.fit.observed) if predictions else None

    def note(self, warnings: Sequence[str]) -> None:
        """Add to the notes what making a file has warned of."""
        self._warnings += warnings

    @contextmanager
    def _noting(self) -> Iterator[None]:
        with taking_notes() as notes:
            yield
        self.note(notes)

    def __repr__(self) -> str:
        data = self.fit.data
        return f"<SurveyMap of {self.title}, from {len(data.values):,} rows of {data.origin.table}>"

    def _repr_html_(self) -> str:
        from .report import preview_of  # Drawing takes a second to import.

        return preview_of(self)
