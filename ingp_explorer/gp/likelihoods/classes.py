"""The classifiers' posterior: p(yes) = 1 / (1 + exp(−f)), with f a process.

It works on features: f = σ Φ w, with standard normal weights w. Each class has an f of its own,
which sets it against the rest.
"""

from functools import partial

import numpy as np
from scipy import linalg
from scipy.special import expit

from ...arrays import Matrix, Vector
from ..kernels.family import Prior, View
from .counts import logistic_terms
from .laplace import Sites, find_mode
from .normal import Noises

#: The values of σ that are tried. At the largest, the classes are as good as sharply divided.
_SIGNALS = np.geomspace(0.5, 32, 7)


def features_of(prior: Prior) -> tuple[Matrix, Matrix]:
    """Φ at the observed places, and what turns `prior.at` into Φ at others."""
    values, vectors = linalg.eigh(prior.gram, driver="evd", check_finite=False)
    kept = values > 1e-7  # The family's variance is about 1.
    roots, vectors = np.sqrt(values[kept]), vectors[:, kept]
    directions = vectors if prior.frame is None else prior.frame.turned(vectors).rows(slice(None))
    return directions * roots, vectors / roots


class FeatureSolver:
    """The prior f = Φ w, with standard normal w, as Laplace's approximation needs it."""

    def __init__(self, features: Matrix) -> None:
        self._features = features

    def condition(self, sites: Sites) -> tuple[Vector, Vector]:
        """The posterior mean f, and K⁻¹ f."""
        features, (values, precisions) = self._features, sites
        scaled = features * np.sqrt(precisions)[:, None]
        curvature = np.eye(features.shape[1]) + scaled.T @ scaled
        #: L, with L Lᵀ = I + Φᵀ W Φ, and the likeliest w.
        self.root = linalg.cholesky(curvature, True, check_finite=False)
        pull = (precisions * values) @ features
        self.weights = linalg.cho_solve((self.root, True), pull, check_finite=False)
        f = features @ self.weights
        return f, precisions * (values - f)

    @property
    def log_det(self) -> float:
        """That of I + K W."""
        return 2 * float(np.log(self.root.diagonal()).sum())

    def variances(self, features: Matrix | None = None) -> Vector:
        """The posterior's, at the observations or at other features."""
        rows = self._features if features is None else features
        spread = linalg.solve_triangular(self.root, rows.T, lower=True, check_finite=False)
        return np.sum(spread**2, axis=0)


def _fitted(features: Matrix, yes: Vector, start: Vector) -> tuple[FeatureSolver, float]:
    """The posterior and the log marginal likelihood. The likeliest f is left in `start`."""
    solver = FeatureSolver(features)
    mode = find_mode(partial(logistic_terms, yes), solver, start)
    start[:] = mode.f
    return solver, mode.height - solver.log_det / 2


def weigh_signals(prior: Prior, answers: Matrix) -> Noises:
    """The marginal likelihood on a grid of σ, and at its optimum. There is no noise."""
    features = features_of(prior)[0]
    starts = np.zeros(answers.T.shape)

    def height(signal: float) -> float:
        scaled = signal * features
        return sum(_fitted(scaled, *pair)[1] for pair in zip(answers.T, starts, strict=True))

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
        fits = [_fitted(features, yes, np.zeros(len(yes))) for yes in answers.T]
        self._posteriors = [posterior for posterior, _ in fits]
        self.log_likelihood = sum(height for _, height in fits)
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
        return (
            features @ np.column_stack([posterior.weights for posterior in self._posteriors]),
            np.column_stack([posterior.variances(features) for posterior in self._posteriors]),
        )


def _averaged(mean: Matrix, variance: Matrix) -> Matrix:
    """The logistic function's mean over a normal f, to within 0.02. After MacKay (1992)."""
    return expit(mean / np.sqrt(1 + np.pi * variance / 8))
