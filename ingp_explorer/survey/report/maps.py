"""The report's maps, as PNG, whose size does not grow with the survey or the shore."""

import math

import numpy as np

from ...arrays import Indices, Points, Vector
from ...plot import layers
from ...plot.backends import holoviews, styled
from ...plot.colours import INK, ColourScale
from ...plot.fields import field_map
from ...plot.figures import figure_bytes
from ...plot.frames import framed
from ...plot.predictions import Predicted
from ...plot.sketches import mesh_for
from ...plot.viewport import region_viewport
from ...spaces import Region
from ...spaces.base import BoundedSpace
from ...spaces.display import PITCH, YAW
from .charts import some_rows

#: Rows share a dot within the cells of a lattice with so many along each side.
_CELLS = 150
#: Of a figure for a paper. Smaller maps have larger words, which a phone needs.
_SIZE = 0.68


def field_png(
    field: Predicted, label: str, X: Points, contours: float | None = None, behind: bool = False
) -> bytes:
    """The mean or the sd, with the observations as dots."""
    rows = _dots(X)[0]
    dots = field.space.locate(X[rows[some_rows(len(rows))]])  # More would hide the map.
    view = (math.degrees(YAW) + 180, -math.degrees(PITCH)) if behind else None
    overlay = field.map(label=label, points=dots, contours=contours, view=view)
    return figure_bytes(overlay, ".png", field.space, _SIZE)


def residuals_png(space: BoundedSpace, X: Points, residuals: Vector, label: str) -> bytes:
    """The mean residual at each place, on a scale that a few large ones do not wash out."""
    first, dot = _dots(X)
    means = np.bincount(dot, residuals) / np.bincount(dot)
    order, end = np.argsort(np.abs(means)), float(np.quantile(np.abs(means), 0.97)) or 1.0
    scale, states = ColourScale(label, "RdBu_r", (-end, end)), space.locate(X[first[order]])
    if isinstance(space, Region):
        viewport = region_viewport(space)
        dots = layers.dots(viewport, viewport.project(states), means[order], scale, bar=True)
        overlay = framed(viewport, [*layers.shore(viewport, space), dots])
    else:
        mesh = mesh_for(space, False, 0.5)
        overlay = field_map(mesh, None, points=states, point_values=means[order], **vars(scale))
    # The middle of the scale is white, so the dots need a dark rim, and the water no colour.
    *below, dots = overlay
    overlay = holoviews().Overlay([*below, styled(dots, {}, {"edgecolors": INK})])
    return figure_bytes(overlay, ".png", space, _SIZE)


def _dots(X: Points) -> tuple[Indices, Indices]:
    """The row at which each dot is drawn, and each row's dot."""
    low, size = X.min(axis=0), np.ptp(X, axis=0)
    cells = ((X - low) / np.where(size > 0, size, 1) * (_CELLS - 1)).astype(int)
    cells = cells @ _CELLS ** np.arange(X.shape[1])[::-1]
    _, first, dot = np.unique(cells, return_index=True, return_inverse=True)
    return first, dot
