"""The layers of a map, each a plain HoloViews element."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely

from .._internal.arrays import Matrix, Vector
from ..spaces import Region
from ..spaces.region.display import rings_of
from .backends import holoviews, styled
from .colours import INK, OPEN_WATER, WATER, ColourScale
from .viewport import Viewport, charted
from .zbuffer import Bounds, centres

#: The group of an image that adds some cells to another.
EXTRA_CELLS = "Extra cells"
#: With more contour levels than this, only some get a label.
_MOST_LABELS = 13


def image(
    viewport: Viewport, cells: Matrix, bounds: Bounds, scale: ColourScale, *, is_extra: bool = False
) -> Any:
    """An image of cells whose rows run from the top. An extra one has no bar or tooltip."""
    xs, ys = centres(bounds, cells.shape)
    data = xs, ys[::-1], cells[::-1]
    group = EXTRA_CELLS if is_extra else "Image"
    element = holoviews().Image(data, viewport.dimensions, [scale.name], bounds=bounds, group=group)
    if viewport.base_map:
        element = styled(element, {}, {}, alpha=0.85)
    element = scale.paint(styled(element, {}, {"interpolation": "nearest"}), bar=not is_extra)
    return styled(element, {"hooks": []}, {}) if is_extra else element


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
    """The shore, and any barriers and open edges."""
    chart = partial(charted, region, base_map=viewport.base_map)
    rings = rings_of(shapely.orient_polygons(region.geometry))
    layers = [lines(viewport, [*map(chart, rings)], "Shore")]
    if region.open_edges is not None:
        parts = map(shapely.get_coordinates, shapely.get_parts(region.boundary_lines[0]))
        layers.append(lines(viewport, [*map(chart, parts)], "Open edges", OPEN_WATER, width=2.5))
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
    # Matplotlib needs both colours, since the current back end's defaults leak into the other's.
    return styled(element, {"line_alpha": 0}, {"facecolor": WATER, "linewidth": 0}, color=WATER)


def contour_lines(viewport: Viewport, found: Sequence[tuple[float, Matrix]]) -> Any:
    """White contour lines, from pairs of a level and a line."""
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


def contour_labels(viewport: Viewport, found: Sequence[tuple[float, Matrix]]) -> Any:
    """Each level, written on its longest line unless that is too short to hold a number."""
    levels = np.array([level for level, _ in found])
    shapes = np.array([shapely.linestrings(line[:, :2]) for _, line in found])
    distinct, shortest = np.unique(levels), shapely.length(shapes).max() / 20
    texts = []
    for i, level in enumerate(distinct[:: len(distinct) // _MOST_LABELS + 1]):
        line = max(shapes[levels == level], key=shapely.length)
        if line.length > shortest:
            # Neighbouring levels are written at different places along their lines.
            x, y = line.interpolate((0.3, 0.5, 0.7)[i % 3], normalized=True).coords[0]
            texts.append((x, y, f"{level:.6g}".replace("-", "−")))
    return labels(viewport, texts, "level", size=6)


def labels(viewport: Viewport, texts: Sequence[Any], name: str, size: float) -> Any:
    """White words on a dark ground, from rows of x, y and text. The size is that in a figure."""
    bokeh: dict[str, Any] = {"text_color": "white", "text_font_size": "11px"}
    bokeh |= {"background_fill_color": f"{INK}dd", "hooks": [_pad_labels]}
    element = holoviews().Labels(list(texts), viewport.dimensions, [name])
    return styled(element, bokeh, {"color": "white", "size": size})


def _pad_labels(plot: Any, element: Any) -> None:
    """HoloViews would take a `padding` for that of the axes."""
    plot.handles["glyph"].update(padding=2, border_radius=3)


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
        rim_colour = INK
    else:
        element = hv.Points((*spots.T[:2], values), viewport.dimensions, [scale.name])
        element, size, colour = scale.paint(element, bar=bar), 8.5, scale.name
        rim_colour = "#e4eaee"  # Pale grey shows on the darkest colours, and on the page.
    # The rims of a dense survey would blot out the map.
    size, rim = size * crowding, 0.8 * crowding**2
    return styled(
        element,
        {"size": size, "line_color": rim_colour, "line_width": rim},
        {"s": (0.62 * size) ** 2, "edgecolors": rim_colour, "linewidth": 0.6 * rim},
        color=colour,
    )
