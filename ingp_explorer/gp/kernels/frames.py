"""Features F = Q R with orthonormal Q, which makes a problem of many observations a small one."""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ..._internal.arrays import Matrix, Vector

#: Up to this many rows, Q comes from a QR decomposition. That is more exact, but needs more memory.
#: With more columns than the second number it is slow too.
MOST_DECOMPOSED, _MOST_COLUMNS = 8000, 800


class Frame(NamedTuple):
    """Q = left · right, which is never formed whole. `left` may be sparse."""

    left: Any
    right: Matrix

    def coordinates(self, vector: Vector) -> Vector:
        """Qᵀ v."""
        return vector @ self.left @ self.right

    def combined(self, coordinates: Matrix) -> Matrix:
        """Q c, for a vector c or for each row of a matrix."""
        return (self.left @ (self.right @ coordinates.T)).T

    def turned(self, rotation: Matrix) -> "Frame":
        """Q times a rotation."""
        return Frame(self.left, self.right @ rotation)

    def rows(self, rows: slice) -> Matrix:
        """Some of Q's rows."""
        return self.left[rows] @ self.right


def thin(left: Any, right: Matrix | None = None) -> tuple[Frame | None, Matrix]:
    """Q and R of F = left · right. Q is None, for the identity, if F is not tall."""
    n_rows, n_columns = left.shape[0], (left if right is None else right).shape[1]
    if n_rows <= MOST_DECOMPOSED and (n_columns <= _MOST_COLUMNS or n_rows <= 2 * n_columns):
        features = left if right is None else left @ right
        if len(features) <= features.shape[1]:
            return None, features
        frame, rest = linalg.qr(features, mode="economic", check_finite=False)
        return Frame(frame, np.eye(frame.shape[1])), rest
    right = np.eye(left.shape[1]) if right is None else right
    gram = left.T @ left
    gram = right.T @ (gram @ right)
    # Pivoting stops at the rank.
    factor, order, rank, _ = linalg.lapack.dpstrf(gram, tol=1e-11 * gram.diagonal().max())
    factor = np.triu(factor[:rank])
    turn = linalg.solve_triangular(factor[:, :rank], right[:, order[:rank] - 1].T, trans="T")
    return Frame(left, turn.T), factor[:, np.argsort(order)]
