"""Predictions of one Gaussian process or an average of several, from each kernel's eigenvectors."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ...arrays import Matrix, States, Vector
from ...tasks import checkpoint, chunks
from ..inference.grid import Component
from ..inference.problem import Problem, Solution
from ..kernels.family import View
from ..kernels.frames import Frame

#: Predictions are made for so many places at a time that a matrix has about this many entries.
_ENTRIES = 6_000_000


class Conditioned(NamedTuple):
    """One kernel given the data. With G = U E Uᵀ, each noise ratio r has a column."""

    part: Component
    at: Callable[[View, bool], tuple[Matrix, Matrix]]
    vectors: Matrix  # U
    directions: Frame  # Q U
    inverses: Matrix  # 1 / (E + r)
    pulls: Matrix  # Uᵀ Qᵀ y / (E + r)


class Moments(NamedTuple):
    """Some members of an average."""

    weights: Vector
    means: Matrix  # a column for each member
    spread: Matrix  # Σ weight · (variance or covariance)


class Posterior:
    """f given y = f + noise, where f has mean 0.

    If y had its own mean removed, `drops` says how far that falls when each value is left out.
    """

    def __init__(self, fitted: Solution, problem: Problem, drops: Vector) -> None:
        (family, priors, fit, *_), y = fitted, problem.scaled
        self._family, self._y, self._drops = family, y, drops
        self._scales = np.ones(len(y)) if problem.scales is None else problem.scales
        self._kernels: list[Conditioned] = []
        identity = sparse.eye_array(len(y), format="csr")
        for part in fit.components:
            checkpoint()
            frame, gram, at = priors(part.setting)
            values, vectors = linalg.eigh(gram, driver="evd", check_finite=False)
            inverses = 1 / (np.maximum(values, 0)[:, None] + part.ratios)
            directions = Frame(vectors, identity) if frame is None else frame.turned(vectors)
            pulls = directions.coordinates(y)[:, None] * inverses
            self._kernels.append(Conditioned(part, at, vectors, directions, inverses, pulls))

    @cached_property
    def left_out(self) -> tuple[Vector, Vector]:
        """The mean and variance of each y given the others."""
        mean, variance = _mixed(
            _left_out(part, directions, inverses, self._y, self._scales, self._drops)
            for part, _, _, directions, inverses, _ in self._kernels
        )
        return mean / self._scales, variance / self._scales**2

    def mean(self, states: States) -> Vector:
        """The posterior mean."""
        mean = np.zeros(len(states))
        for rows in self._batches(states):
            view = self._family.view(states[rows])
            for part, at, vectors, _, _, pulls in self._kernels:
                checkpoint()
                mean[rows] += at(view, False)[0] @ (vectors @ (pulls @ part.weights))
        return mean

    def mean_and_variance(self, states: States) -> tuple[Vector, Vector]:
        """The variance includes the spread between the members of an average."""
        mean, variance = np.empty((2, len(states)))
        for rows in self._batches(states):
            mean[rows], variance[rows] = _mixed(self._members(states[rows], full=False))
        return mean, np.maximum(variance, 0)

    def mean_and_covariance(self, states: States) -> tuple[Vector, Matrix]:
        """The same, with the whole covariance."""
        mean, covariance = _mixed(self._members(states, full=True))
        return mean, (covariance + covariance.T) / 2

    def _batches(self, states: States) -> list[slice]:
        return chunks(len(states), _ENTRIES // max(len(self._kernels[0].vectors), 400))

    def _members(self, states: States, full: bool) -> Iterator[Moments]:
        """Mean K*f (K + r)⁻¹ y, and covariance σ² (K** − K*f (K + r)⁻¹ Kf*)."""
        view = self._family.view(states)
        for part, at, vectors, _, inverses, pulls in self._kernels:
            checkpoint()
            cross, own = at(view, full)
            cross = cross @ vectors
            scales = part.weights * part.variances
            shrink = inverses @ scales
            explained = (cross * shrink) @ cross.T if full else cross**2 @ shrink
            yield Moments(part.weights, cross @ pulls, scales.sum() * own - explained)


def _left_out(
    part: Component, frame: Frame, inverses: Matrix, y: Vector, ones: Vector, drops: Vector
) -> Moments:
    """With A = (K + r)⁻¹, leaving y_i out gives the error (A y)_i / A_ii and variance σ² / A_ii.

    The frame's columns are K's eigenvectors. Beyond them, its eigenvalues are 0. `ones` is what a
    constant of 1 adds to y.
    """
    is_thin = len(inverses) < len(y)
    along_y, along_ones = frame.coordinates(y), frame.coordinates(ones)
    means, spread = np.empty((len(y), len(part.ratios))), np.empty(len(y))

    def solve(directions: Matrix, values: Vector, along: Vector) -> Matrix:
        beyond = (values - directions @ along) * is_thin
        return directions @ (along[:, None] * inverses) + beyond[:, None] / part.ratios

    for rows in chunks(len(y), _ENTRIES // max(len(inverses), 1)):
        checkpoint()
        directions = frame.rows(rows)
        squares = directions**2
        beyond = np.maximum(1 - squares.sum(axis=1), 0) * is_thin
        precisions = squares @ inverses + beyond[:, None] / part.ratios
        errors = solve(directions, y[rows], along_y)
        errors += drops[rows, None] * solve(directions, ones[rows], along_ones)
        means[rows] = y[rows, None] - errors / precisions
        spread[rows] = (1 / precisions) @ (part.weights * part.variances)
    return Moments(part.weights, means, spread)


def _mixed(members: Iterable[Moments]) -> tuple[Vector, Matrix]:
    """The mean of the means, and the mean of the variances plus the variance of the means."""
    origin: Matrix | None = None
    shift = spread = np.zeros(())
    for weights, means, own in members:
        origin = means[:, :1] if origin is None else origin
        offsets = means - origin
        shift = shift + offsets @ weights
        between = (offsets * weights) @ offsets.T if own.ndim == 2 else offsets**2 @ weights
        spread = spread + own + between
    assert origin is not None
    return origin[:, 0] + shift, spread - (np.outer(shift, shift) if spread.ndim == 2 else shift**2)
