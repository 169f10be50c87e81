"""The walker for an extruded region. Height moves independently of the plane."""

import numpy as np

from ..._internal.arrays import Matrix, Vector
from ..._internal.jit import compiled
from ..region.walker import follow as follow_plan
from .space import PrismTerrain

#: A vertical step that still leaves the solid after so many draws is mirrored.
_MOST_REDRAWS = 200


def follow(
    terrain: PrismTerrain, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    """Fill the trail with the states after each step, as `Kind.walker` specifies."""
    flat = np.empty((len(steps) + 1, trail.shape[1], 2))
    flat[0] = trail[0, :, :2]
    follow_plan(terrain.walls, np.ascontiguousarray(steps[:, :2]), redraw, rng, flat)
    trail[: len(flat), :, :2] = flat
    _follow_vertically(terrain.height, steps, redraw, rng, trail)


@compiled
def _follow_vertically(
    height: float, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    """Fill the trail's z, with steps that are mirrored or redrawn at the floor and the ceiling."""
    for k in range(len(steps)):
        for i in range(trail.shape[1]):
            z = trail[k, i, 2] + steps[k, 2, i]
            for _ in range(_MOST_REDRAWS if redraw[i] else 0):
                if 0 <= z <= height:
                    break
                z = trail[k, i, 2] + redraw[i] * rng.standard_normal()
            trail[k + 1, i, 2] = z if 0 <= z <= height else height - abs(z % (2 * height) - height)
