"""A survey's map and charts on screen."""

from collections.abc import Hashable
from typing import Any

import panel as pn

from ....errors import taking_notes
from ....plot.backends import rendered
from ....plot.charts import effect_chart, effect_span, total_chart, totals_for_chart
from ....plot.fields import field_map
from ....plot.sketches import mesh_for
from ....spaces.base import BoundedSpace
from ..recolouring import recoloured
from .looks import box
from .maps import SurveyMaps
from .wording import total_label

#: A canvas cannot follow the page's colour scheme, so these suit both.
_INK, _SHORE = "#74828e", "#66747f"


def figure_of(overlay: Any) -> Any:
    """A map or a chart as a Bokeh figure. It is slow, so it is made off the event loop."""
    from bokeh.models import WheelZoomTool

    figure = recoloured(rendered(overlay), _INK, _SHORE)
    figure.update(sizing_mode="stretch_both", toolbar_location="above")
    figure.toolbar.tools = [tool for tool in figure.tools if type(tool).__name__ != "SaveTool"]
    for wheel in figure.select(WheelZoomTool):
        wheel.zoom_on_axis = False  # That would stretch the lake.
    return figure


def shore_alone(space: BoundedSpace, base_map: bool) -> list[Any]:
    """The figure of a space that has no map yet."""
    mesh = mesh_for(space, False, 0.5)
    return [figure_of(field_map(mesh, None, label="", base_map=base_map, responsive=True))]


def charts_of(survey: SurveyMaps, view: str) -> list[Any]:
    """A figure for each of the "effects", or one of the "totals" over time."""
    with taking_notes():  # The map says them.
        if view == "effects":
            frames = survey.gp.effects()
            span = effect_span(*frames.values())
            charts = [effect_chart(name, frame, span) for name, frame in frames.items()]
        else:
            totals = totals_for_chart(survey.gp, 0.95, survey.covariates)
            charts = [total_chart(totals, total_label(survey.fit))]
    figures = [*map(figure_of, charts)]
    for figure in figures:
        figure.update(background_fill_color=None, width=None, height=None)
        figure.update(frame_width=None, frame_height=None, toolbar_location=None)
    return figures


class Canvas:
    """One figure that fills its room, or several in a grid."""

    def __init__(self) -> None:
        #: Those on screen, which may hold the data of later ones.
        self.figures: list[Any] = []
        self._latest: list[Any] = []
        self._kind: Hashable = None
        self.layout = pn.Column(**box("canvas", "stretch_both"))

    def show(self, figures: list[Any], kind: Hashable) -> None:
        """Within a kind only the data are replaced, so that the map keeps its zoom."""
        if figures is self._latest:
            return
        if kind == self._kind and _glyphs(figures[0]) == _glyphs(self.figures[0]):
            _copy_data(figures[0], self.figures[0])
        else:
            self.figures = figures
            panes = [pn.pane.Bokeh(own, sizing_mode="stretch_both", margin=0) for own in figures]
            is_one = len(panes) == 1
            self.layout.objects = panes if is_one else [pn.Column(*panes, **box("charts"))]
        self._latest, self._kind = figures, kind

    def dim(self, is_stale: bool) -> None:
        """Mark what is about to be replaced."""
        self.layout.css_classes = [
            "canvas",
            *["several"] * (len(self.figures) > 1),
            *["stale"] * is_stale,
        ]


def _glyphs(figure: Any) -> list[type]:
    return [type(getattr(renderer, "glyph", None)) for renderer in figure.renderers]


def _copy_data(new: Any, old: Any) -> None:
    old.title.text = new.title.text
    for bar, shown in zip(new.right, old.right, strict=True):
        shown.title = bar.title  # It says where the scale clips.
    for renderer, shown in zip(new.renderers, old.renderers, strict=True):
        if hasattr(renderer, "glyph"):
            shown.data_source.data = dict(renderer.data_source.data)
