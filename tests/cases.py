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
