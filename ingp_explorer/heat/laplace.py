"""`laplace_modes`: the slowest modes of a space, each of them accurate."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Matrix, Vector
from .._internal.checks import require_room, whole
from ..errors import InputError
from ..spaces.base import BoundedSpace, as_bounded
from .choice import default_kernel
from .elements.intricate import CondensedKernel, IntricateKernel
from .exact import exact_kernel
from .galerkin import Modes
from .spectral import SpectralKernel

#: The work grows as the cube of the number of modes, and twice as many would take minutes.
_MOST_MODES = 500
#: The nodes that each mode needs: with quadratic elements, and with any other basis.
_NODES_IF_EXACT, _NODES_OTHERWISE = 4.5, 10.0
#: A condensed mesh grows with the number of modes asked for, and only the slowest are accurate.
_SURPLUS = 3
#: Even the slowest modes depend on the widths of creeks, which a coarser mesh would simplify.
_LEVEL_FOR_CREEKS = 3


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
        The number of modes, up to 500.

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
    kernel = default_kernel(space)
    level = _level_with(kernel, _NODES_OTHERWISE * n)
    if isinstance(kernel, IntricateKernel):  # Condensing so fine a mesh would fill its matrix.
        return kernel._system(max(level, _LEVEL_FOR_CREEKS)).modes(2 * n)
    if isinstance(kernel, CondensedKernel):
        return kernel._modes(level, _SURPLUS * n)
    try:
        exact = exact_kernel(space)
    except InputError:  # Solids and clouds have no exact kernel.
        return kernel._modes(level, n)
    assert isinstance(exact, SpectralKernel)
    return exact._modes(_level_with(exact, _NODES_IF_EXACT * n), n)


def _level_with(kernel: SpectralKernel, n_nodes: float) -> int:
    """The first level that has about so many nodes, or else the finest."""
    level = math.ceil(math.log2(n_nodes / kernel.space._patches(kernel.space._spacing)))
    return min(max(level, 0), kernel._finest_level)
