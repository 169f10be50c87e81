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
    """The mean root mean squared error (RMSE) over replicates, its sd, and the mean coverage."""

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
    """Score against the noise-free truth, with fresh noise on the example's observations."""
    assert example.truth is not None
    signal, truth = example.truth(example.X), example.truth(test_points)
    draws = (np.random.default_rng(seed).standard_normal(len(signal)) for seed in range(replicates))
    return _averaged(
        _fit_and_score(model, example.X, signal + noise * z, test_points, truth) for z in draws
    )


def on_splits(model: Regressor, X: Points, y: Vector, trained_on: Iterable[Indices]) -> Score:
    """Train on each choice of rows, and score against the measurements that are left."""
    return _averaged(
        _fit_and_score(
            model, X[rows], y[rows], np.delete(X, rows, 0), np.delete(y, rows), is_noisy=True
        )
        for rows in trained_on
    )


def random_rows(total: int, n: int, splits: int) -> list[Indices]:
    """For each of `splits` replicates, n random rows out of `total`."""
    return [np.random.default_rng(seed).permutation(total)[:n] for seed in range(splits)]


def on_cloud(model: Regressor, points: Points, truth: Vector, noise: float, n: int = 30) -> Score:
    """Score ten replicates, in which n points are labelled, with noise, and the rest are tested."""

    def replicate(rng: np.random.Generator) -> tuple[float, float]:
        train, test = np.split(rng.permutation(len(points)), [n])
        y = truth[train] + noise * rng.standard_normal(n)
        return _fit_and_score(model, points[train], y, points[test], truth[test])

    return _averaged(replicate(np.random.default_rng(seed)) for seed in range(10))


def _fit_and_score(
    model: Regressor,
    X: Points,
    y: Vector,
    test_points: Points,
    truth: Vector,
    is_noisy: bool = False,
) -> tuple[float, float]:
    """The RMSE, and the 95% intervals' coverage. If `truth` is noisy, they include the noise."""
    checkpoint()
    mean, sd = model.fit(X, y).predict(test_points, return_std=True)
    half_width = 1.96 * (np.hypot(sd, model.noise_) if is_noisy else sd)
    return rmse(mean, truth), float(np.mean(np.abs(mean - truth) < half_width))


def _averaged(replicates: Iterable[tuple[float, float]]) -> Score:
    errors, coverages = np.transpose(list(replicates))
    return Score(float(errors.mean()), float(errors.std(ddof=1)), float(coverages.mean()))
