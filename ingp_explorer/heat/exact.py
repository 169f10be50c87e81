"""The exact kernel of each space: a closed form where there is one, else finite elements."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._internal.arrays import Indices, Matrix, States, Vector
from ..errors import InputError
from ..spaces import Euclidean, Sphere, SwissRoll
from ..spaces.capabilities import is_triangulated
from ..spaces.kinds import kind_of
from ..spaces.prism.space import Prism
from .elements.quadratic import ElementKernel
from .elements.triangulated import MeshKernel
from .galerkin import Modes
from .kernel import HeatKernel
from .normal import NormalKernel, normal_density
from .spectral import SpectralKernel

#: A series ends when its terms have fallen by e to this power.
_TAIL = 36


def interval_kernel(these: Vector, those: Vector, t: float, length: float) -> Matrix:
    """The heat kernel of [0, length]: mirror images for short times, and cosines for long ones."""
    if t < length**2 / 100:
        mirrors = (those, -those, 2 * length - those)
        return np.sum([normal_density((these[:, None] - y) ** 2, t, 1) for y in mirrors], axis=0)
    waves = np.arange(np.pi / length, math.sqrt(2 * _TAIL / t), np.pi / length)
    series = (
        np.cos(np.outer(these, waves))
        * np.exp(-(waves**2) * t / 2)
        @ np.cos(np.outer(waves, those))
    )
    return (1 + 2 * series) / length


@dataclass(frozen=True)
class RollKernel(ElementKernel):
    """Unrolled, the Swiss roll is a rectangle."""

    space: SwissRoll

    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        roll = self.space
        these, those = roll._arc_length(sources[:, 0]), roll._arc_length(targets[:, 0])
        along = interval_kernel(these, those, t, float(roll._arc_length(roll.radius_span[1])))
        return along * interval_kernel(sources[:, 1], targets[:, 1], t, roll.height)


@dataclass(frozen=True)
class SphereKernel(ElementKernel):
    """Σ (2l + 1) exp(−l(l + 1) t / 2R²) P_l(cos angle) / 4πR²."""

    space: Sphere

    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        square = self.space.radius**2
        if t < 1e-6 * square:
            raise InputError(f"t = {t:.3g} is too short for the sphere's series. Use Euclidean(2).")
        degrees = np.arange(math.ceil(math.sqrt(2 * _TAIL * square / t)) + 1)
        terms = (2 * degrees + 1) * np.exp(-degrees * (degrees + 1) * t / (2 * square))
        cosines = self.space._positions(sources) @ self.space._positions(targets).T / square
        return np.polynomial.legendre.legval(np.clip(cosines, -1, 1), terms) / (4 * np.pi * square)


@dataclass(frozen=True)
class PrismKernel(SpectralKernel):
    """The region's kernel times that of the height."""

    space: Prism

    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        flat = ElementKernel(self.space.region)._between(_plan(sources), _plan(targets), t)
        return flat * interval_kernel(sources[:, 2], targets[:, 2], t, self.space.height)

    def _slowest(self, level: int, count: int) -> Modes:
        """Each is one of the region's modes times a cosine of the height."""
        plane, height = ElementKernel(self.space.region), self.space.height
        flat = plane._modes(
            plane._modal_level(max(self._shortest_modal_time(level), plane._shortest_modal_time(2)))
        )
        rates = flat.rates[:, None] + (np.pi * np.arange(count) / height) ** 2
        across, up = np.unravel_index(
            np.argsort(rates, axis=None, kind="stable")[:count], rates.shape
        )
        basis = ProductBasis(flat, across, up, height)
        return Modes(rates[across, up], np.eye(count), basis, flat.labels[across], flat.shares)


@dataclass(frozen=True, eq=False)
class ProductBasis:
    """Mode `across[j]` of a region, times cosine `up[j]` of the height."""

    flat: Modes
    across: Indices
    up: Indices
    height: float

    def __call__(self, states: States) -> Matrix:
        orders = np.arange(self.up.max() + 1)
        cosines = np.cos(np.outer(states[:, 2], orders) * np.pi / self.height)
        cosines *= np.sqrt(np.where(orders, 2, 1) / self.height)
        return self.flat.at(_plan(states))[:, self.across] * cosines[:, self.up]


def _plan(states: States) -> States:
    return np.ascontiguousarray(states[:, :2])


_CLOSED_FORMS: dict[type, Callable[[Any], HeatKernel]] = {
    Euclidean: NormalKernel,
    SwissRoll: RollKernel,
    Sphere: SphereKernel,
    Prism: PrismKernel,
}


def exact_kernel(space: Any) -> HeatKernel:
    """The kernel that needs no paths."""
    for shape, kernel in _CLOSED_FORMS.items():
        if isinstance(space, shape):
            return kernel(space)
    if kind_of(space).mesh is None:
        raise InputError(f"There is no exact kernel for {space!r}. Use method='transfer'.")
    return MeshKernel(space) if is_triangulated(space) else ElementKernel(space)
