"""The Matérn family of a space, from its modes: the eigenfunctions u_j of its Laplacian."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.properties import cached_property
from ...heat.galerkin import Modes, matern_weights
from ...heat.spectral import SpectralKernel
from ...spaces.base import Space
from .family import FeatureFamily, Setting, View

#: The longest time worth trying, in mixing times. By then the heat kernel is all but flat.
LONGEST_TIME = 4.0


@dataclass(frozen=True, eq=False)
class Modal(FeatureFamily):
    """Σ_j w_j u_j(x) u_j(x'), scaled so that the variance has a mean of 1 over each separate part.

    Without that scaling a pond's variance would be huge, about 1 / area.
    """

    space: Space
    modes: Modes
    #: Each part's share of the observations, if that is not its share of the volume.
    surveyed: Vector | None = None
    #: Whether the variance of the modes that were left out is added, as white noise.
    adds_missed: bool = True

    @classmethod
    def resolving(cls, kernel: SpectralKernel, t: float) -> Self:
        """The family with the fewest of a kernel's modes that resolve the time t."""
        return cls(kernel.space, kernel._modes(kernel._modal_level(t)))

    def view(self, states: States) -> View:
        return self.modes.at(states)

    def factors(self, states: States) -> tuple[Any, Matrix]:
        return self.modes.basis(states), self.modes.vectors

    def between(self, view: View, other_view: View, setting: Setting) -> Matrix:
        weights = self.weights(setting)
        view, other_view = view[:, : len(weights)], other_view[:, : len(weights)]
        return view @ (other_view * weights).T

    def variance(self, view: View, setting: Setting) -> Vector:
        weights = self.weights(setting)
        view = view[:, : len(weights)]
        return np.einsum("ij,ij,j->i", view, view, weights)

    def weights(self, setting: Setting) -> Vector:
        """The prior variance w_j of each mode, up to the last that is not negligible."""
        parts, weights = self.modes.labels, self._relative_weights(setting)
        weights = np.where(weights > 1e-18, weights, 0)[: np.flatnonzero(weights > 1e-18)[-1] + 1]
        parts = parts[: len(weights)]
        return (
            weights * self.space.volume * self._shares[parts] / np.bincount(parts, weights)[parts]
        )

    def sds(self, setting: Setting) -> Vector:
        """The prior standard deviation √w_j of every mode, negligible or not."""
        weights = self.weights(setting)
        return np.pad(np.sqrt(weights), (0, len(self.modes.rates) - len(weights)))

    def gradient(self, view: View, setting: Setting) -> Matrix:
        """The derivative in log ℓ of the covariance among some places."""
        (nu, (t,)), weights = setting, self.weights(setting)
        rates, parts = self.modes.rates[: len(weights)], self.modes.labels[: len(weights)]
        # These are the derivatives of the logarithms of `matern_weights`.
        slopes = -rates * t * (1 + self.space.dim / (2 * nu)) / (1 + rates * t / (2 * nu))
        # The weights of a part keep their sum, so its mean slope is taken off.
        shares = weights / np.bincount(parts, weights)[parts]
        slopes -= np.bincount(parts, shares * slopes)[parts]
        view = view[:, : len(weights)]
        return view @ (view * (weights * slopes)).T

    def missed(self, setting: Setting) -> float:
        """The variance of the modes that were left out, whose number grows as λ^(dim/2).

        The heat kernel is only used at times when those have faded.
        """
        nu, (t,) = setting
        half_dim = self.space.dim / 2
        if math.isinf(nu) or not self.adds_missed:
            return 0.0
        parts, counts, last_rates = self._spectrum_ends
        cutoffs = np.maximum(last_rates * t / (2 * nu), 1e-12)
        tails = (
            special.betainc(nu, half_dim, 1 / (1 + cutoffs))
            * special.beta(nu, half_dim)
            / cutoffs**half_dim
        )
        weights = matern_weights(self.modes.rates, t=t, nu=nu, dim=self.space.dim)
        kept = np.maximum(np.bincount(self.modes.labels, weights)[parts], 1e-300)
        shares = (self._shares if self.surveyed is None else self.surveyed)[parts]
        return float(shares @ np.minimum(counts * half_dim * tails / kept, 1))

    @property
    def _shares(self) -> Vector:
        return np.ones(1) if self.modes.shares is None else self.modes.shares

    def _relative_weights(self, setting: Setting) -> Vector:
        """Each weight over the first of its part, which may underflow at an absorbing shore."""
        nu, (t,) = setting
        rates = self.modes.rates
        slowest = np.full(len(self._shares), np.inf)
        np.minimum.at(slowest, self.modes.labels, rates)
        first = slowest[self.modes.labels]
        rates = (rates - first) / (1 + first * t / (2 * nu))
        return matern_weights(rates, t=t, nu=nu, dim=self.space.dim)

    @cached_property
    def _spectrum_ends(self) -> tuple[Indices, Indices, Vector]:
        """The parts with more than a few modes, their numbers of modes, and their last rates."""
        counts = np.bincount(self.modes.labels)
        parts = np.flatnonzero(counts > 3)
        rates_by_part = (self.modes.rates[self.modes.labels == part] for part in parts)
        # A basis overstates its fastest rates, so they are also judged from the middle one.
        growth = 2 ** (2 / self.space.dim)
        return (
            parts,
            counts[parts],
            np.array([min(rates[-1], growth * rates[len(rates) // 2]) for rates in rates_by_part]),
        )
