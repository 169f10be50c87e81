"""Invented shores, from a few corners."""

from collections.abc import Sequence

import numpy as np
import scipy

from .._internal.arrays import Matrix


def smooth_ring(corners: Sequence[tuple[float, float]]) -> Matrix:
    """Five vertices for each corner, on the closed spline through them."""
    closed = np.array([*corners, corners[0]])
    along = np.arange(len(closed))
    return scipy.interpolate.CubicSpline(along, closed, bc_type="periodic")(
        np.arange(0, along[-1], 0.2)
    )
