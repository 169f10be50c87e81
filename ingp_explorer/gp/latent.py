"""The posterior of the survey model's f, of which a likelihood makes the map."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..arrays import Indices, Mask, Matrix, States, Vector
from ..spaces.base import BoundedSpace
from .additive.effects import Estimate
from .columns import Rows
from .folds import fold_of_places
from .likelihoods.base import Likelihood
from .places import Places
from .summary import in_digits

#: Cross-validation multiplies the variance between tracks by at most this.
_MOST_WIDENING = 9
#: With so many draws, a correlation is off by about 0.02.
_COVARIANCE_DRAWS = 2000


class Latent(ABC):
    """It covers the basins that have observations. In the others, f is a normal `guess`."""

    space: BoundedSpace
    places: Places
    likelihood: Likelihood
    guess: tuple[float, float]

    @abstractmethod
    def covers(self, states: States) -> Mask:
        """Whether the data say anything of each state."""

    @abstractmethod
    def _at(self, states: States, rows: Rows) -> tuple[Vector, Vector]: ...

    @abstractmethod
    def fine(self, states: States) -> Vector:
        """The variance that is too fine to resolve, and is not in the `draws`."""

    @abstractmethod
    def draws(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator
    ) -> Iterator[Matrix]:
        """Columns of the resolved part of f at covered states, a few at a time."""

    @abstractmethod
    def held_out(self, train: Indices, test: Indices) -> tuple[Vector, Vector]:
        """The mean and variance at the rows of some places, given others. Nothing is refitted."""

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """What the data chose, in words."""

    def at(self, states: States, rows: Rows) -> tuple[Vector, Vector]:
        """The mean and variance of f."""
        mean, variance = (np.full(len(states), own) for own in self.guess)
        if (covered := self.covers(states)).any():
            mean[covered], variance[covered] = self._at(states[covered], rows.only(covered))
        return mean, variance

    def covariance(self, states: States, rows: Rows) -> Matrix:
        """The covariance matrix of f: the variances of `at`, with the correlations of draws."""
        if not len(states):
            return np.empty((0, 0))
        draws = self.sample(states, rows, _COVARIANCE_DRAWS, np.random.default_rng(0))
        draws -= draws.mean(axis=1, keepdims=True)
        squares = np.maximum(np.sum(draws**2, axis=1), 1e-300)
        draws *= np.sqrt(self.at(states, rows)[1] / squares)[:, None]
        return draws @ draws.T

    def sample(self, states: States, rows: Rows, count: int, rng: np.random.Generator) -> Matrix:
        """Columns of f. Rows at one place and date share their fine detail."""
        levels = rng.normal(
            self.guess[0], self.guess[1] ** 0.5, (len(self.space.basin_volumes), count)
        )
        f = levels[self.space.basin_of(states)]
        if (covered := self.covers(states)).any():
            states, rows = states[covered], rows.only(covered)
            resolved = np.hstack([*self.draws(states, rows, count, rng)])
            which = np.unique(np.column_stack([states, rows.times]), axis=0, return_inverse=True)[1]
            normals = rng.standard_normal((which.max() + 1, count))[which.ravel()]
            f[covered] = (
                rng.permutation(resolved, axis=1) + np.sqrt(self.fine(states))[:, None] * normals
            )
        return f

    def estimates(self) -> dict[Any, Estimate]:
        """The effect of each column that is in use."""
        return {}

    def sums(
        self,
        total: Callable[[Matrix], Vector],
        states: States,
        rows: Rows,
        times: Vector,
        count: int,
        rng: np.random.Generator,
    ) -> Matrix:
        """The `total` of each of `count` draws, with a row for each of some rising dates."""
        sums = np.concatenate([total(f) for f in self.draws(states, rows, count, rng)])
        return np.tile(sums, (len(times), 1))

    def integral(self) -> tuple[float, float, float] | None:
        """The volume that it covers, and the mean and variance of ∫ f, if those are at hand."""
        return None

    def _fine_in_words(self, variance: float) -> dict[str, str]:
        if variance <= (self.likelihood.dispersion / 10 or 0.05):
            return {}
        sd, link = self.likelihood.scaling.scale * variance**0.5, self.likelihood.link
        of = f" in the {link}" * (link != "value")
        return {"Fine detail": f"a place strays from the map with an sd of {in_digits(sd, 2)}{of}"}

    def _shortfall(self, z: Vector, seed: int, is_exact: Mask | bool = True) -> float:
        """The factor on the variance, if any, with which 95% of held-out places are covered.

        On tracks, the likelihood judges the field along them, and the map lies between them.
        """
        places, (mean, variance) = self.places, np.empty((2, len(z)))
        folds = fold_of_places(self.space, places.states, 5, seed)
        for fold in range(5):
            train, test = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
            rows = folds[places.of_row] == fold
            mean[rows], variance[rows] = self.held_out(train, test)
        squares = (places.means((z - mean) * is_exact) / 1.96) ** 2
        excess = squares - self.likelihood.dispersion / places.counts
        needed = excess / np.maximum(places.means(variance), 1e-12)
        return float(np.clip(np.quantile(needed, 0.95), 1, _MOST_WIDENING))


class FlatLatent(Latent):
    """For data that leave nothing to fit."""

    def __init__(
        self, space: BoundedSpace, places: Places, likelihood: Likelihood, level: float
    ) -> None:
        self.space, self.places, self.likelihood = space, places, likelihood
        self.guess = level, 1.0

    def covers(self, states: States) -> Mask:
        return np.zeros(len(states), dtype=bool)

    def _at(self, states: States, rows: Rows) -> tuple[Vector, Vector]:
        return self.at(states, rows)

    def fine(self, states: States) -> Vector:
        return np.zeros(len(states))

    def draws(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator
    ) -> Iterator[Matrix]:
        yield np.tile(rng.normal(self.guess[0], 1, count), (len(states), 1))

    def held_out(self, train: Indices, test: Indices) -> tuple[Vector, Vector]:
        n = self.places.counts[test].sum()
        return np.full(n, self.guess[0]), np.ones(n)

    def describe(self) -> dict[str, str]:
        return {"Map": "flat, since the places do not differ"}
