"""The layers of a map, each a plain HoloViews element."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely

from ..arrays import Matrix, Vector
from ..spaces import Region
from .backends import holoviews, styled, titled
from .colours import INK, WATER, ColourScale
from .meshes.region import rings_of
from .viewport import Viewport, charted
from .zbuffer import Bounds

#: The most that a map's frame takes, in pixels across and up.
_ROOM = 520, 400


def image(viewport: Viewport, cells: Matrix, bounds: Bounds, scale: ColourScale) -> Any:
    """Cells whose rows run from the top."""
    left, bottom, right, top = bounds
    rows, columns = ((np.arange(n) + 0.5) / n for n in cells.shape)
    data = left + columns * (right - left), bottom + rows * (top - bottom), cells[::-1]
    element = holoviews().Image(data, viewport.dimensions, [scale.dimension], bounds=bounds)
    if viewport.base_map:
        element = styled(element, {}, {}, alpha=0.85)
    return scale.paint(styled(element, {}, {"interpolation": "nearest"}))


def tint(viewport: Viewport, colour: str, opacity: Matrix) -> Any:
    """One colour over the viewport, with an opacity from 0 to 1 in each pixel."""
    pixels = np.empty((*opacity.shape, 4), dtype=np.uint8)
    pixels[..., :3], pixels[..., 3] = list(bytes.fromhex(colour[1:])), np.round(255 * opacity)
    element = holoviews().RGB(pixels, viewport.dimensions, list("RGBA"), bounds=viewport.bounds)
    return styled(element, {}, {"interpolation": "antialiased"})


def lines(
    viewport: Viewport,
    parts: Sequence[Matrix],
    group: str,
    colour: str = INK,
    width: float = 1.0,
    alpha: float = 1.0,
) -> Any:
    """Lines, which break at NaN. The width is in pixels."""
    gap = np.full((1, 2), np.nan)
    joined = np.vstack([gap[:0], *(piece for part in parts for piece in (part[:, :2], gap))])
    element = holoviews().Path(
        [joined[:-1]] if len(joined) else [], viewport.dimensions, group=group
    )
    return styled(
        element, {"line_width": width}, {"linewidth": 0.7 * width}, color=colour, alpha=alpha
    )


def shore(viewport: Viewport, region: Region) -> list[Any]:
    """The shore, and any barriers."""
    chart = partial(charted, region, base_map=viewport.base_map)
    rings = rings_of(shapely.orient_polygons(region.geometry))
    layers = [lines(viewport, [*map(chart, rings)], "Shore")]
    if region.barriers is not None:
        parts = map(shapely.get_coordinates, shapely.get_parts(region.barriers))
        layers.append(lines(viewport, [*map(chart, parts)], "Barriers", width=2))
    return layers


def water(viewport: Viewport, region: Region) -> Any:
    """A region in one colour."""
    polygons = []
    for part in shapely.get_parts(region.geometry):
        outer, *islands = (charted(region, ring, viewport.base_map) for ring in rings_of(part))
        polygons.append({"x": outer[:, 0], "y": outer[:, 1], "holes": [islands]})
    element = holoviews().Polygons(polygons, viewport.dimensions, group="Water")
    return styled(
        element, {"fill_color": WATER, "line_alpha": 0}, {"facecolor": WATER, "linewidth": 0}
    )


def contour_lines(viewport: Viewport, found: Sequence[tuple[float, Matrix]]) -> Any:
    """Lines, each with its level."""
    hv = holoviews()
    x, y = (hv.Dimension(axis).name for axis in viewport.dimensions)
    data = [{x: line[:, 0], y: line[:, 1], "level": level} for level, line in found]
    element = hv.Contours(data, viewport.dimensions, ["level"])
    return styled(
        element,
        {"line_width": 0.8},
        {"linewidth": 0.5},
        color="white",
        alpha=0.8,
        show_legend=False,
    )


def dots(
    viewport: Viewport,
    spots: Matrix,
    values: Vector | None = None,
    scale: ColourScale | None = None,
    *,
    bar: bool = False,
) -> Any:
    """White dots, or larger ones in the colour of their value. Many dots are smaller."""
    hv, crowding = holoviews(), float(np.clip((100 / max(len(spots), 1)) ** 0.35, 0.25, 1))
    if values is None or scale is None:
        element, size, colour = hv.Points(spots[:, :2], viewport.dimensions), 5.5, "white"
    else:
        element = hv.Points((*spots.T[:2], values), viewport.dimensions, [scale.dimension])
        element, size, colour = scale.paint(element, bar=bar), 8.5, scale.name
    # The rims of a dense survey would blot out the map.
    size, rim = size * crowding, 0.8 * crowding**2
    return styled(
        element,
        {"size": size, "line_color": INK, "line_width": rim},
        {"s": (0.62 * size) ** 2, "edgecolors": INK, "linewidth": 0.6 * rim},
        color=colour,
    )


def framed(
    viewport: Viewport, layers: Sequence[Any], title: str = "", responsive: bool = False
) -> Any:
    """The layers as one map with equal axes.

    The options go on the first layer, because `*` drops those of an overlay.
    """
    hv, (left, bottom, right, top), (width, height) = holoviews(), viewport.bounds, viewport.size
    zoom = min(_ROOM[0] / width, _ROOM[1] / height)
    both: dict[str, Any] = {"xlim": (left, right), "ylim": (bottom, top), "show_legend": False}
    bokeh: dict[str, Any] = {"width": round(zoom * width), "data_aspect": viewport.stretch}
    matplotlib = {
        "aspect": width / height,
        "fig_inches": zoom * max(width, height) / 80,
        "sublabel_format": "",
    }
    if viewport.labels is None:
        both |= {"xaxis": None, "yaxis": None, "show_frame": False}
    else:
        both |= {"xlabel": viewport.labels[0], "ylabel": viewport.labels[1]}
        if not viewport.base_map:  # Otherwise 4,990,000 is written as 4.990e+6.
            bokeh |= {"xformatter": "%.10g", "yformatter": "%.10g"}
            matplotlib |= {"xformatter": "%.10g", "yformatter": "%.10g"}
        both["xticks"] = max(round(zoom * width / 100), 2)
    if responsive:
        bokeh = {name: bokeh[name] for name in bokeh.keys() - {"width", "data_aspect"}}
        bokeh["responsive"] = True
    first, *rest = layers
    stack = [titled(styled(first, bokeh, matplotlib, **both), title), *rest]
    if viewport.base_map:
        stack.insert(0, hv.element.tiles.OSM())
    overlay = hv.Overlay(stack)
    if responsive:
        hook = partial(_keep_axes_equal, viewport)
        overlay = styled(overlay, {"hooks": [hook], "apply_ranges": False}, {})
    return overlay


def _keep_axes_equal(viewport: Viewport, plot: Any, element: Any) -> None:
    """Only ranges that follow the data keep their ratio while the frame changes its shape."""
    from bokeh.models import DataRange1d

    figure = plot.state
    if not figure.match_aspect:
        figure.x_range, figure.y_range = (DataRange1d(range_padding=0.03) for _ in "xy")
    figure.update(match_aspect=True, aspect_scale=1 / viewport.stretch)
