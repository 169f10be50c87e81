"""A Bokeh figure on a page of any colour. A canvas cannot inherit the page's colours."""

from typing import Any

from ...plot.colours import INK

_LAND = "rgba(128, 142, 154, 0.14)"


def recoloured(figure: Any, ink: str, shore: str) -> Any:
    """The figure on a clear ground, with its words in `ink` and its shore in another colour."""
    from bokeh.models import MultiLine
    from bokeh.models.annotations.legends import ColorBar

    figure.update(background_fill_color=_LAND, border_fill_color=None, outline_line_color=None)
    figure.title.text_color = ink
    for line in figure.select(MultiLine):
        line.line_color = shore if line.line_color == INK else line.line_color
    ticks = {"major_label_text_color": ink, "major_tick_line_color": ink}
    for axis in figure.axis:
        axis.update(**ticks, axis_line_color=ink, minor_tick_line_color=None)
        axis.update(axis_label_text_color=ink, axis_label_text_font_style="normal")
    for bar in figure.select(ColorBar):
        bar.update(**ticks, title_text_color=ink, major_label_text_font_size="12px")
        bar.background_fill_color = None
    return figure
