"""A fitted survey's maps, and the files made of them. Safe to call from any thread."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Matrix, Points
from ....cache import Cache
from ....errors import InputError, taking_notes
from ....io.contours import contours_of
from ....io.export import lines_as_geojson
from ....io.maps import map_as, pixels_as
from ....io.rasters import Pixels, grid_over, pixels_of
from ....plot.figures import figure_bytes
from ....plot.isolines import chosen_contours
from ....plot.predictions import Predicted, of_mesh, of_pixels
from ....plot.sketches import mesh_for
from ....scenes.scene import MOST_DRAWN
from ....scenes.survey_spec import MapColumns
from ....spaces import Region
from ....tasks import checkpoint
from .fitting import Fit
from .view_bar import Look

CONTOURS = "contours.geojson"
_SHOWN = ("mean", "sd")
#: The colour scale for all dates comes from so many dates, and about so many points.
_TRIED_DATES, _TRIED_POINTS = 24, 2000
#: It is wider by this share at each end, for what lies between them.
_MARGIN = 0.04


class SurveyMap(NamedTuple):
    """The map of one date."""

    date: float | None
    maps: dict[str, Predicted]
    #: Only a region has them.
    pixels: Pixels | None
    #: What the model warned of.
    notes: list[str]


class Total(NamedTuple):
    """The integral of one date's map."""

    date: float | None
    mean: float
    sd: float


class SurveyMaps:
    """The maps of all dates, on one colour scale, for one choice of the covariates."""

    def __init__(self, fit: Fit, covariates: MapColumns) -> None:
        checkpoint("Predicting")
        self.fit, self.covariates, self._maps = fit, covariates, Cache(6)
        region = fit.surveyed
        self._grid = grid_over(region) if isinstance(region, Region) else None
        self._mesh = None if self._grid else mesh_for(fit.gp.space, False, 0.5)
        self.points: Points = (self._grid or self._mesh).points  # type: ignore[union-attr]
        self.gp = fit.gp
        #: The covariates that are given no value or raster, which the model itself maps.
        self.mapped = tuple(name for name in fit.spec.covariates if name not in covariates)
        everything = np.hstack(self._tried())
        #: The ends of the mean's scale and of the sd's.
        self._ends = {
            shown: _ends(values, 0 if fit.times is None else _MARGIN)
            for shown, values in zip(_SHOWN, everything, strict=True)
        }
        with taking_notes():  # All that it would say has been said.
            self.summary: dict[str, str] = self.gp.summary().rows

    def columns(self, date: float | None) -> MapColumns:
        """All that the model needs for a map."""
        name = self.fit.spec.date
        return self.covariates | ({name: self.date_text(date)} if name else {})

    def date_text(self, date: float | None) -> str:
        """Empty without dates."""
        calendar = self.fit.calendar
        return "" if calendar is None or date is None else calendar.text(date)

    def at(self, date: float | None) -> SurveyMap:
        """A date's map, which needs no new fit."""
        return self._maps.get(date, lambda: self._map(date))

    def total(self, date: float | None) -> Total:
        """Its sd may take longer than the map."""
        with taking_notes():  # The map says them.
            return Total(date, *self.gp.total(**self.columns(date)))

    def drawn(self, date: float | None, look: Look, responsive: bool = False) -> Any:
        """The HoloViews map. It names its date and any invented data, as it may be saved."""
        fit, is_sd = self.fit, look.shown == "sd"
        label = f"sd of {fit.label}" if is_sd else fit.label
        title = ", ".join(filter(None, [label, self.date_text(date)]))
        near = fit.points[fit.rows_near(date)]
        contours = bool(look.contours) if is_sd else look.contours
        dots = self.gp.space.locate(near[:: len(near) // MOST_DRAWN + 1])
        predicted = self.at(date).maps[look.shown]
        return predicted.map(
            label=label,
            title=f"Invented data: {title}" if fit.is_invented else title,
            clim=self._ends[look.shown],
            points=dots if look.dots else None,
            contours=self._step(contours, look.shown),
            base_map=look.base_map,
            responsive=responsive,
        )

    def file(self, name: str, date: float | None, look: Look) -> bytes:
        """A figure shows what is on screen. The others hold both the mean and the sd."""
        suffix, region, pixels = name[name.rindex(".") :], self.fit.surveyed, self.at(date).pixels
        if suffix in (".svg", ".png"):
            figure = self.drawn(date, look._replace(base_map=False))
            return figure_bytes(figure, suffix, self.gp.space)
        if pixels is None or not isinstance(region, Region):
            return map_as(suffix, region, self._predictor(date))
        if name != CONTOURS:
            return pixels_as(suffix, region, pixels)
        if not (step := self._step(look.contours or True, "mean")):
            raise InputError("The map is flat, so it has no contours.")
        return lines_as_geojson(region.crs, contours_of(region, pixels, step))

    def _predictor(self, date: float | None) -> Any:
        return partial(self.gp.predict, return_std=True, columns=self.columns(date))

    def _step(self, contours: bool | float, shown: str) -> Any:
        return chosen_contours(contours, np.array(self._ends[shown]))

    def _tried(self) -> list[Matrix]:
        """The mean and the sd, from which the scales are taken, on some dates."""
        fit = self.fit
        if fit.times is None:
            return [np.array([own.values.ravel() for own in self.at(None).maps.values()])]
        dates = {*np.quantile(fit.times, np.linspace(0, 1, _TRIED_DATES - 2), method="nearest")}
        dates |= {fit.times[np.argmin(fit.y)], fit.times[np.argmax(fit.y)]}
        some, tried = self.points[:: len(self.points) // _TRIED_POINTS + 1], []
        for date in sorted(map(float, dates)):
            checkpoint()
            with taking_notes():  # A date's own map says them.
                tried.append(np.array(self._predictor(date)(some)))
        return tried

    def _map(self, date: float | None) -> SurveyMap:
        space, pixels = self.gp.space, None
        with taking_notes() as notes:
            predict = self._predictor(date)
            if self._grid and isinstance(space, Region):
                pixels = pixels_of(self._grid, predict)
                maps = {shown: of_pixels(space, pixels, shown) for shown in _SHOWN}
            else:
                assert self._mesh is not None
                bands = zip(_SHOWN, predict(self.points), strict=True)
                maps = {shown: of_mesh(self._mesh, values, shown) for shown, values in bands}
        return SurveyMap(date, maps, pixels, list(dict.fromkeys(notes)))


def _ends(values: Matrix, margin: float) -> tuple[float, float]:
    """The margin takes no scale below 0, nor past 1 or 100, where a share ends."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    floor, ceiling = (
        0 if low >= 0 else -np.inf,
        next(end for end in (1, 100, np.inf) if high <= end),
    )
    more = margin * (high - low)
    return float(max(low - more, floor)), float(min(high + more, ceiling))
