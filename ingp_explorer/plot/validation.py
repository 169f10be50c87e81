"""Held-out predictions against the observations, as charts and on the map."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from .._internal.arrays import Indices, Mask, Points, Vector
from ..gp.likelihoods.base import Family
from ..io.columns.censoring import ABOVE, BELOW, Censoring
from ..spaces.base import BoundedSpace, Space
from ..spaces.capabilities import has_map, is_network
from . import layers, unbounded
from .backends import holoviews, styled
from .charts import BLUE, GREY, error_bars, framed_chart
from .colours import INK, ColourScale
from .fields import field_map
from .frames import framed
from .isolines import round_levels
from .sketches import mesh_for
from .viewport import View, region_viewport

if TYPE_CHECKING:
    import holoviews as hv

#: A chart or a map shows at most so many rows.
MOST_DOTS = 3000
#: Rows share a dot on a map within the cells of a lattice with so many along each side.
_CELLS = 150
#: The colour of what a model missed.
ORANGE = "#d55e00"


def some_rows(n_rows: int) -> Indices:
    """All of the rows, or a fair sample that a chart can show."""
    return np.random.default_rng(0).choice(n_rows, min(n_rows, MOST_DOTS), replace=False)


def shared_dots(points: Points) -> tuple[Indices, Indices]:
    """The row at which each dot of a map is drawn, and each row's dot."""
    low, size = points.min(axis=0), np.ptp(points, axis=0)
    cells = ((points - low) / np.where(size > 0, size, 1) * (_CELLS - 1)).astype(int)
    _, first_rows, dot_of_row = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    return first_rows, dot_of_row.ravel()


def held_out_chart(
    y: Vector, mean: Vector, is_covered: Mask, censored: Censoring, family: type[Family]
) -> "hv.Overlay":
    """The observed values against their predictions, marked by whether the interval held them."""
    hv, rows = holoviews(), some_rows(len(y))
    y, mean, is_covered, censored = y[rows], mean[rows], is_covered[rows], censored[rows]
    low, high = min(y.min(), mean.min()), max(y.max(), mean.max())
    stack = [diagonal(low, high)]
    area = float(np.clip(2500 / len(y), 5, 22))
    for which, colour, (bokeh_marker, marker), label in (
        (is_covered & (censored == 0), BLUE, ("circle", "o"), "within its 95% interval"),
        (~is_covered & (censored == 0), ORANGE, ("diamond", "D"), "outside it"),
        (censored == BELOW, GREY, ("inverted_triangle", "v"), "below this limit"),
        (censored == ABOVE, GREY, ("triangle", "^"), "above this limit"),
    ):
        if which.any():
            dots = hv.Scatter((mean[which], y[which]), "predicted", "observed", label=label)
            bokeh = {"marker": bokeh_marker, "size": 1.5 * area**0.5}
            matplotlib = {"marker": marker, "s": area, "linewidth": 0}
            stack.append(styled(dots, bokeh, matplotlib, color=colour, alpha=0.7))
    is_log = family.is_log and high > 10 * low > 0
    hooks: list[Any] = []
    if is_log:
        hooks = [partial(_set_scale, {"value": "log"}, round_levels(low, high))]
    elif family.is_log and low <= 0 < high:
        # A logarithmic axis has no 0, so it is linear up to about the smallest positive values.
        least = 10 ** np.floor(np.log10(np.quantile(y[y > 0], 0.05))) if y.any() else high
        if high > 20 * least:
            scale = {"value": "symlog", "linthresh": least, "linscale": 0.4}
            hooks = [partial(_set_scale, scale, (0, *round_levels(least, high)))]
    labels = "predicted while held out", "observed"
    chart = framed_chart(stack, labels, {"logx": is_log, "logy": is_log}, {}, padding=0.04)
    return styled(chart, {}, {"hooks": hooks}, show_legend=True, legend_position="top_left")


def calibration_chart(y: Vector, chance: Vector) -> "hv.Overlay":
    """How often there was a presence, among rows with about the same predicted chance."""
    import pandas as pd

    groups = np.array_split(np.argsort(chance), np.clip(len(y) // 15, 2, 10))
    predicted, share, n = np.transpose([(chance[i].mean(), y[i].mean(), len(i)) for i in groups])
    # Wilson's 95% interval, which stays between 0 and 1.
    middle = (n * share + 1.92) / (n + 3.84)
    half = 1.96 * np.sqrt(n * share * (1 - share) + 0.96) / (n + 3.84)
    table = pd.DataFrame(
        {"predicted": predicted, "observed": share, "low": middle - half, "high": middle + half}
    )
    stack = [diagonal(0, 1), *error_bars(table, "predicted", "observed")]
    labels = "chance predicted while held out", "share present"
    return framed_chart(stack, labels, {}, {}, padding=0.04)


def residual_map(
    space: Space, X: Points, residuals: Vector, view: View | None = None
) -> "hv.Overlay":
    """The mean quantile residual at each place, with the largest on top."""
    first_rows, dot_of_row = shared_dots(X)
    means = np.bincount(dot_of_row, residuals) / np.bincount(dot_of_row)
    order, scale = np.argsort(np.abs(means)), ColourScale("residual", "RdBu_r", (-3, 3))
    states = space._locate(X[first_rows[order]])
    if not isinstance(space, BoundedSpace):
        overlay = unbounded.observations(states, means[order], scale, view)
    elif has_map(space):
        viewport = region_viewport(space)
        dots = layers.dots(viewport, viewport.project(states), means[order], scale, bar=True)
        overlay = framed(viewport, [*layers.shore(viewport, space), dots])
    elif is_network(space):
        viewport = region_viewport(space)
        dots = layers.dots(viewport, viewport.project(states), means[order], scale, bar=True)
        lines = [*map(shapely.get_coordinates, shapely.get_parts(space.geometry))]
        overlay = framed(viewport, [layers.lines(viewport, lines, "Lines", GREY), dots])
    else:
        mesh = mesh_for(space, False, 0.5, view)
        overlay = field_map(
            mesh, None, points=states, point_values=means[order], view=view, **vars(scale)
        )
    # The middle of the scale is white, so the dots need a dark rim, and the water no colour.
    *below, dots = overlay
    return holoviews().Overlay([*below, styled(dots, {"line_color": INK}, {"edgecolors": INK})])


def diagonal(low: float, high: float) -> Any:
    """The line on which x equals y."""
    line = holoviews().Curve([(low, low), (high, high)], "predicted", "observed")
    return styled(line, {"line_width": 1}, {"linewidth": 1}, color=GREY)


def _set_scale(scale: dict[str, Any], ticks: tuple[float, ...], plot: Any, element: Any) -> None:
    axes, labels = plot.handles["axis"], [f"{tick:,g}" for tick in ticks]
    axes.set_xscale(**scale)
    axes.set_yscale(**scale)
    axes.set_xticks(ticks, labels)
    axes.set_yticks(ticks, labels)
    axes.minorticks_off()
    axes.autoscale()
