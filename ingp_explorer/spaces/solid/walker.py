"""The walker for the inside of a mesh."""

import numpy as np

from ..._internal.arrays import Matrix, Vector
from ..._internal.jit import compiled, piece
from ..triples import Triple, dot, moved
from .hull import Hull, face_part, first_hit

#: A step ends where it is after so many bounces. A step that still meets a face after so many draws
#: is not taken.
_MOST_BOUNCES, _MOST_REDRAWS = 2000, 200


@piece
def _reflected(hull: Hull, p: Triple, step: Triple) -> Triple:
    """The end of a step whose rest is mirrored in each face that it meets."""
    for _ in range(_MOST_BOUNCES):
        share, f = first_hit(hull, p, step, True)
        if f < 0:
            return moved(p, 1.0, step)
        normal = face_part(hull, f, 3)
        approach = dot(step, normal)
        # Turn just short of the face, so that rounding never puts the path outside.
        share = max(share - hull.margin / approach, 0.0)
        p, step = moved(p, share, step), moved(step, -2 * approach, normal)
        step = moved(step, -share, step)
    return p


@compiled
def _resampled(hull: Hull, p: Triple, step: Triple, sd: float, rng: np.random.Generator) -> Triple:
    """The end of the first step, among fresh draws, that meets no face."""
    for _ in range(_MOST_REDRAWS):
        if first_hit(hull, p, step, True)[1] < 0:
            return moved(p, 1.0, step)
        step = sd * rng.standard_normal(), sd * rng.standard_normal(), sd * rng.standard_normal()
    return p


@compiled
def follow(
    hull: Hull, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    """Fill the trail with the states after each step, as `Kind.walker` specifies."""
    for i in range(trail.shape[1]):
        p = trail[0, i, 0], trail[0, i, 1], trail[0, i, 2]
        for k in range(len(steps)):
            step = steps[k, 0, i], steps[k, 1, i], steps[k, 2, i]
            if redraw[i]:
                p = _resampled(hull, p, step, redraw[i], rng)
            else:
                p = _reflected(hull, p, step)
            trail[k + 1, i, 0], trail[k + 1, i, 1], trail[k + 1, i, 2] = p
