"""A survey's maps and charts as HoloViews objects, for figures, the report and the app."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from .._internal.arrays import Matrix, Points, States
from .._internal.properties import cached_property
from .._internal.tasks import checkpoint
from ..errors import taking_notes
from ..io.writers.contours import Contours
from ..plot.charts import effect_chart, effect_span, stage_chart, total_chart, totals_for_chart
from ..plot.figures import figure_bytes
from ..plot.isolines import WantedContours, chosen_contours
from ..plot.marks import Marks
from ..plot.predictions import Predicted, of_mesh, of_pixels
from ..plot.sketches import mesh_for
from ..plot.validation import shared_dots, some_rows
from ..plot.viewport import View
from ..plot.wording import marked
from ..spaces.capabilities import has_map, is_network
from .answer_wording import limit_in_words, stage_labels
from .estimates import is_volume, leads_with_total, map_label, total_unit
from .fitting import SurveyFit

if TYPE_CHECKING:
    import pandas as pd

    from .results import MapResult

BANDS = "mean", "sd"
#: A scale for all dates comes from so many dates, at about so many points.
_TRIED_DATES, _TRIED_POINTS = 24, 2000
#: Such a scale is widened by this share at each end, for the dates and points in between.
_MARGIN = 0.04
#: Colours go by ratios once the highest value is so many times the lowest, and span at most the
#: second ratio.
_LOG_FROM, _LONGEST_LOG = 10, 1e4


class Scale(NamedTuple):
    """The ends of a map's colours, and whether those go by ratios."""

    limits: tuple[float, float]
    is_log: bool

    def contours(self, wanted: WantedContours) -> Contours | None:
        """The step or the levels that were asked for, or for True round ones for this scale."""
        return chosen_contours(wanted, np.array(self.limits), self.is_log)


