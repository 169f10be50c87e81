"""Kernels that are known independently. The benchmarks use them too."""

from pathlib import Path

import numpy as np
import shapely

import ingp_explorer as ingp

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def relative_error(estimate, truth):
    return np.linalg.norm(estimate - truth) / np.linalg.norm(truth)


def rmse(estimate, truth):
    return np.sqrt(np.mean((estimate - truth) ** 2))


def reference(name):
    """(region, points, {t: kernel}) from quadratic finite elements."""
    with np.load(SHARED / "reference" / f"{name}.npz") as file:
        region = ingp.Region(shapely.from_wkt(str(file["wkt"])))
        return region, file["points"], dict(zip(file["times"], file["kernels"], strict=True))


def interval_kernel(a, b, t, length):
    """The reflecting heat kernel of [0, length], as a cosine series."""
    waves = np.pi * np.arange(1, 400) / length
    series = np.cos(np.outer(a, waves)) * np.exp(-(waves**2) * t / 2) @ np.cos(np.outer(waves, b))
    return (1 + 2 * series) / length


def box_kernel(X, Y, t, sides):
    return np.prod([interval_kernel(X[:, k], Y[:, k], t, s) for k, s in enumerate(sides)], axis=0)


def sine_kernel(X, Y, t, sides):
    """The absorbing heat kernel of a box."""
    kernel = 1
    for a, b, side in zip(X.T, Y.T, sides, strict=True):
        waves = np.pi * np.arange(1, 400) / side
        kernel *= (
            2
            / side
            * np.sin(np.outer(a, waves))
            * np.exp(-(waves**2) * t / 2)
            @ np.sin(np.outer(waves, b))
        )
    return kernel


def huddled_points(space, spread):
    """Points far apart, near each other and repeated, among which a kernel is all but singular."""
    paths = ingp.brownian_paths(
        space._reflecting, space.sample(1)[0], n_paths=5, n_steps=12, dt=spread**2 / 12
    )
    return np.vstack([*paths, space.sample(20, 1)])


def assert_is_covariance(kernel, X, t):
    """The matrix is symmetric and positive semi-definite, whether or not Y is given."""
    for matrix in kernel(X, t=t), kernel(X, X.copy(), t=t):
        assert np.abs(matrix - matrix.T).max() <= 1e-12 * matrix.max()
        eigenvalues = np.linalg.eigvalsh(matrix)
        assert eigenvalues[0] >= -1e-12 * eigenvalues[-1]
