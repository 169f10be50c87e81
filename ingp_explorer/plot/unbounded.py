"""Plots in all of R^d, which has no shape of its own: they frame whatever they show."""

import math
from typing import Any

import numpy as np

from .._internal.arrays import Matrix, States, Vector
from ..errors import InputError
from ..heat.kernel import HeatKernel
from . import layers
from .backends import holoviews, styled
from .colours import PATH, ColourScale
from .frames import framed
from .picture import path_lines
from .viewport import View, Viewport, camera, extent_of

#: A kernel is drawn out to so many standard deviations, with so many cells across.
_REACH, _CELLS = 4, 201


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


def kernel(k: HeatKernel, source: States, t: float, scale: ColourScale) -> Any:
    """A curve on a line, and an image in the plane."""
    reach = _REACH * math.sqrt(t)
    offsets = reach * ((np.arange(_CELLS) + 0.5) * 2 / _CELLS - 1)
    if k.space.dim == 1:
        targets = source + offsets[:, None]
        curve = targets[:, 0], k._between(source, targets, t)[0]
        return _chart(holoviews().Curve(curve, "x", [(scale.name, scale.label)]))
    if k.space.dim > 2:
        raise InputError(
            f"A kernel of {k.space!r} cannot be drawn. Use a Solid, which is cut open."
        )
    targets = source + np.stack(np.meshgrid(offsets, offsets[::-1]), axis=2).reshape(-1, 2)
    cells = k._between(source, targets, t).reshape(_CELLS, _CELLS)
    viewport = _around(source + np.array([[-reach], [reach]]), None)
    image = layers.image(viewport, cells, viewport.extent, scale.covering(cells))
    return framed(viewport, [image, layers.dots(viewport, source)])


def _around(states: States, view: View | None) -> Viewport:
    if (dim := states.shape[1]) > 3:
        raise InputError(f"{dim} dimensions cannot be drawn. Plot up to three of the coordinates.")
    look = camera(view)
    return Viewport(look, extent_of(look(states)), ("x", "y") if dim == 2 else None)


def _chart(element: Any) -> Any:
    chart = styled(element, {"width": 560}, {"aspect": 2, "fig_inches": 6}, color=PATH)
    return holoviews().Overlay([chart])
