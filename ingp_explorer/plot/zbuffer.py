"""Triangles as pixels, with the nearest one in front."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._internal.arrays import Indices, Mask, Matrix, Vector

Bounds = tuple[float, float, float, float]


class ZBuffer(NamedTuple):
    """The nearest triangle in each pixel of a picture. Rows run from the top."""

    bounds: Bounds  # left, bottom, right, top
    covered: Mask
    #: For each covered pixel, its triangle's vertices and their barycentric shares.
    corners: Indices
    shares: Matrix
    #: How near the eye each pixel is, or minus infinity.
    nearness: Matrix

    def blend(self, values: Vector) -> Matrix:
        """An image of values given at the vertices, with NaN where there is no triangle."""
        image = np.full(self.covered.shape, np.nan)
        image[self.covered] = np.sum(values[self.corners] * self.shares, axis=1)
        return image

    def shows(self, spots: Matrix, tolerance: float) -> Mask:
        """Whether nothing is in front of each (x, y, nearness)."""
        # A surface that is seen edge on changes much from one pixel to the next.
        farthest = ndimage.minimum_filter(self.nearness, 3)
        return np.asarray(spots[:, 2] >= farthest[self._pixels_at(spots)] - tolerance)

    def marked(self, spots: Matrix) -> Mask:
        """The pixels that hold a spot."""
        marks = np.zeros_like(self.covered)
        marks[self._pixels_at(spots)] = True
        return marks

    def _pixels_at(self, spots: Matrix) -> tuple[Indices, ...]:
        places = np.nan_to_num(_in_pixels(spots, self.bounds, self.covered.shape))[:, ::-1]
        return tuple(np.clip(np.round(places), 0, np.array(self.covered.shape) - 1).astype(int).T)


def rasterise(spots: Matrix, triangles: Indices, bounds: Bounds, shape: tuple[int, int]) -> ZBuffer:
    """Scan triangles whose vertices are rows of (x, y, nearness)."""
    corners = _in_pixels(spots, bounds, shape)[triangles]
    ahead, behind = np.roll(corners, -1, axis=1), np.roll(corners, 1, axis=1)
    # Each barycentric share is a·column + b·row + c.
    a, b = ahead[..., 1] - behind[..., 1], behind[..., 0] - ahead[..., 0]
    c = -(a * ahead[..., 0] + b * ahead[..., 1])
    areas = c.sum(axis=1)
    seen = np.flatnonzero(np.abs(areas) > 1e-6)
    a, b, c = (term[seen] / areas[seen, None] for term in (a, b, c))

    heights = corners[seen, :, 1]
    face, rows = _whole_numbers(heights.min(axis=1), heights.max(axis=1), shape[0])
    slopes, starts = a[face], b[face] * rows[:, None] + c[face]
    zeros = -starts / np.where(slopes == 0, 1, slopes)
    first = np.where(slopes > 0, zeros, -np.inf).max(axis=1)
    last = np.where(slopes < 0, zeros, np.inf).min(axis=1)
    span, columns = _whole_numbers(first, last, shape[1])
    shares = slopes[span] * columns[:, None] + starts[span]
    vertices, pixels = triangles[seen[face[span]]], rows[span] * shape[1] + columns

    depths = np.sum(spots[vertices, 2] * shares, axis=1)
    nearness, front = np.full(shape[0] * shape[1], -np.inf), np.full(shape[0] * shape[1], -1)
    np.maximum.at(nearness, pixels, depths)
    winners = np.flatnonzero(depths == nearness[pixels])
    front[pixels[winners]] = winners
    covered = front >= 0
    front = front[covered]
    return ZBuffer(
        bounds, covered.reshape(shape), vertices[front], shares[front], nearness.reshape(shape)
    )


def centres(bounds: Bounds, shape: tuple[int, ...]) -> tuple[Vector, Vector]:
    """The x of each column's centre, and the y of each row's from the top."""
    left, bottom, right, top = bounds
    down, across = ((np.arange(n) + 0.5) / n for n in shape)
    return left + across * (right - left), top - down * (top - bottom)


def _in_pixels(spots: Matrix, bounds: Bounds, shape: tuple[int, ...]) -> Matrix:
    """Column and row, which are whole at a pixel's centre."""
    left, bottom, right, top = bounds
    return (spots[:, :2] - [left, top]) / [right - left, bottom - top] * shape[::-1] - 0.5


def _whole_numbers(low: Vector, high: Vector, size: int) -> tuple[Indices, Indices]:
    """The pixel indices within each interval and below `size`, each with its interval."""
    first = np.clip(np.ceil(low - 1e-7), 0, size).astype(int)
    counts = np.maximum(np.clip(np.floor(high + 1e-7) + 1, 0, size).astype(int) - first, 0)
    which = np.repeat(np.arange(len(first)), counts)
    return which, np.arange(len(which)) - (np.cumsum(counts) - counts - first)[which]
