"""The finished map that `map_survey` returns."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._internal.arrays import Points
from .._internal.properties import cached_property
from ..errors import warn
from ..io.flags import naming_arguments, with_arguments
from ..io.writers.files import PathLike, write_all
from ..io.writers.grids import as_dataset, band_attributes
from ..io.writers.segments import segments_as_dataset
from ..io.writers.text import axis_names
from ..spaces.capabilities import has_map, is_network
from .files import files_of, require_destination
from .results import MapResult

if TYPE_CHECKING:
    import pandas as pd
    import xarray


class SurveyMap:
    """A survey's finished map, as `map_survey` returns it. It shows itself in a notebook.

    Examples
    --------
    >>> m = ingp.map_survey("sample_data/lake.geojson", "sample_data/lake.csv", cell_size=200)
    >>> sorted(m.errors)
    ['coverage', 'mae', 'rmse']
    >>> sorted(m.estimates)
    ['mean', 'total']
    >>> list(m.grid.data_vars), len(m.rows), m.notes
    (['mean', 'sd'], 40, [])
    """

    def __init__(self, result: MapResult) -> None:
        self._result = result

    @property
    def model(self) -> Any:
        """The fitted model, by default a `SurveyGP`."""
        return self._result.model

    @property
    def rows(self) -> "pd.DataFrame":
        """The rows that were used, indexed by their numbers in the file."""
        return self._result.fit.data.as_frame()

    @cached_property
    def grid(self) -> "xarray.Dataset":
        """The `mean` and its `sd` as an xarray Dataset, like that of `predict_grid`.

        With `above` it has the `exceedance` too, and with `quantiles` the `quantile`.
        On a space that is no region, the Dataset has one dimension, `point`. On a network each
        point is the middle of a segment, whose `length` is a coordinate.
        """
        return self._result.bands.stacked(self._bands_as_dataset())

    def _bands_as_dataset(self) -> "xarray.Dataset":
        result = self._result
        region = result.layout.surveyed
        if has_map(region):
            return as_dataset(region, result.pixels, result.metadata)
        import xarray

        (points, bands), further = result.table, result.bands.further
        if is_network(region) and result.asked is None:
            segments = result.layout.segments
            return segments_as_dataset(region, segments, bands, result.metadata, further)
        axes = zip(axis_names(points.shape[1]), points.T, strict=True)
        coordinates = {name: ("point", values) for name, values in axes}
        named = zip(band_attributes(result.metadata, further), bands, strict=True)
        return xarray.Dataset({name: ("point", band) for name, band in named}, coordinates)

    @property
    def errors(self) -> dict[str, float]:
        """The "rmse", the "mae" and the "coverage" of the 95% intervals, on held-out blocks.

        All three are NaN if the survey has fewer than three places.
        """
        return self._result.errors

    @property
    def estimates(self) -> dict[str, tuple[float, float]]:
        """The map's "mean" and "total", each with its sd, at the map's date and covariates.

        For bed levels, "volume" is what lies between the map and the shore's level.
        """
        return {each.kind: (each.value, each.sd) for each in self._result.estimates}

    @property
    def zones(self) -> "pd.DataFrame | None":
        """The table of the model's `zonal_stats`, or None without `zones` or `above`.

        With `above` alone, the one zone is the whole space. There is a row for each of the survey's
        dates, or for 60 evenly spaced ones if it has more, unless `on` has picked one.
        """
        with naming_arguments():
            return self._result.zones

    @property
    def suggested(self) -> Points | None:
        """The places to sample next, in the shore's coordinates, or None without `suggest`."""
        return self._result.suggested

    @property
    def stage_curve(self) -> "pd.DataFrame | None":
        """The table of the model's `hypsometry`, or None unless the map is of depths or bed levels.

        `stage_curve=True` says that it is.
        """
        with naming_arguments():
            return self._result.stage_curve

    @property
    def notes(self) -> list[str]:
        """Sentences on all that was guessed, moved or left out."""
        return [*map(with_arguments, self._result.warnings)]

    def save(
        self, path: PathLike, crs: Any = None, contours: float | Sequence[float] | None = None
    ) -> None:
        """Write the map in any format of `fit --out`, which the name's ending picks.

        The table of zones and the suggested places go beside it, as they do for the command.

        Parameters
        ----------
        path
            A name that ends in .csv, .geojson, .gpkg, .tif, .nc, .png, .svg or .pdf, or in .html
            for the report, or in .gpx for the suggested places alone.
        crs
            The coordinate reference system of the result. By default it is the shore's, but
            longitude and latitude for GeoJSON.
        contours
            The step between contours, or a list of their levels.
        """
        given = {"out_crs": crs, "contours": contours}
        changes = {name: value for name, value in given.items() if value is not None}
        earlier_warnings = self._result.warnings
        with naming_arguments():
            result = self._result.changed(**changes) if changes else self._result
            require_destination(result, Path(path))
            write_all(files_of(result, Path(path)))
        for warning in result.warnings:
            if warning not in earlier_warnings:
                warn(with_arguments(warning))

    def __repr__(self) -> str:
        data = self._result.fit.data
        rows = f"{len(data.values):,} rows of {data.origin.table}"
        return f"<SurveyMap of {self._result.title}, from {rows}>"

    def _repr_html_(self) -> str:
        from .report import preview_of  # Drawing takes a second to import.

        return preview_of(self._result, self.notes)