class Maps:
    """The mean, the sd and any exceedance of one `MapResult`, which can be drawn in many ways."""

    def __init__(self, result: "MapResult") -> None:
        self._result, space = result, result.layout.drawn
        bands = BANDS if result.options.above is None else (*BANDS, "exceedance")
        self.fields: dict[str, Predicted]
        if has_map(space):
            self.fields = {band: of_pixels(space, result.pixels, band) for band in bands}
            return
        mesh = mesh_for(space, False, 0.5)
        layout = result.layout
        observed = mesh.space._nearest(layout.from_space(result.fit.data.points), np.inf)[0]
        is_mapped = np.isin(mesh.space._basin_of(mesh.sites), mesh.space._basin_of(observed))
        values = np.full((2 + len(result.bands.further), len(is_mapped)), np.nan)
        values[:, is_mapped] = result.predict(layout.to_space(mesh.points[is_mapped]), result.bands)
        self.fields = {band: of_mesh(mesh, values[i], band) for i, band in enumerate(bands)}

    @cached_property
    def marks(self) -> Marks:
        """The zones and the suggested places. The first look at them may take a moment."""
        result, space = self._result, self._result.fit.data.space
        zones = {}
        if has_map(space) or is_network(space):
            # What lies far outside the space may have no place in the CRS of the results.
            box = shapely.box(*space.geometry.bounds)
            box = box.buffer(box.length / 40, join_style="mitre")
            for name, zone in result.zone_shapes.items():
                near = shapely.segmentize(zone & box, box.length / 400)
                zones[name] = shapely.make_valid(shapely.transform(near, result.layout.from_space))
        return Marks(zones, None if result.suggested is None else self._states(result.suggested))

    def scale(self, band: str) -> Scale:
        """A scale that spans this map alone."""
        if band == "exceedance":
            return Scale((0, 1), is_log=False)
        return _scale(self._result.fit, self.fields[band].values, 0)

    def scales_of_all_dates(self) -> dict[str, Scale]:
        """For each band, one scale that serves the maps of all the survey's dates."""
        result, fit = self._result, self._result.fit
        if fit.times is None or fit.calendar is None:
            return {band: self.scale(band) for band in BANDS}
        values, points = fit.data.values, result.layout.table_points
        times = {*np.quantile(fit.times, np.linspace(0, 1, _TRIED_DATES - 2), method="nearest")}
        times |= {fit.times[np.argmin(values)], fit.times[np.argmax(values)]}
        points = points[:: len(points) // _TRIED_POINTS + 1]
        tried = np.hstack(
            [result.changed(on=fit.calendar.text(time)).predict(points) for time in sorted(times)]
        )
        return {band: _scale(fit, tried[i], _MARGIN) for i, band in enumerate(BANDS)}

    def draw(
        self,
        band: str,
        *,
        title: str | None = None,
        scale: Scale | None = None,
        dots: Points | None = None,
        contours: WantedContours = None,
        view: View | None = None,
        base_map: bool = False,
        responsive: bool = False,
        marks: Marks | None = None,
    ) -> Any:
        """The map of one of the `fields`. By default its title says what it is of, and when."""
        result, scale = self._result, scale or self.scale(band)
        label = ("sd of " if band == "sd" else "") + map_label(result.fit)
        if band == "exceedance":
            label = f"chance above {limit_in_words(result)}"
        title = label + result.conditions.when if title is None else title
        states = None
        if dots is not None and len(dots):
            first_rows = shared_dots(dots)[0]  # More would hide the map.
            states = self._states(dots[first_rows[some_rows(len(first_rows))]])
        return self.fields[band].map(
            label=label,
            title=marked(title, result.fit.data.origin.mark),
            clim=scale.limits,
            is_log=scale.is_log,
            points=states,
            contours=scale.contours(contours),
            view=view,
            base_map=base_map,
            responsive=responsive,
            marks=marks,
        )

    def _states(self, points: Points) -> States:
        """Points of the survey's space, in the space that is drawn."""
        layout = self._result.layout
        return layout.drawn._nearest(layout.from_space(points), np.inf)[0]


def figure_file(result: "MapResult", suffix: str) -> bytes:
    """The mean, the sd and any exceedance as one figure for a paper."""
    maps = Maps(result)
    shared: dict[str, Any] = {"dots": result.fit.data.points, "marks": maps.marks}
    checkpoint("Drawing")
    panels = maps.draw("mean", contours=result.options.contours, **shared)
    panels += maps.draw("sd", title="Standard deviation", **shared)
    if "exceedance" in maps.fields:
        title = f"Chance of being above {limit_in_words(result)}"
        panels += maps.draw("exceedance", title=title, **shared)
    return figure_bytes(panels, suffix, result.layout.drawn)


def stage_charts(fit: SurveyFit, curve: "pd.DataFrame") -> dict[str, Any]:
    """Charts of a stage curve's "area" and of its "volume"."""
    labels, charts = stage_labels(fit), {}
    stage = next(iter(labels))
    for name in ("area", "volume"):
        divisor, label = labels[name]
        scaled = (curve.filter(like=name) / divisor).join(curve[stage])
        charts[name] = stage_chart(scaled, stage, name, (labels[stage][1], label))
    return charts


def effect_charts(effects: dict[str, "pd.DataFrame"]) -> list[Any]:
    """A chart of each of a model's `effects()`, all on one scale."""
    span = effect_span(*effects.values())
    return [effect_chart(name, frame, span) for name, frame in effects.items()]


def course_over_time(result: "MapResult") -> "pd.DataFrame":
    """The total and the mean on the survey's dates and between them, with 95% intervals.

    The columns are `date`, `surveyed`, and `total` and `mean`, each also with `_low` and `_high`.
    """
    checkpoint("Summing the map over time")
    with taking_notes():  # The map gives them.
        totals = totals_for_chart(result.model, 0.95, result.conditions.covariates)
    course = totals[["date", "surveyed"]].copy()
    for name, divisor in (("total", 1), ("mean", result.fit.surveyed.volume)):
        for column, ending in (("total", ""), ("low", "_low"), ("high", "_high")):
            course[name + ending] = totals[column] / divisor
    return course


def course_kind(fit: SurveyFit) -> str:
    """Which of "total" and "mean" a chart over time shows: the one that heads the results."""
    return "total" if leads_with_total(fit) else "mean"


def course_chart(fit: SurveyFit, course: "pd.DataFrame") -> Any:
    """The chart of a table from `course_over_time`."""
    kind = course_kind(fit)
    names = {kind: "total", f"{kind}_low": "low", f"{kind}_high": "high"}
    label = f"{'volume' if is_volume(fit) else 'total'}, in {total_unit(fit)}"
    frame = course[["date", "surveyed", *names]].rename(columns=names)
    return total_chart(frame, label if kind == "total" else f"mean {map_label(fit)}")


def _scale(fit: SurveyFit, values: Matrix, margin: float) -> Scale:
    """A linear scale's margin takes it neither below 0, nor past 1 or 100, where a share ends."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if fit.family.is_log and high > _LOG_FROM * low >= 0:
        low = max(low, high / _LONGEST_LOG)
        widening = (high / low) ** margin
        return Scale((low / widening, high * widening), is_log=True)
    floor = 0 if low >= 0 else -np.inf
    ceiling = next(end for end in (1, 100, np.inf) if high <= end)
    more = margin * (high - low)
    return Scale((float(max(low - more, floor)), float(min(high + more, ceiling))), is_log=False)
