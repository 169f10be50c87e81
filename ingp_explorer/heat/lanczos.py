"""Hundreds of slow modes at once, by Lanczos's method in blocks.

ARPACK works on one vector at a time, so for so many modes it spends its time in memory traffic.
"""

import numpy as np
from scipy import linalg, sparse

from .._internal.arrays import Matrix, Vector
from .._internal.cholesky import SparseCholesky
from .._internal.tasks import checkpoint

_BLOCK = 16
#: The space that is searched has so many dimensions for each mode.
_SPARE = 1.75


def slowest_modes(shifted: sparse.csr_array, count: int) -> tuple[Vector, Matrix]:
    """The largest eigenvalues of a matrix's inverse, rising, and their vectors.

    The slower half are as good as exact, and the fastest are less so.
    """
    factors, n = SparseCholesky(shifted), shifted.shape[0]
    size = _BLOCK * (int(_SPARE * count) // _BLOCK + 1)
    # Single precision halves the time, and is far finer than any mesh.
    rows, projected = np.empty((size, n), np.float32), np.zeros((size, size))
    block = factors.solve(np.random.default_rng(0).standard_normal((n, _BLOCK))).T
    for end in range(_BLOCK, size + 1, _BLOCK):
        checkpoint()
        new, recent = slice(end - _BLOCK, end), slice(max(end - 2 * _BLOCK, 0), end)
        wide = block.astype(float)
        rows[new] = wide = np.linalg.inv(linalg.cholesky(wide @ wide.T, lower=True)) @ wide
        block = factors.solve(wide.T).T.astype(np.float32)
        projected[new, recent] = overlaps = block @ rows[recent].T
        block -= overlaps @ rows[recent]
        block -= (block @ rows[:end].T) @ rows[:end]
    values, vectors = linalg.eigh(projected, driver="evd", check_finite=False)
    return values[-count:], (rows.T @ vectors[:, -count:].astype(np.float32)).astype(float)
