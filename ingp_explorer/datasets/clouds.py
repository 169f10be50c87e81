"""Examples of which a model is told only some points. After Niu et al. (2025)."""

from functools import cache

import numpy as np
import sklearn
from numpy.typing import ArrayLike
from scipy.special import expit

from .._internal.arrays import Matrix, Points, Vector
from .._internal.checks import as_points
from ..spaces.atlas import PointCloud
from ..spaces.surface.rectangle import lattice
from .aral import aral_sea
from .example import Example, Truth
from .surfaces import torus
from .u_shape import u_shape, u_test_points

_LABELLED = 30


def _labelled(
    points: Points, truth: Truth, noise: float, description: str, n: int = _LABELLED
) -> Example:
    rng = np.random.default_rng(0)
    X = points[rng.permutation(len(points))[:n]]
    y = truth(X) + noise * rng.standard_normal(n)
    return Example(PointCloud(points), X, y, truth, description, noise)


def angle_grid(count: int) -> Matrix:
    """Every pair of `count` even angles."""
    return lattice(*[2 * np.pi * np.arange(count) / count] * 2)


def u_cloud() -> Example:
    """The 285 points of a grid that lie in the U."""
    u = u_shape()
    assert u.truth is not None
    description = "The U as 285 points and no shore. The gap between the arms has to be found."
    return _labelled(u_test_points(u.space), u.truth, 0.1, description)


def aral_cloud() -> Example:
    """The 485 observed places, projected to metres."""
    sea = aral_sea()
    points = sea.space._locate(sea.X)
    rows = np.random.default_rng(0).permutation(len(sea.y))[:_LABELLED]
    description = (
        "The Aral Sea's 485 places and no shore, with 30 of their values. From gamair (GPL)."
    )
    return Example(PointCloud(points), points[rows], sea.y[rows], None, description)


def torus_cloud(scattered: bool = False) -> Example:
    """625 points of the torus (3, 2): a grid of angles, or uniform at random."""
    example = torus()
    points = example.space.sample(625) if scattered else example.space._points(angle_grid(25))
    assert example.truth is not None
    return _labelled(
        points, example.truth, 0.03, "A torus as 625 points. No one chart can cover it."
    )


def image_cloud() -> Example:
    """576 pictures of 30 × 30 pixels."""
    description = (
        "576 pictures of a disc and its moon form a torus in 900 dimensions. Hover to see them."
    )
    return _labelled(pictures(angle_grid(24)), _picture_truth, 0.03, description, n=35)


def pictures(angles: Matrix) -> Points:
    """A disc at the angle a from the middle, and its moon at the angle b from the disc."""
    pixels = lattice(*[np.arange(30) - 14.5] * 2) @ [1, 1j]
    disc = 4.5 * np.exp(1j * angles[:, :1])
    moon = disc + 7 * np.exp(1j * angles[:, 1:])
    return expit((3.5 - np.abs(pixels - disc)) / 0.7) + expit((2 - np.abs(pixels - moon)) / 0.7)


@cache
def _reference_pictures() -> tuple[Points, Vector]:
    angles = angle_grid(72)
    return pictures(angles).astype(np.float32), np.sin(angles.sum(axis=1))


def _picture_truth(X: ArrayLike) -> Vector:
    """sin(a + b) of the most similar reference picture. Their angles are 5° apart."""
    references, values = _reference_pictures()
    points = as_points("X", X, references.shape[1]).astype(np.float32)
    if not len(points):
        return np.empty(0)
    return values[sklearn.metrics.pairwise_distances_argmin(points, references)]
