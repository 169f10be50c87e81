"""Evenly spread points, and thinning points to an even spread."""

import math

import numpy as np

from .._internal.arrays import Indices, Matrix, Vector

_GOLDEN = (math.sqrt(5) - 1) / 2


def fibonacci(n: int, shift_u: float, shift_v: float) -> Matrix:
    """n points of Fibonacci's lattice in the unit square, which stays even when stretched."""
    return np.column_stack([(np.arange(n) + shift_u) / n, (np.arange(n) * _GOLDEN + shift_v) % 1])


def one_in_each_box(positions: Matrix, side: float) -> tuple[Indices, Indices]:
    """Thin positions to one for each box of a lattice with this side.

    Returns the index of the first row in each occupied box, and the index of each row's box among
    the occupied ones.
    """
    boxes = np.floor(positions / side).astype(np.int64)
    # Sorting one number is far quicker than sorting rows, and a rare clash only merges two boxes.
    keys = boxes @ np.random.default_rng(0).integers(2**62, size=boxes.shape[1])
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def spots_along(lengths: Vector, step: float) -> tuple[Indices, Vector]:
    """Spread points at most `step` apart over segments with these lengths.

    Returns the index of each point's segment, and how far along it the point is, from 0 to 1.
    """
    counts = np.ceil(lengths / step).astype(int)
    segments = np.repeat(np.arange(len(counts)), counts)
    ranks = np.arange(len(segments)) - (np.cumsum(counts) - counts)[segments]
    return segments, (ranks + 0.5) / counts[segments]
