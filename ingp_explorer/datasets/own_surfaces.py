"""Examples that are made as users make their own surfaces: from a metric, and with a twist."""

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .._internal.arrays import Matrix, Points, Vector
from .._internal.checks import as_points
from ..spaces import Surface
from .example import Example, observed

#: The disc's radius in the chart. Its rim is 2 artanh(0.9) = 2.94 from its centre.
_DISC_RADIUS = 0.9
#: The radius of the strip's middle line, and half of the strip's width.
_RING_RADIUS, _HALF_WIDTH = 2.0, 0.8


def hyperbolic_disc() -> Example:
    """Sixty observations of equal hills on Poincaré's disc, whose curvature is −1."""
    space = Surface.from_metric(_poincare, shapely.Point(0, 0).buffer(_DISC_RADIUS, quad_segs=32))
    description = (
        "The circles all have the same radius. Most of the area lies near the rim, where points "
        "that look close are far apart."
    )
    return observed(space, space.sample(60), _on_disc, 0.1, description)


def _poincare(U: Matrix) -> Matrix:
    return 4 * np.eye(2) / (1 - np.sum(U**2, axis=1))[:, None, None] ** 2


def _on_disc(X: ArrayLike) -> Vector:
    """Hills and hollows of one size: a hill in the middle, and ten by turns around it."""
    z = as_points("X", X, 2) @ [1, 1j]
    centres = np.append(0, 0.85 * np.exp(2j * np.pi * (np.arange(10) + 0.3) / 10))[:, None]
    distances = 2 * np.arctanh(np.abs(z - centres) / np.abs(1 - z * centres.conj()))
    return 2 * (-1.0) ** np.arange(11) @ np.exp(-(distances**2) / 2)


def moebius_strip() -> Example:
    """Thirty observations of a function that is smooth across the twisted seam."""
    space = Surface(_moebius, [(0, 2 * math.pi), (-_HALF_WIDTH, _HALF_WIDTH)], ("twisted", False))
    description = "A path that goes once around comes back mirrored. The strip has only one edge."
    return observed(space, space.sample(30), _on_strip, 0.1, description)


def _moebius(U: Matrix) -> Points:
    angle, across = U.T
    from_axis = _RING_RADIUS + across * np.cos(angle / 2)
    return np.column_stack(
        [from_axis * np.cos(angle), from_axis * np.sin(angle), across * np.sin(angle / 2)]
    )


def _on_strip(X: ArrayLike) -> Vector:
    x, y, z = as_points("X", X, 3).T
    angle = np.arctan2(y, x)
    across = (np.hypot(x, y) - _RING_RADIUS) * np.cos(angle / 2) + z * np.sin(angle / 2)
    return np.sin(2 * angle) + np.sin(np.pi / 2 * across / _HALF_WIDTH) * np.cos(3 * angle / 2)
