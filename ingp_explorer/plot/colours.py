"""A colour scale, with its bar and its tooltip."""

import colorsys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..arrays import Matrix
from .backends import for_bokeh, for_matplotlib, styled
from .wording import figure

INK, WATER, PATH = "#1d2b36", "#dcebf2", "#14566e"
#: Okabe and Ito's, which colour-blind readers can tell apart.
_CLASSES = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#56b4e9", "#d55e00", "#000000"


def class_colours(n: int) -> list[str]:
    """Past the first eight, hues step by the golden angle."""
    more = (colorsys.hsv_to_rgb(0.382 * i % 1, 0.5, 0.9 - 0.2 * (i % 3)) for i in range(n))
    return [*_CLASSES, *("#" + bytes(round(255 * c) for c in rgb).hex() for rgb in more)][:n]


@dataclass(frozen=True)
class ColourScale:
    """With `classes`, the values are their numbers, and the bar is their key."""

    label: str
    #: Hex colours, or a name that both back ends know.
    palette: Sequence[str] | str = "viridis"
    clim: tuple[float, float] | None = None
    classes: Sequence[str] = ()
    #: That of the values' dimension.
    name: str = "value"

    @property
    def dimension(self) -> tuple[str, str]:
        return self.name, self.label or self.name

    def covering(self, *values: Matrix) -> Self:
        """The scale with limits: those that it was given, or else those of the values."""
        if self.classes:
            return replace(self, clim=(-0.5, len(self.classes) - 0.5))
        known = np.concatenate([some[np.isfinite(some)] for some in values])
        low, high = self.clim or ((known.min(), known.max()) if len(known) else (0, 1))
        # A constant map would otherwise show its rounding errors.
        slack = 0 if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 0.5
        return replace(self, clim=(float(low - slack), float(high + slack)))

    def paint(self, element: Any, *, bar: bool = True) -> Any:
        """Colour an image or some points by their value."""
        cmap = self.palette if isinstance(self.palette, str) else list(self.palette)
        matplotlib: dict[str, Any] = {"clabel": for_matplotlib(self.label), "cbar_width": 0.035}
        if self.classes:
            n = len(self.classes)
            cmap = cmap[:n] if isinstance(cmap, list) and len(cmap) >= n else class_colours(n)
            matplotlib["cbar_ticks"] = list(enumerate(map(for_matplotlib, self.classes)))
        bokeh = {"clabel": for_bokeh(self.label), "hooks": [self._annotate]}
        return styled(element, bokeh, matplotlib, cmap=cmap, clim=self.clim, colorbar=bar)

    def _annotate(self, plot: Any, element: Any) -> None:
        """What Bokeh's options cannot say. This runs again for each frame of a DynamicMap."""
        from bokeh.models import CustomJSHover, FixedTicker, HoverTool

        handles = plot.handles
        is_image = "image" in handles["source"].data
        field = "@image" if is_image else f"@{self.name}"
        if "values_tooltip" not in handles:
            handles["values_tooltip"] = HoverTool(renderers=[handles["glyph_renderer"]])
            handles["values_tooltip"].visible = False  # One button for each layer is too many.
            plot.state.add_tools(handles["values_tooltip"])
        words = CustomJSHover(
            args={"names": list(self.classes)},
            code="return isNaN(value) ? '–' : names[value] ?? String(+value.toPrecision(4))",
        )
        axes = zip(element.kdims, ("$x", "$y") if is_image else ("@x", "@y"), strict=True)
        handles["values_tooltip"].update(
            tooltips=[
                (self.dimension[1], field + "{custom}"),
                *(
                    (axis.label, at + "{0,0.[0000]}")
                    for axis, at in axes
                    if axis.name in ("x", "y")
                ),
            ],
            formatters={field: words},
        )
        if (bar := handles.get("colorbar", handles.get("color_colorbar"))) is None:
            return
        bar.update(width=14, title_text_font_style="normal", bar_line_color=None)
        bar.background_fill_alpha = 0
        if self.classes:
            bar.ticker = FixedTicker(ticks=list(range(len(self.classes))))
            bar.major_label_overrides = dict(enumerate(map(for_bokeh, self.classes)))
            return
        # Matplotlib's bar grows arrows where it clips. Bokeh's has none.
        (least, most), mapper = element.range(self.name), bar.color_mapper
        slack = 1e-5 * (mapper.high - mapper.low)
        below = f", clipped from {figure(least)}" * bool(least < mapper.low - slack)
        above = f"{'' if below else ', clipped'} up to {figure(most)}"
        bar.title = plot.clabel + below + above * bool(most > mapper.high + slack)
