"""Hundreds of slow modes at once, by Lanczos's method in blocks.

ARPACK works on one vector at a time, so for so many modes it spends its time in memory traffic.
"""

import numpy as np
from scipy import linalg, sparse

from .._internal.arrays import Matrix, Vector
from .._internal.cholesky import SparseCholesky
from .._internal.tasks import checkpoint

_BLOCK = 16
#: The size of the Krylov subspace that is searched, for each mode that is wanted.
_DIMENSIONS_PER_MODE = 1.75


def slowest_modes(shifted: sparse.csr_array, count: int) -> tuple[Vector, Matrix]:
    """The `count` largest eigenvalues of a matrix's inverse, increasing, and their vectors.

    The slower half of the modes are as good as exact, and the fastest are less accurate.
    """
    factors = SparseCholesky(shifted)
    n = shifted.shape[0]
    size = _BLOCK * (int(_DIMENSIONS_PER_MODE * count) // _BLOCK + 1)
    # Single precision halves the time, and is far finer than any mesh.
    krylov = np.empty((size, n), np.float32)
    projected = np.zeros((size, size))
    block = factors.solve(np.random.default_rng(0).standard_normal((n, _BLOCK))).T
    for end in range(_BLOCK, size + 1, _BLOCK):
        checkpoint()
        new, recent = slice(end - _BLOCK, end), slice(max(end - 2 * _BLOCK, 0), end)
        double = block.astype(float)
        orthonormal = np.linalg.inv(linalg.cholesky(double @ double.T, lower=True)) @ double
        krylov[new] = orthonormal
        block = factors.solve(orthonormal.T).T.astype(np.float32)
        projected[new, recent] = overlaps = block @ krylov[recent].T
        block -= overlaps @ krylov[recent]
        block -= (block @ krylov[:end].T) @ krylov[:end]
    values, vectors = linalg.eigh(projected, driver="evd", check_finite=False)
    return values[-count:], (krylov.T @ vectors[:, -count:].astype(np.float32)).astype(float)
