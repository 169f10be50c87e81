"""A survey's map and charts on screen."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import panel as pn

from ...._internal.arrays import Points
from ....errors import taking_notes, warn
from ....plot.backends import rendered
from ....plot.fields import field_map
from ....plot.marks import Marks
from ....plot.residuals import diagnostics
from ....plot.sketches import mesh_for
from ....scenes.survey_questions import Zone
from ....spaces.base import BoundedSpace
from ....survey.drawing import course_chart, course_over_time, effect_charts, stage_charts
from ...session.survey_maps import SurveyMaps, dots_of
from ..recolouring import recoloured
from .looks import box
from .view_bar import Look

#: A canvas cannot follow the page's colour scheme, so these suit both.
_INK, _SHORE = "#74828e", "#66747f"


def figure_of(overlay: Any) -> Any:
    """A map or a chart as a Bokeh figure. This is slow, so call it off the event loop."""
    from bokeh.models import WheelZoomTool

    figure = recoloured(rendered(overlay), _INK, _SHORE)
    figure.update(sizing_mode="stretch_both", toolbar_location="above")
    figure.toolbar.tools = [tool for tool in figure.tools if type(tool).__name__ != "SaveTool"]
    for wheel in figure.select(WheelZoomTool):
        wheel.zoom_on_axis = False  # Zooming one axis would stretch the lake.
    return figure


def shore_alone(space: BoundedSpace, base_map: bool) -> list[Any]:
    """The figure of a space that has no map yet."""
    mesh = mesh_for(space, False, 0.5)
    return [figure_of(field_map(mesh, None, label="", base_map=base_map, responsive=True))]


def marks_of(space: BoundedSpace, zones: Iterable[Zone], places: Points | None) -> Marks:
    """The zones and the suggested places, for `map_of`."""
    return Marks(dict(zones), None if places is None else space._nearest(places, np.inf)[0])


def map_of(
    survey: SurveyMaps, date: str | None, look: Look, marks: Marks, responsive: bool = False
) -> Any:
    """A date's map, on the colour scale of all dates. Only the mean takes typed contours."""
    result, maps = survey.on(date, look.above)
    contours = look.contours if look.shown == "mean" else bool(look.contours)
    with taking_notes() as notes:
        drawn = maps.draw(
            look.shown,
            scale=survey.scales.get(look.shown),
            dots=dots_of(result) if look.dots else None,
            contours=contours,
            base_map=look.base_map,
            responsive=responsive,
            marks=marks,
        )
    if contours is not True:  # Round contours span all dates, and may well miss one date's map.
        for note in notes:
            warn(note)
    return drawn


def charts_of(survey: SurveyMaps, date: str | None, view: str) -> list[Any]:
    """The charts of one of the `CHARTS`. Only the stage curve depends on the date."""
    if view == "totals":
        return [course_chart(survey.fit, course_over_time(survey.last))]
    if view == "stage":
        return [*stage_charts(survey.fit, survey.on(date).result.stage_curve).values()]
    with taking_notes():  # The map gives the same warnings.
        if view == "diagnostics":
            return [*diagnostics(survey.fit.model)]
        return effect_charts(survey.fit.model.effects())


def chart_figures(survey: SurveyMaps, date: str | None, view: str) -> list[Any]:
    """The charts of `charts_of`, as Bokeh figures that fill their room."""
    figures = [*map(figure_of, charts_of(survey, date, view))]
    for figure in figures:
        figure.update(background_fill_color=None, width=None, height=None)
        figure.update(frame_width=None, frame_height=None, toolbar_location=None)
    return figures


class Canvas:
    """One figure that fills its room, or several in a grid."""

    def __init__(self) -> None:
        #: The figures on screen, which may hold the data of later figures.
        self.figures: list[Any] = []
        self._latest: list[Any] = []
        self._kind: Hashable = None
        self.layout = pn.Column(**box("canvas", "stretch_both"))

    def show(self, figures: list[Any], kind: Hashable) -> None:
        """Show figures.

        If `kind` is unchanged only the data or the layers are replaced, so a map keeps its zoom.
        """
        if figures is self._latest:
            return
        if kind == self._kind and len(figures) == 1:
            _take_over(figures[0], self.figures[0])
        else:
            self.figures = figures
            panes = [
                pn.pane.Bokeh(figure, sizing_mode="stretch_both", margin=0) for figure in figures
            ]
            is_one = len(panes) == 1
            self.layout.objects = panes if is_one else [pn.Column(*panes, **box("charts"))]
        self._latest, self._kind = figures, kind

    def holds(self, kind: Hashable) -> bool:
        """Whether the figures on screen are of this kind."""
        return kind == self._kind

    def dim(self, is_stale: bool) -> None:
        """Dim the figures while they are about to be replaced."""
        has = {"canvas": True, "several": len(self.figures) > 1, "stale": is_stale}
        self.layout.css_classes = [name for name in has if has[name]]


def _glyphs(figure: Any) -> list[type]:
    return [type(getattr(renderer, "glyph", None)) for renderer in figure.renderers]


def _take_over(new: Any, old: Any) -> None:
    old.title.text = new.title.text
    for bar, shown in zip(new.right, old.right, strict=True):
        shown.title = bar.title  # The title says where the scale clips.
    n_kept = len(old.renderers)
    if _glyphs(new) != _glyphs(old):
        # The axes, the colour bar and the tooltip belong to the first layer that has data.
        n_kept = 1 + [hasattr(renderer, "glyph") for renderer in old.renderers].index(True)
        old.renderers = [*old.renderers[:n_kept], *new.renderers[n_kept:]]
    for renderer, shown in zip(new.renderers[:n_kept], old.renderers, strict=False):
        if hasattr(renderer, "glyph"):
            shown.data_source.data = dict(renderer.data_source.data)
