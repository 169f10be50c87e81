"""The Matérn family of a space, from its modes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.properties import cached_property
from ...heat.galerkin import Modes, matern_weights
from ...spaces.base import Space
from .family import Features, Setting, View


@dataclass(frozen=True, eq=False)
class Modal(Features):
    """Σ_j w_j u_j(x) u_j(x'), scaled so that the variance has a mean of 1 over each separate part.

    Without that scaling a pond's variance would be huge, about 1 / area.
    """

    space: Space
    modes: Modes
    #: Each part's share of the observations, if that is not its share of the volume.
    surveyed: Vector | None = None

    def view(self, states: States) -> View:
        return self.modes.at(states)

    def factors(self, states: States) -> tuple[Any, Matrix]:
        return self.modes.basis(states), self.modes.vectors

    def between(self, these: View, those: View, setting: Setting) -> Matrix:
        weights = self.weights(setting)
        these, those = these[:, : len(weights)], those[:, : len(weights)]
        return these @ (those * weights).T

    def variance(self, these: View, setting: Setting) -> Vector:
        weights = self.weights(setting)
        these = these[:, : len(weights)]
        return np.einsum("ij,ij,j->i", these, these, weights)

    def weights(self, setting: Setting) -> Vector:
        """w, up to the last that matters."""
        parts, weights = self.modes.labels, self._relative(setting)
        weights = np.where(weights > 1e-18, weights, 0)[: np.flatnonzero(weights > 1e-18)[-1] + 1]
        parts = parts[: len(weights)]
        return (
            weights * self.space.volume * self._shares[parts] / np.bincount(parts, weights)[parts]
        )

    def missed(self, setting: Setting) -> float:
        """The weights of the modes that were left out, whose number grows as λ^(dim/2).

        The heat kernel is only used at times when those have faded.
        """
        (nu, (t,)), half = setting, self.space.dim / 2
        if math.isinf(nu):
            return 0.0
        parts, counts, last = self._ends
        c = np.maximum(last * t / (2 * nu), 1e-12)
        tails = special.betainc(nu, half, 1 / (1 + c)) * special.beta(nu, half) / c**half
        weights = matern_weights(self.modes.rates, t=t, nu=nu, dim=self.space.dim)
        kept = np.maximum(np.bincount(self.modes.labels, weights)[parts], 1e-300)
        shares = (self._shares if self.surveyed is None else self.surveyed)[parts]
        return float(shares @ np.minimum(counts * half * tails / kept, 1))

    @property
    def _shares(self) -> Vector:
        return np.ones(1) if self.modes.shares is None else self.modes.shares

    def _relative(self, setting: Setting) -> Vector:
        """The weights over the first of their part, which at an absorbing shore may underflow."""
        (nu, (t,)), rates = setting, self.modes.rates
        slowest = np.full(len(self._shares), np.inf)
        np.minimum.at(slowest, self.modes.labels, rates)
        first = slowest[self.modes.labels]
        rates = (rates - first) / (1 + first * t / (2 * nu))
        return matern_weights(rates, t=t, nu=nu, dim=self.space.dim)

    @cached_property
    def _ends(self) -> tuple[Indices, Indices, Vector]:
        """The parts with more than a few modes, how many, and the rate at which they end."""
        counts = np.bincount(self.modes.labels)
        parts = np.flatnonzero(counts > 3)
        each = (self.modes.rates[self.modes.labels == part] for part in parts)
        # A basis overstates its fastest rates, so they are also judged from the middle one.
        growth = 2 ** (2 / self.space.dim)
        return (
            parts,
            counts[parts],
            np.array([min(own[-1], growth * own[len(own) // 2]) for own in each]),
        )
