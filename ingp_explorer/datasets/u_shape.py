"""The horseshoe of Ramsay (2002) and Wood et al. (2008), on which the in-GP's paper tests it."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .._internal.arrays import Points, Vector
from .._internal.checks import as_points
from ..spaces import BoundedSpace, Region, Solid
from ..spaces.surface.rectangle import lattice
from .example import Example, observed


def u_shape() -> Example:
    """Twenty observations of a function that rises along the U."""
    X = np.array([(x, y) for x in (-0.2, 0.6, 1.4, 2.2, 3.0) for y in (-0.7, -0.2, 0.3, 0.7)])
    description = "Two arms with very different values lie side by side. After Niu et al. (2019)."
    return observed(Region(_shore()), X, _truth, 0.1, description)


def u_classes() -> Example:
    """The twenty places of `u_shape`, each labelled by its arm."""
    flat = u_shape()
    description = "Each point is labelled by its arm. Which class is where?"
    classes = "lower arm", "upper arm"
    return Example(flat.space, flat.X, _arm(flat.X), _arm, description, classes=classes)


def _arm(X: ArrayLike) -> Vector:
    return (as_points("X", X, 2)[:, 1] > 0).astype(float)


def solid_u() -> Example:
    """The U with a height of 1, observed at two levels."""
    flat = u_shape()
    X = np.vstack([np.column_stack([flat.X, np.full(len(flat.X), z)]) for z in (0.2, 0.8)])
    description = "The U as a solid. Move the cutting plane to look inside."
    return observed(Solid.extrude(Region(_shore()), 1), X, _solid_truth, 0.1, description)


def _solid_truth(X: ArrayLike) -> Vector:
    points = as_points("X", X, 3)
    return _truth(points[:, :2]) + np.cos(np.pi * points[:, 2])


def _shore() -> shapely.Polygon:
    """The U: everything within 0.4 of its centre line."""

    def arc(centre: complex, radius: float, start: float, turn: float, pieces: int) -> Vector:
        return centre + radius * np.exp(1j * np.pi * (start + turn * np.linspace(0, 1, pieces + 1)))

    ring = np.concatenate(
        [
            arc(0, 0.9, 0.5, 1, 48),
            arc(3 - 0.5j, 0.4, -0.5, 1, 32),
            arc(0, 0.1, -0.5, -1, 16),
            arc(3 + 0.5j, 0.4, -0.5, 1, 32),
        ]
    )
    return shapely.Polygon(np.column_stack([ring.real, ring.imag]).round(12))


def _truth(X: ArrayLike) -> Vector:
    """1.5 a + d², where a is the length along the centre line and d the distance across it."""
    x, y = as_points("X", X, 2).T
    along = np.where(x < 0, np.arctan2(y, -x) / 2, np.sign(y) * (np.pi / 4 + x))
    across = np.where(x < 0, np.hypot(x, y), np.abs(y)) - 0.5
    return 1.5 * along + across**2


def u_test_points(u: BoundedSpace) -> Points:
    """The 285 points of the papers' grid that lie in the U."""
    grid = lattice(np.linspace(-1, 1, 15), np.linspace(-1, 4, 30))[:, ::-1]
    return grid[u.contains(grid)]
