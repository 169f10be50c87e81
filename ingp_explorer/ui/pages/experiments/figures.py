"""The Bokeh figure of a chart. `linked_maps/web/chart_card.js` fills its sources from each card."""

from typing import Any

import bokeh.models

from .cards import GREY, Card

#: Bokeh's stubs lack some models, and refuse tickers and formatters that its axes take.
models: Any = bokeh.models
_FONT = "system-ui, sans-serif"
_COLUMNS = "x", "y", "top", "width", "radius"
#: Writes `value` as people do, as a percentage if `percent` is set.
_FORMAT_NUMBER = """
const size = Math.abs(value), power = Math.floor(Math.log10(size) + 1e-9)
const plain = (x, notation) =>
  (x + 0).toLocaleString("en", {maximumSignificantDigits: digits, notation}).replace("-", "−")
if (percent) return `${plain(100 * value)}%`
if (size < 1e-12 && !log) return "0"
if (power > -5 && power < 13) return plain(value, power < 4 ? "standard" : "compact")
const raised = [...String(power)].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("")
return `${plain(value / 10 ** power)} × 10${raised}`.replace(/^1 × /, "")
"""


def empty_figure(card: Card) -> models.Plot:
    """A figure with no data: a renderer for each series, in order, and one for the pointer."""
    figure = models.Plot(
        x_range=models.Range1d(card["x"]["low"], card["x"]["high"]),
        y_range=models.Range1d(card["y"]["low"], card["y"]["high"]),
        x_scale=models.LogScale() if card["x"].get("log") else models.LinearScale(),
        y_scale=models.LogScale() if card["y"].get("log") else models.LinearScale(),
        sizing_mode="stretch_both",
        toolbar_location=None,
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=None,
        min_border_left=54,
        min_border_right=16,
        min_border_top=8,
        min_border_bottom=38,
    )
    for dimension, (name, side) in enumerate((("x", "below"), ("y", "left"))):
        axis = _axis(card[name])
        figure.add_layout(axis, side)
        lines = {"grid_line_color": GREY, "grid_line_alpha": 0.18}
        figure.add_layout(models.Grid(dimension=dimension, axis=axis, **lines))
    n_notes = 0
    for number, series in enumerate(card["series"]):
        figure.add_glyph(_source(*_COLUMNS), _glyph(series))
        if series["shape"] == "rule":
            figure.add_layout(_note(series, f"note {number}", n_notes))
            n_notes += 1
    figure.add_tools(_hover_tool(figure, card))
    return figure


def _source(*columns: str) -> models.ColumnDataSource:
    return models.ColumnDataSource({name: [] for name in columns})


def _format_arguments(axis: dict[str, Any], digits: int) -> dict[str, Any]:
    return {"percent": "percent" in axis, "log": "log" in axis, "digits": digits}


def _axis(axis: dict[str, Any]) -> models.Axis:
    is_log = "log" in axis
    return (models.LogAxis if is_log else models.LinearAxis)(
        ticker=models.FixedTicker(ticks=axis["ticks"]) if is_log else models.BasicTicker(),
        formatter=models.CustomJSTickFormatter(
            args=_format_arguments(axis, 6), code=f"const value = tick{_FORMAT_NUMBER}"
        ),
        axis_label=axis["label"],
        axis_label_standoff=3,
        axis_label_text_font=_FONT,
        axis_label_text_font_size="12px",
        axis_label_text_font_style="normal",
        axis_label_text_color=GREY,
        axis_line_color=GREY,
        major_label_text_font=_FONT,
        major_label_text_color=GREY,
        major_tick_line_color=None,
        major_tick_out=0,
        minor_tick_line_color=None,
    )


def _glyph(series: dict[str, Any]) -> models.Glyph:
    colour, is_thin = series["colour"], series.get("thin")
    filled = {"fill_color": colour, "line_color": None}
    match series["shape"]:
        case "rule" if "x" in series["at"]:
            return models.VSpan(x="x", line_color=colour, line_width=1.2)
        case "rule":
            return models.HSpan(y="y", line_color=colour, line_width=1.2)
        case "bars":
            return models.VBar(x="x", top="y", width="width", fill_alpha=0.6, **filled)
        case "band":
            return models.VArea(x="x", y1="y", y2="top", fill_color=colour, fill_alpha=0.35)
        case "discs":
            return models.Circle(x="x", y="y", radius="radius", fill_color=None, line_color=colour)
        case "dots":
            return models.Scatter(x="x", y="y", size=1.8 if is_thin else 5.6, **filled)
    dash = [4, 5] if series["shape"] == "dashes" else []
    width = 0.7 if is_thin else 1.8
    return models.Line(x="x", y="y", line_color=colour, line_width=width, line_dash=dash)


def _note(rule: dict[str, Any], name: str, row: int) -> models.Label:
    upright = {"text_baseline": "top", "y_offset": -2 - 14 * row}
    level = {"text_baseline": "bottom", "text_align": "right", "x_offset": -4, "y_offset": 2}
    look = {"text_color": rule["colour"], "text_font": _FONT, "text_font_size": "12px"}
    place = upright if "x" in rule["at"] else level
    return models.Label(name=name, text=rule["note"], x=1, y=1, **look, **place)


def _hover_tool(figure: models.Plot, card: Card) -> models.HoverTool:
    """A tool that shows the pointer's coordinates.

    Bokeh shows a tooltip only over a glyph, so an invisible glyph covers the chart.
    """
    sides = {side: side for side in ("left", "right", "bottom", "top")}
    cover = figure.add_glyph(_source(*sides), models.Quad(**sides, fill_alpha=0, line_color=None))
    return models.HoverTool(
        renderers=[cover],
        point_policy="follow_mouse",
        tooltips=[(card[name]["label"], f"${name}{{custom}}") for name in "xy"],
        formatters={
            f"${name}": models.CustomJSHover(
                args=_format_arguments(card[name], 3), code=_FORMAT_NUMBER
            )
            for name in "xy"
        },
    )
