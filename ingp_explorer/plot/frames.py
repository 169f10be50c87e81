"""Layers as one map: its size, its axes and its title."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from .backends import holoviews, options_of, styled, titled
from .tiles import base_map
from .viewport import Viewport

#: In pixels: the height that HoloViews gives a frame, and the width that a row's frames share.
_HEIGHT, _ROW = 300, 690


def framed(
    viewport: Viewport, layers: Sequence[Any], title: str = "", responsive: bool = False
) -> Any:
    """The layers as one map with equal axes.

    The options go on the first layer, because `*` drops those of an overlay. They leave
    the size open, since one given here would overrule the user's `width` or `responsive`.
    """
    hv, (left, bottom, right, top), (width, height) = holoviews(), viewport.bounds, viewport.size
    (first, *rest), aspect = layers, width / height
    both: dict[str, Any] = {"xlim": (left, right), "ylim": (bottom, top), "show_legend": False}
    bokeh: dict[str, Any] = (
        {"responsive": True} if responsive else {"data_aspect": viewport.stretch}
    )
    matplotlib = {"aspect": aspect, "fig_size": 150}
    if viewport.labels is None:
        both |= {"xaxis": None, "yaxis": None, "show_frame": False}
    else:
        both |= {"xlabel": viewport.labels[0], "ylabel": viewport.labels[1], "show_frame": True}
        if not viewport.base_map:  # Otherwise 4,990,000 is written as 4.990e+6.
            both |= {"xformatter": "%.10g", "yformatter": "%.10g"}
        both["xticks"] = 5 if responsive else max(round(2.5 * aspect), 2)
    stack = [titled(styled(first, bokeh, matplotlib, **both), title), *rest]
    if viewport.base_map:
        stack.insert(0, base_map())
    overlay = hv.Overlay(stack)
    if responsive:
        hooks: list[Any] = [partial(_keep_axes_equal, viewport.stretch)]
        if viewport.labels and viewport.labels[1] == "latitude" and not viewport.base_map:
            hooks.append(_end_at_the_poles)
        return styled(overlay, {"hooks": hooks}, {})
    return overlay


def side_by_side(maps: Sequence[Any]) -> Any:
    """Maps on one colour scale, in rows that each end with its bar."""
    across = 2 if len(maps) == 4 else min(len(maps), 3)
    for i, overlay in enumerate(maps):
        image = overlay.get(0)
        width = min(_HEIGHT * options_of(image, "matplotlib")["aspect"], _ROW / across)
        ends_a_row = i % across == across - 1 or i == len(maps) - 1
        styled(image, {"frame_width": round(width)}, {"fig_size": 100}, colorbar=ends_a_row)
    layout = holoviews().Layout(maps).cols(across)
    return styled(layout, {}, {"sublabel_format": "", "hspace": 0.25})


def _end_at_the_poles(plot: Any, element: Any) -> None:
    """A world map's frame may be higher than the Earth."""
    from bokeh.models import CustomJSTickFormatter

    code = 'return Math.abs(tick) > 90 ? "" : String(Number(tick.toPrecision(10)))'
    plot.state.yaxis.formatter = CustomJSTickFormatter(code=code)


def _keep_axes_equal(stretch: float, plot: Any, element: Any) -> None:
    """Only ranges that follow the data keep their ratio while the frame changes its shape."""
    from bokeh.models import DataRange1d

    figure = plot.state
    if not isinstance(figure.x_range, DataRange1d):
        first = [renderer for renderer in figure.renderers if hasattr(renderer, "glyph")][:1]
        figure.x_range, figure.y_range = (
            DataRange1d(range_padding=0.03, renderers=first) for _ in "xy"
        )
    figure.update(match_aspect=True, aspect_scale=1 / stretch)
