"""Scoring a model over replicates, whose generators are default_rng(0), (1), and so on."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._internal.arrays import Indices, Points, Vector
from .._internal.tasks import checkpoint
from ..datasets.example import Example
from ..gp import Regressor

CELLS = (
    "Each cell has the mean RMSE ± its sd over the replicates and, in brackets, how often the 95% "
    "interval holds."
)


class Score(NamedTuple):
    """Means over the replicates, and the sd of the RMSE."""

    rmse: float
    spread: float
    coverage: float

    def __str__(self) -> str:
        return f"{self.rmse:.3f} ± {self.spread:.2f} ({self.coverage:.0%})"


def rmse(estimate: Vector, truth: Vector) -> float:
    """The root mean squared error."""
    return float(np.sqrt(np.mean((estimate - truth) ** 2)))


def on_truth(
    model: Regressor, example: Example, test_points: Points, noise: float, replicates: int = 50
) -> Score:
    """Against the noise-free truth, with fresh noise on the example's observations."""
    assert example.truth is not None
    seen, truth = example.truth(example.X), example.truth(test_points)
    draws = (np.random.default_rng(seed).standard_normal(len(seen)) for seed in range(replicates))
    return _averaged(_tried(model, example.X, seen + noise * z, test_points, truth) for z in draws)


def on_splits(model: Regressor, X: Points, y: Vector, trained_on: Iterable[Indices]) -> Score:
    """Against the measurements that each choice of rows leaves."""
    return _averaged(
        _tried(model, X[rows], y[rows], np.delete(X, rows, 0), np.delete(y, rows), is_noisy=True)
        for rows in trained_on
    )


def random_rows(total: int, n: int, splits: int) -> list[Indices]:
    """The first n of each replicate's permutation."""
    return [np.random.default_rng(seed).permutation(total)[:n] for seed in range(splits)]


def on_cloud(model: Regressor, points: Points, truth: Vector, noise: float, n: int = 30) -> Score:
    """Ten times, n of the points are labelled, with noise, and the rest are the test."""

    def replicate(rng: np.random.Generator) -> tuple[float, float]:
        train, test = np.split(rng.permutation(len(points)), [n])
        y = truth[train] + noise * rng.standard_normal(n)
        return _tried(model, points[train], y, points[test], truth[test])

    return _averaged(replicate(np.random.default_rng(seed)) for seed in range(10))


def _tried(
    model: Regressor, X: Points, y: Vector, at: Points, truth: Vector, is_noisy: bool = False
) -> tuple[float, float]:
    checkpoint()
    mean, sd = model.fit(X, y).predict(at, return_std=True)
    reach = 1.96 * np.hypot(sd, model.noise_ * is_noisy)
    return rmse(mean, truth), float(np.mean(np.abs(mean - truth) < reach))


def _averaged(replicates: Iterable[tuple[float, float]]) -> Score:
    errors, coverages = np.transpose(list(replicates))
    return Score(float(errors.mean()), float(errors.std(ddof=1)), float(coverages.mean()))
