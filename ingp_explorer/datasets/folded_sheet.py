"""A sheet of our own making, folded like a cortex. Lengths are in millimetres."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._internal.arrays import Matrix, Points, Vector
from .._internal.checks import as_points
from ..spaces import MeshSurface
from ..spaces.surface.facets import grid_triangles
from .example import Example, observed

#: How many folds there are, and how long each is along the sheet.
_FOLDS, _FOLD_LENGTH = 4, 90.0
_WIDTH = 80.0
#: The steepest heading of a bank, in radians. At 2.11 the banks would touch.
_OVERHANG = 2.04
#: The radius of the dome on which the folds lie.
_DOME = 110.0
_ALONG, _ACROSS = 24 * _FOLDS, 20


def folded_sheet() -> Example:
    """Sixty observations of a wave that runs along the sheet, down each fold and up again."""
    profile = _profile()[:: len(_profile()) // _ALONG]
    x, height = np.repeat(profile, _ACROSS + 1, axis=0).T
    y = np.tile(np.linspace(-_WIDTH / 2, _WIDTH / 2, _ACROSS + 1), _ALONG + 1)
    space = MeshSurface(_on_dome(x, y, height), grid_triangles(_ALONG, _ACROSS))
    description = (
        "An invented sheet, folded like a cortex, with invented data. The banks of a fold nearly "
        "touch, but are far apart along the sheet."
    )
    return observed(space, space.sample(60), _truth, 0.1, description)


def _profile() -> Matrix:
    """(x, height) at even steps along a meander, whose heading is a sine of the arc length."""
    from scipy.integrate import cumulative_trapezoid  # Else every start would wait for it.

    arc_length = np.linspace(0, _FOLDS * _FOLD_LENGTH, 100 * _ALONG + 1)
    heading = -_OVERHANG * np.sin(2 * np.pi * arc_length / _FOLD_LENGTH)
    steps = np.column_stack([np.cos(heading), np.sin(heading)])
    curve = cumulative_trapezoid(steps, arc_length, axis=0, initial=0)
    return curve - curve.mean(axis=0)


def _sway(y: Vector) -> Vector:
    return 5 * np.sin(y / 11)


def _on_dome(x: Vector, y: Vector, height: Vector) -> Points:
    """Bend the sheet over a dome. The map is invertible, so the sheet does not cross itself."""
    lon, lat = (x + _sway(y)) / _DOME, y / _DOME
    up = np.column_stack([np.cos(lat) * np.sin(lon), np.sin(lat), np.cos(lat) * np.cos(lon)])
    return (_DOME + height)[:, None] * up - [0, 0, _DOME]


def _truth(X: ArrayLike) -> Vector:
    from_centre = as_points("X", X, 3) + np.array([0, 0, _DOME])
    radius = np.linalg.norm(from_centre, axis=1)
    y = _DOME * np.arcsin(from_centre[:, 1] / radius)
    x = _DOME * np.arctan2(from_centre[:, 0], from_centre[:, 2]) - _sway(y)
    profile = _profile()
    share = KDTree(profile).query(np.column_stack([x, radius - _DOME]))[1] / (len(profile) - 1)
    return 2 * np.cos(3 * np.pi * share + y / _WIDTH)
