"""Plots in all of R^d, which has no shape of its own: they frame whatever they show."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._internal.arrays import Matrix, States, Vector
from ..errors import InputError
from . import layers
from .backends import holoviews, styled
from .colours import PATH, ColourScale
from .frames import framed
from .isolines import WantedContours, chosen_contours, isolines
from .picture import path_lines
from .viewport import View, Viewport, camera, extent_of

#: A field is drawn with so many cells across.
_CELLS = 201


def observations(
    states: States, values: Vector | None, scale: ColourScale, view: View | None
) -> Any:
    """On a line, the values run up the page."""
    if not len(states):
        raise InputError("X has no rows, so there is nothing to draw.")
    if states.shape[1] == 1:
        heights = np.zeros(len(states)) if values is None else values
        names = np.array(scale.classes)[heights.astype(int)] if scale.classes else heights
        return _chart(holoviews().Scatter((states[:, 0], names), "x", "observed"))
    viewport = _around(states, view)
    scale = scale if values is None else scale.covering(values)
    dots = layers.dots(viewport, viewport.project(states), values, scale, bar=True)
    return framed(viewport, [dots])


def paths(states: Matrix, view: View | None) -> Any:
    """On a line, the steps run across the page."""
    if states.shape[2] == 1:
        steps = np.arange(states.shape[1])
        return _chart(holoviews().Path((steps, states[..., 0].T), ["step", "x"]))
    viewport = _around(np.vstack(list(states)), view)
    starts = layers.dots(viewport, viewport.project(np.unique(states[:, 0], axis=0)))
    return framed(viewport, [path_lines(viewport, [*map(viewport.project, states)]), starts])


def field(
    values_at: Callable[[States], Vector],
    box: Matrix,
    scale: ColourScale,
    contours: WantedContours = None,
    points: States | None = None,
) -> Any:
    """A curve on a line, and an image in the plane. `box` has the lowest and highest corners."""
    if box.shape[1] > 2:
        raise InputError(
            f"A field in Euclidean({box.shape[1]}) cannot be drawn. Use a Solid, which is cut open."
        )
    axes = box[0] + (np.arange(_CELLS)[:, None] + 0.5) / _CELLS * (box[1] - box[0])
    if box.shape[1] == 1:
        curve = axes[:, 0], values_at(axes)
        return _chart(holoviews().Curve(curve, "x", [(scale.name, scale.label)]))
    targets = np.stack(np.meshgrid(axes[:, 0], axes[::-1, 1]), axis=2).reshape(-1, 2)
    cells, viewport = values_at(targets).reshape(_CELLS, _CELLS), _around(box, None)
    stack = [layers.image(viewport, cells, viewport.extent, scale.covering(cells))]
    chosen = chosen_contours(contours, cells)
    if chosen and (lines := isolines(cells, np.isnan(cells), viewport.extent, chosen)):
        stack += [layers.contour_lines(viewport, lines), layers.contour_labels(viewport, lines)]
    return framed(viewport, stack if points is None else [*stack, layers.dots(viewport, points)])


def _around(states: States, view: View | None) -> Viewport:
    if (dim := states.shape[1]) > 3:
        raise InputError(f"{dim} dimensions cannot be drawn. Plot up to three of the coordinates.")
    look = camera(view)
    return Viewport(look, extent_of(look(states)), ("x", "y") if dim == 2 else None)


def _chart(element: Any) -> Any:
    chart = styled(element, {"width": 560}, {"aspect": 2, "fig_inches": 6}, color=PATH)
    return holoviews().Overlay([chart])
