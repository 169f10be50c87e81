"""A network of one line is an interval, so values on it are drawn against the distance along it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from .._internal.arrays import States, Vector
from ..gp.bands import MapBands
from ..spaces import Network, Space
from ..spaces.capabilities import is_network
from .backends import for_bokeh, holoviews, styled, titled
from .charts import BLUE, framed_chart
from .colours import INK, ColourScale

if TYPE_CHECKING:
    import holoviews as hv

#: A curve has this many points, and its band holds the truth with this chance.
_POINTS, _LEVEL = 600, 0.95


def is_profile(space: Space, flat: bool) -> TypeGuard[Network]:
    """Whether the space is one line with two ends, which is not wanted as a `flat` map."""
    if flat or not is_network(space):
        return False
    return len(space._graph.lengths) == 1 and len(space._graph.free_ends) == 2


def along(line: Network) -> States:
    """The states at which a curve is computed."""
    return line._along(np.linspace(0, line.volume, _POINTS))


def curve(line: Network, values: Vector, scale: ColourScale) -> "hv.Overlay":
    """Values at the states of `along`."""
    return _framed(line, [_curve(line, values, scale.name)], scale.label)


def observations(line: Network, states: States, values: Vector, scale: ColourScale) -> "hv.Overlay":
    """Dots at their values, or at the numbers of their classes."""
    ticks = {"yticks": list(enumerate(map(_as_text, scale.classes)))} if scale.classes else {}
    return _framed(line, [_dots(states, values)], scale.label, **ticks)


def prediction(
    line: Network, model: Any, show: str, above: float | None, columns: Mapping[str, Any]
) -> "hv.Overlay":
    """A regressor's mean in its band, with the observations, or else its sd or exceedance.

    A classifier has a curve for the probability of each class.
    """
    points = line._points(along(line))
    if hasattr(model, "classes_"):
        chances = model.predict_proba(points).T
        curves = [
            holoviews().Curve((along(line)[:, 1], chance), "distance", "probability", label=name)
            for name, chance in zip(map(_as_text, model.classes_), chances, strict=True)
        ]
        return holoviews().Overlay(
            [
                styled(each, {}, {}, show_legend=True)
                for each in _framed(line, curves, "probability")
            ]
        )
    bands = MapBands(above, ((1 - _LEVEL) / 2, (1 + _LEVEL) / 2))
    mean, sd, *chances, low, high = bands.at(model, points, columns)
    if show != "mean":
        return _framed(line, [_curve(line, sd if show == "sd" else chances[0], show)], show)
    band = holoviews().Area((along(line)[:, 1], low, high), "distance", ["low", "high"])
    band = styled(band, {"line_alpha": 0}, {"linewidth": 0}, color=BLUE, alpha=0.22)
    dots = _dots(model._places.states[model._places.of_row], model._values)
    return _framed(line, [band, _curve(line, mean, "mean"), dots], "value")


def stacked(charts: Mapping[str, Any]) -> "hv.Layout":
    """Profiles by their titles, one above another, on one scale."""
    hv = holoviews()
    titled_charts = [
        hv.Overlay([titled(styled(layer, {}, {}, axiswise=False), str(title)) for layer in chart])
        for title, chart in charts.items()
    ]
    return styled(hv.Layout(titled_charts).cols(1), {}, {"sublabel_format": "", "vspace": 0.4})


def _as_text(name: Any) -> str:
    """A class's name for both back ends, with a look-alike for the $ that would open a formula."""
    return for_bokeh(str(name).replace("$", "\N{SMALL DOLLAR SIGN}"))


def _curve(line: Network, values: Vector, name: str) -> Any:
    element = holoviews().Curve((along(line)[:, 1], values), "distance", name)
    return styled(element, {"line_width": 2, "tools": ["hover"]}, {"linewidth": 1.6}, color=BLUE)


def _dots(states: States, values: Vector) -> Any:
    element = holoviews().Scatter((states[:, 1], values), "distance", "observed")
    return styled(element, {"size": 5}, {"s": 12}, color=INK, alpha=0.8)


def _framed(line: Network, layers: Sequence[Any], label: str, **options: Any) -> "hv.Overlay":
    distance = f"distance along the line{f' ({line.unit})' if line.unit else ''}"
    bokeh: dict[str, Any] = {"width": 620, "height": 300}
    matplotlib: dict[str, Any] = {"aspect": 2.1, "fig_size": 170}
    options |= {"xformatter": "%.10g", "padding": (0.01, 0.08)}
    return framed_chart(list(layers), (distance, label), bokeh, matplotlib, **options)
