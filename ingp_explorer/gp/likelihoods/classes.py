"""Laplace's approximation for yes-or-no data: p(yes) = 1 / (1 + exp(−f)), with f a process.

It works on features: f = σ Φ w, with standard normal weights w. Each class has an f of its own,
which sets it against the rest.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import expit

from ...arrays import Matrix, Vector
from ...tasks import checkpoint
from ..kernels.family import Prior, View
from .normal import Noises

#: The values of σ that are tried. At the largest, the classes are as good as sharply divided.
_SIGNALS = np.geomspace(0.5, 32, 7)
_MOST_ROUNDS = 60


class Mode(NamedTuple):
    """The likeliest weights, and the normal distribution that fits the posterior there."""

    weights: Vector
    root: Matrix  # L, with L Lᵀ = I + σ² Φᵀ W Φ
    log_likelihood: float


def features_of(prior: Prior) -> tuple[Matrix, Matrix]:
    """Φ at the observed places, and what turns `prior.at` into Φ at others."""
    values, vectors = linalg.eigh(prior.gram, driver="evd", check_finite=False)
    kept = values > 1e-7  # The family's variance is about 1.
    roots, vectors = np.sqrt(values[kept]), vectors[:, kept]
    directions = vectors if prior.frame is None else prior.frame.turned(vectors).rows(slice(None))
    return directions * roots, vectors / roots


def find_mode(features: Matrix, yes: Vector, start: Vector) -> Mode:
    """Newton's method, which halves a step until it gains."""

    def height(weights: Vector) -> float:
        f = features @ weights
        return float(yes @ f - np.logaddexp(0, f).sum() - weights @ weights / 2)

    weights, reached = start, height(start)
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        chances = expit(features @ weights)
        scaled = features * np.sqrt(chances * (1 - chances))[:, None]
        root = linalg.cholesky(np.eye(len(start)) + scaled.T @ scaled, True, check_finite=False)
        slope = (yes - chances) @ features - weights
        step = linalg.cho_solve((root, True), slope, check_finite=False)
        if slope @ step < 1e-7:
            break
        while (tried := height(weights + step)) < reached:
            step /= 2
        weights, reached = weights + step, tried
    return Mode(weights, root, reached - float(np.log(root.diagonal()).sum()))


def weigh_signals(prior: Prior, answers: Matrix) -> Noises:
    """The marginal likelihood on a grid of σ, and at its optimum. There is no noise."""
    features = features_of(prior)[0]
    products = np.zeros((answers.shape[1], features.shape[1]))  # σ w, to start the next σ from

    def height(signal: float) -> float:
        scaled = signal * features
        modes = [
            find_mode(scaled, yes, own / signal)
            for yes, own in zip(answers.T, products, strict=True)
        ]
        products[:] = [signal * mode.weights for mode in modes]
        return sum(mode.log_likelihood for mode in modes)

    heights: list[float] = []
    for signal in _SIGNALS:
        heights.append(height(signal))
        if heights[-1] < max(heights) - 3:
            break
    best, signals = int(np.argmax(heights)), _SIGNALS[: len(heights)]
    summit = heights[best], signals[best]
    if 0 < best < len(heights) - 1:  # The top of the parabola through three.
        below, top, above = heights[best - 1 : best + 2]
        signal = signals[best] * 2 ** ((above - below) / (2 * (2 * top - below - above)))
        summit = max(summit, (height(signal), signal))
    variances = np.append(signals, summit[1]) ** 2
    return Noises(variances, np.zeros(len(variances)), np.append(heights, summit[0]))


class Latents:
    """The approximate posterior of each class's f, for one kernel."""

    def __init__(self, prior: Prior, signal: float, answers: Matrix) -> None:
        features, self._onward = features_of(prior)
        features *= signal
        self._at, self._signal = prior.at, signal
        self._modes = [find_mode(features, yes, np.zeros(features.shape[1])) for yes in answers.T]
        self.log_likelihood = sum(mode.log_likelihood for mode in self._modes)
        # Leaving an observation out takes its curvature and its pull away from the normal.
        mean, variance = self._moments(features)
        chances = expit(mean)
        without = variance / np.maximum(1 - chances * (1 - chances) * variance, 1e-9)
        #: The chance of each observation's yes, given the others.
        self.left_out = _averaged(mean - without * (answers - chances), without)

    def chances(self, view: View) -> Matrix:
        """The chance of a yes, with a column for each f."""
        cross, own = self._at(view, False)
        features = cross @ self._onward
        unexplained = np.maximum(own - np.sum(features**2, axis=1), 0)
        mean, variance = self._moments(self._signal * features)
        return _averaged(mean, variance + self._signal**2 * unexplained[:, None])

    def _moments(self, features: Matrix) -> tuple[Matrix, Matrix]:
        spreads = (
            linalg.solve_triangular(mode.root, features.T, lower=True, check_finite=False)
            for mode in self._modes
        )
        return (
            features @ np.column_stack([mode.weights for mode in self._modes]),
            np.column_stack([np.sum(spread**2, axis=0) for spread in spreads]),
        )


def _averaged(mean: Matrix, variance: Matrix) -> Matrix:
    """The logistic function's mean over a normal f, to within 0.02. After MacKay (1992)."""
    return expit(mean / np.sqrt(1 + np.pi * variance / 8))
