"""A map as a figure for a paper.

HoloViews' own Matplotlib renderer works through pyplot, whose state all threads share. So the few
kinds of layer that our maps hold are drawn here, with the options that they have for Matplotlib.
"""

import math
from typing import Any

import numpy as np
from scipy import ndimage

from .._internal.arrays import Matrix
from ..spaces.base import Space
from ..spaces.capabilities import has_map, is_globe, is_network
from .backends import for_matplotlib, holoviews, options_of
from .colours import INK, WATER, clipped
from .isolines import round_below, round_levels
from .layers import EXTRA_CELLS
from .saving import drawing, saved
from .viewport import EARTH_RADIUS
from .wording import figure, length

#: In inches: the most that a map's frame takes across and up, and the size of its words in points.
_ROOM, _FONT = (5.4, 4.6), 8.5


def figure_bytes(element: Any, suffix: str, space: Space, size: float = 1) -> bytes:
    """One of our maps, or a layout of them, as ".svg", ".pdf" or ".png". Web tiles are left out."""
    from matplotlib.figure import Figure

    maps = list(element) if isinstance(element, holoviews().Layout) else [element]
    aspect = _options(_layers(maps[0])[0])["aspect"]
    rows, columns = (len(maps), 1) if aspect > 1.25 else (1, len(maps))
    width = size * min(_ROOM[0] / columns**0.6, _ROOM[1] * aspect)
    with drawing():
        page = Figure(((width + 1.7) * columns, (width / aspect + 1.1) * rows))
        inches = page.get_size_inches()
        for i, overlay in enumerate(maps):
            corner = np.array([i % columns / columns, 1 - (i // columns + 1) / rows])
            frame = np.array([width, width / aspect])
            _draw(
                page.add_axes((*(corner + 0.7 / inches), *(frame / inches))), frame, overlay, space
            )
        return saved(page, suffix)


def _layers(overlay: Any) -> list[Any]:
    return [layer for layer in overlay if not isinstance(layer, holoviews().Tiles)]


def _options(layer: Any) -> dict[str, Any]:
    return options_of(layer, "matplotlib")


def _draw(axes: Any, inches: Matrix, overlay: Any, space: Space) -> None:
    from matplotlib.ticker import MaxNLocator

    layers = _layers(overlay)
    options = _options(layers[0])
    shore = next((_water_path(layer) for layer in layers if layer.group == "Shore"), None)
    for order, layer in enumerate(layers):
        if (artist := _draw_layer(axes, layer, shore)) is not None:
            artist.set_zorder(1 + order / len(layers))
            if _options(layer).get("colorbar"):
                _colour_bar(axes, inches, artist, layer)
    axes.set(xlim=options["xlim"], ylim=options["ylim"], aspect="auto")
    axes.set_title(options["title"].format(), fontsize=_FONT + 1.5, loc="left")
    is_mercator = len(layers) < len(overlay)
    if "xlabel" in options:
        labels = (
            ("Web Mercator x", "Web Mercator y")
            if is_mercator
            else map(options.get, ("xlabel", "ylabel"))
        )
        for axis, label, side in zip((axes.xaxis, axes.yaxis), labels, inches, strict=True):
            axis.set_label_text(label, fontsize=_FONT)
            axis.set_major_locator(MaxNLocator(max(round(side * 1.2), 2), steps=[1, 2, 5, 10]))
        axes.ticklabel_format(useOffset=False, scilimits=(-5, 9))
        axes.tick_params(labelsize=_FONT - 0.5)
    else:
        axes.set_axis_off()
    unit_length = _unit_length(space, np.mean(options["ylim"]), is_mercator) if axes.axison else 1
    _scale_bar(axes, inches, unit_length, space)


def _draw_layer(axes: Any, layer: Any, shore: Any) -> Any:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import ListedColormap, LogNorm, Normalize
    from matplotlib.patches import PathPatch

    hv, options = holoviews(), _options(layer)
    colours = {}
    if options.get("clim"):
        cmap = options["cmap"]
        colours = {
            "cmap": cmap if isinstance(cmap, str) else ListedColormap(cmap),
            "norm": (LogNorm if options["logz"] else Normalize)(*options["clim"]),
        }
    if isinstance(layer, hv.Image):
        left, bottom, right, top = layer.bounds.lbrt()
        where = {"extent": (left, right, bottom, top), "origin": "lower"}
        bands = [layer.dimension_values(band, flat=False) for band in layer.vdims]
        if isinstance(layer, hv.RGB):
            return axes.imshow(np.dstack(bands), interpolation="bilinear", **where)
        is_complete = shore is None or layer.group == EXTRA_CELLS
        cells = bands[0] if is_complete else _up_to_the_shore(bands[0])
        artist = axes.imshow(cells, interpolation="nearest", **where, **colours)
        if shore is not None:
            artist.set_clip_path(shore, axes.transData)
        return artist
    if isinstance(layer, hv.Labels):
        return _write_labels(axes, layer, options)
    if isinstance(layer, hv.Polygons):
        return axes.add_patch(PathPatch(shore, facecolor=WATER, linewidth=0))
    if isinstance(layer, hv.Path):
        parts = layer.split(datatype="array", dimensions=layer.kdims)
        style = {name: options[name] for name in ("color", "linewidth", "alpha")}
        return axes.add_collection(LineCollection(parts, **style))
    style = {name: options[name] for name in ("s", "edgecolors", "linewidth")}
    fill = layer.dimension_values(2) if colours else options["color"]
    x, y = layer.dimension_values(0), layer.dimension_values(1)
    return axes.scatter(x, y, c=fill, rasterized=len(x) > 5000, **style, **colours)


def _water_path(shore: Any) -> Any:
    from matplotlib.path import Path

    places = shore.array(shore.kdims)
    breaks = np.isnan(places[:, 0])
    codes = np.where(np.append(True, breaks[:-1]), Path.MOVETO, Path.LINETO)
    return Path(places[~breaks], codes[~breaks])


def _up_to_the_shore(cells: Matrix) -> Matrix:
    """The cells, extended by one past the water, so that clipping to the shore leaves no gap."""
    distances, nearest = ndimage.distance_transform_edt(np.isnan(cells), return_indices=True)
    return np.where(distances < 1.5, cells[tuple(nearest)], np.nan)


def _write_labels(axes: Any, labels: Any, options: dict[str, Any]) -> None:
    from matplotlib.patheffects import withStroke

    style = {"color": options["color"], "size": options["size"], "ha": "center", "va": "center"}
    halo = [withStroke(linewidth=1.3, foreground=INK, alpha=0.7)]
    if labels.vdims[0].name == "zone":  # A name may lie on white land, where a halo is too faint.
        style["bbox"] = {"boxstyle": "round,pad=0.2", "color": INK, "alpha": 0.7, "linewidth": 0}
        halo = []
    for x, y, words in zip(*map(labels.dimension_values, range(3)), strict=True):
        axes.text(x, y, for_matplotlib(str(words)), path_effects=halo, **style)


def _colour_bar(axes: Any, inches: Matrix, artist: Any, layer: Any) -> None:
    options, (least, most) = _options(layer), layer.range(layer.vdims[0])
    below, above = clipped(least, most, options["clim"])
    place = axes.inset_axes((1 + 0.12 / inches[0], 0, 0.14 / inches[0], 1))
    bar = axes.figure.colorbar(
        artist, cax=place, extend=("neither", "min", "max", "both")[below + 2 * above]
    )
    bar.set_label(options["clabel"], fontsize=_FONT)
    bar.ax.tick_params(labelsize=_FONT - 0.5)
    if key := options.get("cbar_ticks"):
        bar.set_ticks([code for code, _ in key], labels=[name for _, name in key])
    elif options["logz"]:
        levels = round_levels(*options["clim"])
        bar.set_ticks(levels, labels=[*map(figure, levels)])
        bar.minorticks_off()
    else:
        bar.ax.ticklabel_format(useOffset=False)


def _unit_length(space: Space, y: float, is_mercator: bool) -> float:
    """The length on the ground of a unit of x, half way up the map."""
    if is_mercator:
        return 1 / math.cosh(y / EARTH_RADIUS)
    if not (has_map(space) or is_network(space)) or space.crs is None:
        return 1.0
    left, _, right, _ = space.geometry.bounds
    step = (right - left) / 1000
    ends = np.array([[(left + right) / 2, y], [(left + right) / 2 + step, y]])
    return float(space._lengths(ends[:1], ends[1:])[0]) / step


def _scale_bar(axes: Any, inches: Matrix, unit_length: float, space: Space) -> None:
    """Draw a bar of a round length below the map, where it covers nothing."""
    across = float(np.ptp(axes.get_xlim())) * unit_length
    bar = round_below(across / 4)
    below = -(0.38 if axes.axison else 0.1) / inches[1]
    style = {"transform": axes.transAxes, "color": INK, "clip_on": False}
    axes.plot([0, bar / across], [below] * 2, marker="|", markersize=4, linewidth=1, **style)
    words = length(bar, space.unit or ("unit" if bar == 1 else "units"))
    if is_globe(space):
        words += " at the middle"
    under = below - 0.05 / inches[1]
    axes.text(bar / across / 2, under, words, size=_FONT - 0.5, ha="center", va="top", **style)
