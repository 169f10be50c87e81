"""A colour scale, with its bar and its tooltip."""

import colorsys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._internal.arrays import Matrix
from .backends import for_bokeh, for_matplotlib, styled
from .isolines import round_levels
from .wording import figure

INK, WATER, LAND, PATH = "#1d2b36", "#dcebf2", "#e6dfcd", "#14566e"
OPEN_WATER = "#6fb7e0"
#: Okabe and Ito's palette, whose colours colour-blind readers can tell apart.
_CLASSES = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#56b4e9", "#d55e00", "#000000"


def class_colours(n: int) -> list[str]:
    """A colour for each of n classes. Past the first eight, hues step by the golden angle."""
    more = (colorsys.hsv_to_rgb(0.382 * i % 1, 0.5, 0.9 - 0.2 * (i % 3)) for i in range(n))
    return [*_CLASSES, *("#" + bytes(round(255 * c) for c in rgb).hex() for rgb in more)][:n]


@dataclass(frozen=True)
class ColourScale:
    """How values become colours. With `classes`, a value is a class's number."""

    label: str
    #: Hex colours, or a name that both back ends know.
    palette: Sequence[str] | str = "viridis"
    clim: tuple[float, float] | None = None
    classes: Sequence[str] = ()
    #: The name of the values' dimension. HoloViews would take a label such as "x" for the axis.
    name: str = "value"
    #: Whether equal ratios get equal steps of colour. `clim` must then be positive.
    is_log: bool = False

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
        matplotlib["hooks"] = [self._share_matplotlib]
        bokeh = {"clabel": for_bokeh(self.label), "hooks": [self._add_tooltip, self._mend_bar]}
        return styled(
            element, bokeh, matplotlib, cmap=cmap, clim=self.clim, logz=self.is_log, colorbar=bar
        )

    @property
    def _quantity(self) -> str:
        """Dots that are laid over an image of the same quantity take its colours."""
        return repr(list(self.classes) or {"value": "mean"}.get(self.name, self.name))

    def _share_matplotlib(self, plot: Any, element: Any) -> None:
        artist, handles = plot.handles["artist"], plot.handles
        artist.set_label(label := f"_{self._quantity}")
        below = [image for image in handles["axis"].images if image.get_label() == label]
        if below and artist not in below and "cax" in handles:
            handles["cax"].set_visible(False)
            artist.set(norm=below[0].norm, cmap=below[0].cmap)

    def _add_tooltip(self, plot: Any, element: Any) -> None:
        """Like every hook, this runs again for each frame of a DynamicMap."""
        from bokeh.models import CustomJSHover, HoverTool

        handles = plot.handles
        is_image = "image" in handles["source"].data
        field = "@image" if is_image else f"@{self.name}"
        if "tooltip" not in handles:
            handles["tooltip"] = HoverTool(renderers=[handles["glyph_renderer"]], visible=False)
            plot.state.add_tools(handles["tooltip"])
        words = CustomJSHover(
            args={"names": list(self.classes)},
            code="return isNaN(value) ? '–' : names[value] ?? String(+value.toPrecision(5))",
        )
        axes = zip(element.kdims, ("$x", "$y") if is_image else ("@x", "@y"), strict=True)
        place = [(axis.label, at + "{0,0.[0000]}") for axis, at in axes if axis.name in ("x", "y")]
        tooltips = [(self.label or self.name, field + "{custom}"), *place]
        handles["tooltip"].update(tooltips=tooltips, formatters={field: words})

    def _mend_bar(self, plot: Any, element: Any) -> None:
        """HoloViews gives a Bokeh figure one colour bar, however many scales it holds."""
        from bokeh.models.annotations.legends import ColorBar

        handles = plot.handles
        mapper = handles.get("color_mapper", handles.get("color_color_mapper"))
        if not plot.colorbar or mapper is None:
            return
        bars = list(plot.state.select(ColorBar))
        bar = next((bar for bar in bars if bar.color_mapper is mapper), None)
        below = next((bar.color_mapper for bar in bars if self._quantity in bar.tags), None)
        if bar is None and below is not None:
            mapper.update(low=below.low, high=below.high, palette=below.palette)
            return
        if bar is None:
            plot.state.add_layout(bar := ColorBar(color_mapper=mapper), "right")
        bar.update(width=14, bar_line_color=None, background_fill_alpha=0, tags=[self._quantity])
        bar.update(title=plot.clabel, title_text_font_style="normal")
        self._mark(bar, *element.range(self.name))

    def _mark(self, bar: Any, least: float, most: float) -> None:
        from bokeh.models import FixedTicker, PrintfTickFormatter

        if self.classes:
            bar.ticker = FixedTicker(ticks=list(range(len(self.classes))))
            bar.major_label_overrides = dict(enumerate(map(for_bokeh, self.classes)))
            return
        if self.is_log and self.clim:
            bar.ticker = FixedTicker(ticks=list(round_levels(*self.clim)))
        if not isinstance(bar.formatter, PrintfTickFormatter):
            bar.formatter = PrintfTickFormatter(format="%.8g")
        # Matplotlib's bar grows arrows where it clips. Bokeh's has none.
        if any(clipped(least, most, (bar.color_mapper.low, bar.color_mapper.high))):
            bar.title += f"\nclipped: runs from {figure(least)} to {figure(most)}"


def clipped(least: float, most: float, clim: tuple[float, float]) -> tuple[bool, bool]:
    """Whether values pass the low and the high end of a scale, by more than rounding."""
    slack = 1e-3 * (clim[1] - clim[0])
    return bool(least < clim[0] - slack), bool(most > clim[1] + slack)
