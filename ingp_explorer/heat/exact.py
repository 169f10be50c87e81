"""The exact kernel of each space: a closed form where there is one, else finite elements."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from .._internal.arrays import Indices, Matrix, States, Vector
from ..errors import InputError
from ..spaces import Euclidean, Sphere, SwissRoll
from ..spaces.capabilities import is_network, is_triangulated
from ..spaces.kinds import kind_of
from ..spaces.prism.space import Prism
from .elements.network import NetworkKernel
from .elements.quadratic import ElementKernel
from .elements.triangulated import MeshKernel
from .galerkin import Modes
from .kernel import HeatKernel
from .normal import NormalKernel, normal_density
from .spectral import SpectralKernel

#: A series ends when its terms have fallen by exp(−36), which is about the rounding error.
_TAIL = 36


def interval_kernel(sources: Vector, targets: Vector, t: float, length: float) -> Matrix:
    """The heat kernel of [0, length]: mirror images for short times, and cosines for long ones."""
    if t < length**2 / 100:
        mirrors = (targets, -targets, 2 * length - targets)
        return np.sum([normal_density((sources[:, None] - y) ** 2, t, 1) for y in mirrors], axis=0)
    wavenumbers = np.arange(np.pi / length, math.sqrt(2 * _TAIL / t), np.pi / length)
    series = (
        np.cos(np.outer(sources, wavenumbers))
        * np.exp(-(wavenumbers**2) * t / 2)
        @ np.cos(np.outer(wavenumbers, targets))
    )
    return (1 + 2 * series) / length


def sphere_series(versines: Matrix, t: float) -> Matrix:
    """The heat kernel of the unit sphere, from 1 − cos of the angles between points.

    The cosine of a small angle has lost most of its digits, which at short times would give the
    kernel negative eigenvalues. So the recurrence is in the differences P_l − P_(l−1).
    """
    polynomial, difference = np.ones_like(versines), np.zeros_like(versines)
    total = np.ones_like(versines)
    for degree in range(1, math.ceil(math.sqrt(2 * _TAIL / t)) + 1):
        difference *= 1 - 1 / degree
        difference -= (2 - 1 / degree) * versines * polynomial
        polynomial += difference
        total += (2 * degree + 1) * math.exp(-degree * (degree + 1) * t / 2) * polynomial
    return total / (4 * np.pi)


@dataclass(frozen=True)
class RollKernel(ElementKernel):
    """The Swiss roll's kernel. Unrolled it is a rectangle, so two intervals' kernels multiply."""

    space: SwissRoll

    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        roll = self.space
        source_arcs, target_arcs = roll._arc_length(sources[:, 0]), roll._arc_length(targets[:, 0])
        along = interval_kernel(
            source_arcs, target_arcs, t, float(roll._arc_length(roll.radius_span[1]))
        )
        return along * interval_kernel(sources[:, 1], targets[:, 1], t, roll.height)


@dataclass(frozen=True)
class SphereKernel(ElementKernel):
    """The kernel of a sphere of radius R, as a series in the Legendre polynomials P_l.

    k_t = Σ_l (2l + 1) exp(−l(l + 1) t / 2R²) P_l(cos angle) / 4πR².
    """

    space: Sphere

    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        radius_squared = self.space.radius**2
        if t < 1e-6 * radius_squared:
            raise InputError(f"t = {t:.3g} is too short for the sphere's series. Use Euclidean(2).")
        chords = cdist(self.space._positions(sources), self.space._positions(targets))
        versines = np.minimum(chords**2 / (2 * radius_squared), 2)
        return sphere_series(versines, t / radius_squared) / radius_squared


@dataclass(frozen=True)
class PrismKernel(SpectralKernel):
    """The kernel of an extruded region: the region's kernel times the vertical interval's."""

    space: Prism

    def _between(self, sources: States, targets: States, t: float) -> Matrix:
        flat = ElementKernel(self.space.region)._between(
            _horizontal(sources), _horizontal(targets), t
        )
        return flat * interval_kernel(sources[:, 2], targets[:, 2], t, self.space.height)

    def _slowest(self, level: int, count: int) -> Modes:
        """The slowest modes, each a mode of the region times a cosine of the height."""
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
        return self.flat.at(_horizontal(states))[:, self.across] * cosines[:, self.up]


def _horizontal(states: States) -> States:
    return np.ascontiguousarray(states[:, :2])


_CLOSED_FORMS: dict[type, Callable[[Any], HeatKernel]] = {
    Euclidean: NormalKernel,
    SwissRoll: RollKernel,
    Sphere: SphereKernel,
    Prism: PrismKernel,
}


def exact_kernel(space: Any) -> HeatKernel:
    """The space's kernel by a method that needs no paths."""
    for space_class, kernel in _CLOSED_FORMS.items():
        if isinstance(space, space_class):
            return kernel(space)
    if is_network(space):
        return NetworkKernel(space)
    if kind_of(space).mesh is None:
        raise InputError(f"There is no exact kernel for {space!r}. Use method='transfer'.")
    return MeshKernel(space) if is_triangulated(space) else ElementKernel(space)
