"""The arrowheads that show how the edges of a flat chart are glued."""

from collections.abc import Callable

import numpy as np

from ..._internal.arrays import Matrix, States
from .rectangle import Rectangle


def seam_arrows(rectangle: Rectangle, place: Callable[[States], Matrix]) -> list[Matrix]:
    """Arrowheads that match when the edges are glued: one on each end of u, and two on those of v.

    Each stands just inside its edge, because a map ends there. `place` says where (u, v) is drawn.
    """
    corners = place(np.array([rectangle.low, rectangle.high]))
    sides = np.abs(corners[1] - corners[0])
    size = min(0.02 * sides.max(), 0.1 * sides.min())
    arrows = []
    for axis in np.flatnonzero(rectangle.periodic).tolist():
        for edge in rectangle.seam(axis, np.array([0.0, 1.0])):
            start, end = place(edge)
            middle = (start + end) / 2
            along, inwards = (
                size * way / np.hypot(*way) for way in (end - start, corners.mean(axis=0) - middle)
            )
            head = middle + np.array([-along, inwards / 1.5, 4 * inwards / 3 - along])
            arrows += [head + k * along for k in range(axis + 1)]
    return arrows
