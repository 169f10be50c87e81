"""Examples that are made as users make their own surfaces: from a metric, and with a twist."""

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .._internal.arrays import Matrix, Points, Vector
from .._internal.checks import as_points
from ..spaces import Surface
from ..spaces.lattices import fibonacci
from .example import Example, observed

#: The disc's radius in the chart. Its rim is 2 artanh(0.9) = 2.94 from its centre.
_DISC_RADIUS = 0.9
#: The radius of the strip's middle line, and half of the strip's width.
_RING_RADIUS, _HALF_WIDTH = 2.0, 0.8


def hyperbolic_disc() -> Example:
    """Sixty observations of hills of equal width on Poincaré's disc, whose curvature is −1."""
    space = Surface.from_metric(_poincare, shapely.Point(0, 0).buffer(_DISC_RADIUS, quad_segs=32))
    description = (
        "The circles all have the same radius. Most of the area lies near the rim, where points "
        "that look close are far apart."
    )
    return observed(space, space.sample(60), _on_disc, 0.1, description)


def _poincare(U: Matrix) -> Matrix:
    return 4 * np.eye(2) / (1 - np.sum(U**2, axis=1))[:, None, None] ** 2


def _on_disc(X: ArrayLike) -> Vector:
    """Forty hills and hollows of one width, evenly spread, with random heights."""
    z = as_points("X", X, 2) @ [1, 1j]
    areas, turns = fibonacci(40, 0.5, 0).T
    # The area within the radius r of the chart is 4πr² / (1 − r²).
    areas = areas * _DISC_RADIUS**2 / (1 - _DISC_RADIUS**2)
    centres = (np.sqrt(areas / (1 + areas)) * np.exp(2j * np.pi * turns))[:, None]
    distances = 2 * np.arctanh(np.abs(z - centres) / np.abs(1 - z * centres.conj()))
    return np.random.default_rng(0).standard_normal(40) @ np.exp(-(distances**2) / 2)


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
