"""The Matérn family on R^d, whose smoothest member is the heat kernel."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from ..._internal.arrays import Matrix, States, Vector
from ...spaces.base import Space
from .family import CovarianceFamily, Setting, View

#: Past this ν the Bessel function overflows, and the kernel is within 0.5% of its limit.
_LARGEST_NU = 50


def matern(squared: Matrix, nu: float) -> Matrix:
    """The Matérn correlation, for `squared` = (r / ℓ)².

    It is 2^(1−ν) s^ν K_ν(s) / Γ(ν), where s = √(2ν) r / ℓ and K_ν is the modified Bessel function.
    """
    # Clipping keeps subnormal numbers, which are very slow, out of the matrices.
    if nu > _LARGEST_NU:
        return np.exp(-np.minimum(squared / 2, 80))
    s = np.minimum(np.sqrt(2 * nu * squared), 80 + 2 * nu)
    if nu == 0.5:
        return np.exp(-s)
    if nu == 1:
        s = np.maximum(s, 1e-100)
        return s * special.k1(s)
    if nu == 1.5:
        return (1 + s) * np.exp(-s)
    if nu == 2.5:
        return (1 + s + s * s / 3) * np.exp(-s)
    is_apart = s > 10 ** (-min(200 / nu, 300))
    s = np.where(is_apart, s, 1.0)
    scale = np.exp((1 - nu) * math.log(2) - special.gammaln(nu) + nu * np.log(s))
    return np.where(is_apart, scale * special.kv(nu, s), 1.0)


def matern_gradient(squared: Matrix, nu: float) -> Matrix:
    """The derivative of `matern` in log ℓ, which is 2^(1−ν) s^(ν+1) K_(ν−1)(s) / Γ(ν)."""
    if nu > _LARGEST_NU:
        return np.minimum(squared, 160) * matern(squared, nu)
    s = np.minimum(np.sqrt(2 * nu * squared), 80 + 2 * nu)
    if nu > 1:  # The Bessel function is that of the correlation for ν − 1.
        return s**2 / (2 * nu - 2) * matern(s**2 / (2 * nu - 2), nu - 1)
    apart = np.maximum(s, 1e-100)
    return 2 ** (1 - nu) / special.gamma(nu) * s ** (nu + 1) * special.kv(nu - 1, apart)


@dataclass(frozen=True, eq=False)
class Stationary(CovarianceFamily):
    """Kernels of the straight-line distance, with length-scale ℓ = √t."""

    space: Space

    def view(self, states: States) -> View:
        return self.space._positions(states)

    def between(self, view: View, other_view: View, setting: Setting) -> Matrix:
        return matern(cdist(view, other_view, "sqeuclidean") / setting.times[0], setting.nu)

    def variance(self, view: View, setting: Setting) -> Vector:
        return np.ones(len(view))

    def gradient(self, view: View, setting: Setting) -> Matrix:
        """The derivative in log ℓ of the covariance among some places."""
        return matern_gradient(cdist(view, view, "sqeuclidean") / setting.times[0], setting.nu)
