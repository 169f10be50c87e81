"""Examples on curved surfaces. Their arguments are the shape that the app's sliders change."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Points, Vector
from .._internal.checks import as_points
from ..spaces import Sphere, SwissRoll, Torus
from ..spaces.surface.rectangle import lattice
from .example import Example, observed


def swiss_roll(turns: float = 1.5) -> Example:
    """Twenty observations of a wave along the sheet."""
    roll = SwissRoll((1.5 * math.pi, (1.5 + 2 * turns) * math.pi))
    X = _cell_centres(roll, 10, 2)
    description = (
        "Layers that lie close together are far apart on the sheet. After Niu et al. (2019)."
    )
    return observed(roll, X, partial(_on_roll, roll), 0.1, description)


def roll_test_points(roll: SwissRoll) -> Points:
    """The 450 points of the Swiss roll at which a model is scored."""
    return _cell_centres(roll, 45, 10)


def _cell_centres(roll: SwissRoll, along: int, across: int) -> Points:
    radii = np.linspace(*roll.radius_span, 20_000)
    lengths = roll._arc_length(radii)
    r = np.interp((np.arange(along) + 0.5) / along, lengths / lengths[-1], radii)
    return roll.embed(lattice(r, roll.height * (np.arange(across) + 0.5) / across))


def _on_roll(roll: SwissRoll, X: ArrayLike) -> Vector:
    x, y, z = as_points("X", X, 3).T
    share = roll._arc_length(np.hypot(x, y)) / roll._arc_length(roll.radius_span[1])
    return 3 * np.sin(1.5 * np.pi * (share - 0.5)) + z / roll.height


def torus(major_radius: float = 3, minor_radius: float = 2) -> Example:
    """Thirty observations of a wave that winds around both ways."""
    space = Torus(major_radius, minor_radius)
    description = "Across the hole is near in a straight line, but not on the surface."
    return observed(space, space.sample(30), partial(_winding, major_radius), 0.03, description)


def _winding(major_radius: float, X: ArrayLike) -> Vector:
    x, y, z = as_points("X", X, 3).T
    return np.sin(np.arctan2(z, np.hypot(x, y) - major_radius) + np.arctan2(y, x))


def bitten_torus(major_radius: float = 6, minor_radius: float = 4, bite: float = 4.5) -> Example:
    """Nineteen observations of a function that rises around the ring. The bite is in degrees."""
    gap, usual = math.radians(bite), math.pi / 40
    space = Torus(major_radius, minor_radius, (gap, 2 * math.pi))
    rings = np.linspace(math.pi / 6, 6.5 * math.pi / 4, 6)
    rings[0] += 0.15
    U = np.vstack(
        [lattice(rings, np.array([0, 0.5, 1.5]) * math.pi)[:, ::-1], [math.pi, rings[-1]]]
    )
    U[:, 1] = np.interp(U[:, 1], [usual, 2 * math.pi], [gap, 2 * math.pi])
    description = "Low and high values face each other across the bite. After Niu et al. (2019)."
    return observed(space, space.embed(U), partial(_rising, minor_radius, gap), 0.1, description)


def bitten_test_points(space: Torus) -> Points:
    """The 600 points of the bitten torus at which a model is scored."""
    rings = np.linspace(0, 5.5 * np.pi / 3.2, 25)[1:]
    return space.embed(lattice(np.linspace(0, 2 * np.pi, 25), rings))


def _rising(minor_radius: float, gap: float, X: ArrayLike) -> Vector:
    """The ring angle, counted from the middle of the bite so that it jumps at neither lip."""
    x, y, z = as_points("X", X, 3).T
    return (np.arctan2(y, x) - gap / 2) % (2 * np.pi) + gap / 2 + 0.1 * z / minor_radius


def sphere() -> Example:
    """Thirty observations of a smooth function."""
    space = Sphere()
    description = "On a sphere nothing is in the way, so the Euclidean GP loses little."
    return observed(space, space.sample(30), _on_sphere, 0.1, description)


def _on_sphere(X: ArrayLike) -> Vector:
    x, y, z = as_points("X", X, 3).T
    return np.sin(3 * x) * np.cos(2 * y) + z
