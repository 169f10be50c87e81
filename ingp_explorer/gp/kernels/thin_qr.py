"""The thin QR decomposition F = Q R of a tall matrix of features.

Q has orthonormal columns, so a problem with many observations becomes one as small as R.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ..._internal.arrays import Matrix, Vector

#: Up to this many rows, Q comes from Householder's QR decomposition. That is more exact than the
#: Cholesky factor of Fᵀ F, but needs more memory.
MOST_DECOMPOSED = 8000
#: With more columns than this, Householder's method is also slow.
_MOST_COLUMNS = 800


class QFactor(NamedTuple):
    """The orthonormal Q = left · right, which is never formed whole. `left` may be sparse."""

    left: Any
    right: Matrix

    def coordinates(self, vector: Vector) -> Vector:
        """Qᵀ v, the coordinates of a vector along the columns of Q."""
        return vector @ self.left @ self.right

    def combined(self, coordinates: Matrix) -> Matrix:
        """Q c, for a vector c or for each row of a matrix."""
        return (self.left @ (self.right @ coordinates.T)).T

    def rotated(self, rotation: Matrix) -> "QFactor":
        """Q times a rotation."""
        return QFactor(self.left, self.right @ rotation)

    def rows(self, rows: slice) -> Matrix:
        """A slice of Q's rows, as a dense matrix."""
        return self.left[rows] @ self.right


def thin_qr(left: Any, right: Matrix | None = None) -> tuple[QFactor | None, Matrix]:
    """Q and R of F = left · right. Q is None, for the identity, if F is not tall."""
    n_rows, n_columns = left.shape[0], (left if right is None else right).shape[1]
    if n_rows <= MOST_DECOMPOSED and (n_columns <= _MOST_COLUMNS or n_rows <= 2 * n_columns):
        features = left if right is None else left @ right
        if len(features) <= features.shape[1]:
            return None, features
        q_factor, triangle = linalg.qr(features, mode="economic", check_finite=False)
        return QFactor(q_factor, np.eye(q_factor.shape[1])), triangle
    right = np.eye(left.shape[1]) if right is None else right
    gram = left.T @ left
    gram = right.T @ (gram @ right)
    # Pivoting stops at the rank.
    factor, order, rank, _ = linalg.lapack.dpstrf(gram, tol=1e-11 * gram.diagonal().max())
    factor = np.triu(factor[:rank])
    transform = linalg.solve_triangular(factor[:, :rank], right[:, order[:rank] - 1].T, trans="T")
    return QFactor(left, transform.T), factor[:, np.argsort(order)]
