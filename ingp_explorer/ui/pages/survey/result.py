"""A survey's map on screen, and what should be said of it."""

import html
from typing import Any

from ....gp.summary import in_digits
from ....plot.backends import rendered
from ....plot.colours import INK
from .fitting import SurveyMap

#: A canvas cannot follow the page's colour scheme, so these suit both.
_INK, _SHORE, _LAND = "#74828e", "#66747f", "rgba(128, 142, 154, 0.14)"


def figure_of(overlay: Any) -> Any:
    """A responsive map as a Bokeh figure. It is slow, so it is made off the event loop."""
    from bokeh.models import MultiLine, WheelZoomTool
    from bokeh.models.annotations.legends import ColorBar

    figure = rendered(overlay)
    figure.update(background_fill_color=_LAND, border_fill_color=None, outline_line_color=None)
    figure.update(sizing_mode="stretch_both", toolbar_location="above")
    figure.toolbar.logo, figure.title.text_color = None, _INK
    figure.toolbar.tools = [tool for tool in figure.tools if type(tool).__name__ != "SaveTool"]
    for wheel in figure.select(WheelZoomTool):
        wheel.zoom_on_axis = False  # That would stretch the lake.
    for line in figure.select(MultiLine):
        line.line_color = _SHORE if line.line_color == INK else line.line_color
    ticks = {"major_label_text_color": _INK, "major_tick_line_color": _INK}
    for axis in figure.axis:
        axis.update(**ticks, axis_line_color=_INK, minor_tick_line_color=None)
        axis.update(axis_label_text_color=_INK, axis_label_text_font_style="normal")
    for bar in figure.select(ColorBar):
        bar.update(**ticks, title_text_color=_INK, major_label_text_font_size="12px")
    return figure


def facts(survey: SurveyMap) -> str:
    """The expected error, the total and what the data chose, as HTML."""
    name, (total, sd), space = html.escape(survey.quantity), survey.total, survey.surveyed
    size = {1: "length", 2: "area"}.get(space.dim, "volume")
    unit = space.unit and space.unit + {1: "", 2: "²", 3: "³"}.get(space.dim, "")
    mean = f"{in_digits(total / space.volume)} ± {in_digits(sd / space.volume, 2)}"
    chosen = "".join(
        f"<dt>{html.escape(heading)}</dt><dd>{html.escape(text)}</dd>"
        for heading, text in survey.summary.items()
    )
    return (
        f"<section><h4>Expected error</h4>{_errors(survey)}"
        f'<h4>Total</h4><p class="large">{in_digits(total, 4)} ±&nbsp;{in_digits(sd, 2)}</p>'
        f'<p class="hint">In {name} × {unit or size}, with one sd. The mean over the {size} is '
        f"{mean}.</p></section>"
        f"<section><h4>What the data chose</h4><dl>{chosen}</dl></section>"
    )


def _errors(survey: SurveyMap) -> str:
    if not survey.is_scored:
        return '<p class="large">…</p><p class="hint">Cross-validating.</p>'
    if (errors := survey.errors) is None:
        return "<p>Unknown: it takes three places to cross-validate.</p>"
    return (
        f'<p class="large">{in_digits(errors.rmse)}</p>'
        '<p class="hint">The root mean square error (RMSE) where blocks of the survey were held '
        f"out. The mean absolute error is {in_digits(errors.mae)}, and {errors.coverage:.0%} of "
        "those values fell within their 95% intervals.</p>"
    )
