"""`laplace_modes`: the slowest modes of a space, each of them accurate."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Matrix, Vector
from .._internal.checks import require_room, whole
from ..errors import InputError
from ..spaces.base import BoundedSpace, as_bounded
from .choice import default_kernel
from .elements.intricate import CondensedKernel
from .exact import exact_kernel
from .galerkin import Modes
from .spectral import SpectralKernel

#: So many modes take about a minute.
_MOST_MODES = 1000
#: The nodes that each mode needs: with quadratic elements, and with any other basis.
_NODES_IF_EXACT, _NODES_OTHERWISE = 4.5, 10.0
#: A condensed mesh grows with the number of modes asked for, and only the slowest are accurate.
_CONDENSED_SURPLUS = 3


@dataclass(frozen=True, eq=False)
class ModeFunctions:
    """The modes as a function of points, with a row for each point and a column for each mode."""

    space: BoundedSpace
    _modes: Modes = field(repr=False)

    def __call__(self, X: ArrayLike) -> Matrix:
        states = self.space._locate(X)
        require_room("X", len(states), len(self._modes.rates))
        return self._modes.at(states)


def laplace_modes(space: BoundedSpace, n: int) -> tuple[Vector, ModeFunctions]:
    """Find the first `n` eigenvalues and eigenfunctions of a space's Laplacian, −Δu = λu.

    A reflecting shore has Neumann's condition, and an absorbing one Dirichlet's. The resolution
    follows `n`, so the last mode is accurate too. The heat kernel is Σ exp(−λt / 2) u(x) u(x').

    Parameters
    ----------
    space : Region or another bounded space
        The space.
    n : int
        The number of modes, up to 1,000.

    Returns
    -------
    rates : array of shape (n,)
        The eigenvalues λ in rising order, in 1 / length². Each basin with a reflecting shore has
        one that is 0.
    modes : callable
        `modes(X)` has the shape (len(X), n). The modes are orthonormal over the space: the
        integral of u² is 1.

    Examples
    --------
    On the unit sphere the rates are l(l + 1), each 2l + 1 times:

    >>> rates, modes = ingp.laplace_modes(ingp.Sphere(), 9)
    >>> rates.round(1)
    array([0., 2., 2., 2., 6., 6., 6., 6., 6.])
    >>> modes([[0, 0, 1]]).shape
    (1, 9)
    """
    space, n = as_bounded(space, "laplace_modes"), whole("n", n, most=_MOST_MODES)
    modes = _accurate_modes(space, n)
    if len(modes.rates) < n:
        raise InputError(f"Only {len(modes.rates):,} modes of this space resolve. Ask for fewer.")
    vectors = modes.vectors[:, :n]
    # A mode's sign is arbitrary. This choice makes the first mode of each basin positive.
    signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(n)])
    first = replace(modes, rates=modes.rates[:n], vectors=vectors * signs, parts=None)
    return first.rates.copy(), ModeFunctions(space, first)


def _accurate_modes(space: BoundedSpace, n: int) -> Modes:
    """Modes of which the first n are accurate, from the exact kernel if it is affordable."""
    kernel: SpectralKernel = default_kernel(space)
    nodes_per_mode, count = _NODES_OTHERWISE, n
    if isinstance(kernel, CondensedKernel):
        count = _CONDENSED_SURPLUS * n
    else:
        with suppress(InputError):  # Solids and clouds have no exact kernel.
            if isinstance(exact := exact_kernel(space), SpectralKernel):
                kernel, nodes_per_mode = exact, _NODES_IF_EXACT
    level = math.ceil(math.log2(nodes_per_mode * n / space._patches(space._spacing)))
    return kernel._modes(min(max(level, 0), kernel._finest_level), count)
