"""The factors of a sparse, positive definite matrix P."""

from typing import Any

import numpy as np
import qdldl
from scipy import linalg, sparse

from .arrays import Indices, Matrix, Vector
from .jit import compiled, piece
from .tasks import checkpoint


class SparseCholesky:
    """P = Π (I + L) D (I + L)ᵀ Πᵀ, where the permutation Π keeps L sparse."""

    def __init__(self, matrix: Any) -> None:
        self._upper: sparse.csc_matrix | None = None
        self.update(matrix)

    def update(self, matrix: Any) -> None:
        """Factorise another matrix. If its pattern is the same, so are Π and that of L."""
        checkpoint()
        upper, before = sparse.csc_matrix(sparse.triu(matrix, format="csc")), self._upper
        upper.sort_indices()
        try:
            if (
                before is not None
                and np.array_equal(upper.indptr, before.indptr)
                and np.array_equal(upper.indices, before.indices)
            ):
                self._solver.update(upper, upper=True)
            else:
                self._solver: qdldl.Solver = qdldl.Solver(upper, upper=True)
        except RuntimeError as error:  # So qdldl reports a pivot of exactly 0.
            raise linalg.LinAlgError("The matrix is not positive definite.") from error
        self._upper = upper
        lower, self._pivots, self._order = self._solver.factors()
        self._lower = lower.data, lower.indices.astype(np.uint32), lower.indptr.astype(np.int64)
        if not ((self._pivots > 0) & (self._pivots < np.inf)).all():
            raise linalg.LinAlgError("The matrix is not positive definite.")
        self.log_det = float(np.log(self._pivots).sum())

    def solve(self, right: Matrix) -> Matrix:
        """P⁻¹ right."""
        columns = np.ascontiguousarray(right[self._order].reshape(len(right), -1))
        _forward(*self._lower, columns)
        return self._backward(columns / self._pivots[:, None]).reshape(right.shape)

    def sandwich(self, rows: Any) -> Matrix:
        """rows P⁻¹ rowsᵀ."""
        if not sparse.issparse(rows):
            return rows @ self.solve(rows.T)
        # A row reaches only its ancestors in the elimination tree. Sorted by where they enter it,
        # the rows that reach any one vertex lie together, and for most vertices they are few.
        rows = sparse.csr_array(rows[:, self._order])
        rows.sort_indices()
        order = np.argsort(np.append(rows.indices, 0)[rows.indptr[:-1]], kind="stable")
        entries = rows[order].tocoo()
        narrow, wide = _sandwich(
            *self._lower, self._pivots, entries.row, entries.col, entries.data, len(order)
        )
        back = np.argsort(order)
        return (narrow + wide.T @ wide).take(back, 0).take(back, 1)

    def colour(self, normals: Matrix) -> Matrix:
        """From columns of standard normals to columns with the covariance P⁻¹."""
        return self._backward(normals / np.sqrt(self._pivots)[:, None])

    def inverse(self, rows: Indices, columns: Indices) -> Vector:
        """Some entries of P⁻¹, which must be among those that P stores."""
        checkpoint()
        below, diagonal = _selected_inverse(*self._lower, self._pivots)
        place = np.argsort(self._order)
        rows, columns = place[rows], place[columns]
        lower = sparse.csc_array((below, *self._lower[1:]), (len(place), len(place)))
        apart = lower[np.maximum(rows, columns), np.minimum(rows, columns)]
        return np.where(rows == columns, diagonal[rows], apart)

    def _backward(self, columns: Matrix) -> Matrix:
        columns = np.ascontiguousarray(columns)
        _backward(*self._lower, columns)
        return columns[np.argsort(self._order)]


@compiled
def _forward(values: Vector, rows: Indices, ends: Indices, columns: Matrix) -> None:
    """Solve with I + L in place."""
    for j in range(len(columns)):
        source = columns[j]
        if source.any():
            for k in range(ends[j], ends[j + 1]):
                target, factor = columns[rows[k]], values[k]
                for c in range(len(source)):
                    target[c] -= factor * source[c]


@compiled
def _sandwich(
    values: Vector,
    rows: Indices,
    ends: Indices,
    pivots: Vector,
    which: Indices,
    where: Indices,
    entries: Vector,
    count: int,
) -> tuple[Matrix, Matrix]:
    """Of Z = D^(−½) (I + L)⁻¹ Bᵀ: the sum of squares of its narrow rows, and its wide rows."""
    n = len(pivots)
    first, last = np.full(n, count), np.zeros(n, dtype=np.int64)
    for e in range(len(entries)):
        j = where[e]
        first[j], last[j] = min(first[j], which[e]), max(last[j], which[e] + 1)
    for j in range(n):
        for k in rows[ends[j] : ends[j + 1]]:
            first[k], last[k] = min(first[k], first[j]), max(last[k], last[j])
    widths = np.maximum(last - first, 0)
    starts = np.cumsum(widths) - widths - first  # Row j holds its column c at starts[j] + c.
    ragged, is_wide = np.zeros(widths.sum()), 5 * widths > count
    for e in range(len(entries)):
        ragged[starts[where[e]] + which[e]] += entries[e]
    narrow, wide, n_wide = np.zeros((count, count)), np.zeros((is_wide.sum(), count)), 0
    for j in np.flatnonzero(widths):
        low, high = first[j], last[j]
        source = ragged[starts[j] + low : starts[j] + high]
        for p in range(ends[j], ends[j + 1]):
            target = ragged[starts[rows[p]] + low : starts[rows[p]] + high]
            _add(target, -values[p], source)
        if is_wide[j]:
            wide[n_wide, low:high] = source / np.sqrt(pivots[j])
            n_wide += 1
        else:
            for c in range(low, high):
                _add(narrow[c, low:high], source[c - low] / pivots[j], source)
    return narrow, wide


@piece
def _add(target: Vector, factor: float, source: Vector) -> None:
    for c in range(len(source)):
        target[c] += factor * source[c]


@compiled
def _backward(values: Vector, rows: Indices, ends: Indices, columns: Matrix) -> None:
    """Solve with (I + L)ᵀ in place."""
    for j in range(len(columns) - 1, -1, -1):
        target = columns[j]
        for k in range(ends[j], ends[j + 1]):
            source, factor = columns[rows[k]], values[k]
            for c in range(len(source)):
                target[c] -= factor * source[c]


@compiled
def _selected_inverse(
    values: Vector, rows: Indices, ends: Indices, pivots: Vector
) -> tuple[Vector, Vector]:
    """The inverse Z on the pattern of L, and its diagonal, by Takahashi's recurrence.

    From the last column back, Z_ij = δ_ij / D_j − Σ_k Z_ik L_kj, over the k in column j of L.
    """
    below, diagonal = np.zeros(len(values)), 1 / pivots
    column, sums = np.zeros(len(pivots)), np.zeros(len(pivots))
    for j in range(len(pivots) - 1, -1, -1):
        for p in range(ends[j], ends[j + 1]):
            column[rows[p]], sums[rows[p]] = values[p], 0.0
        for p in range(ends[j], ends[j + 1]):
            k, factor = rows[p], values[p]
            total = diagonal[k] * factor
            # Rows outside column j meet zeros in `column`, and their sums are never read.
            for q in range(np.uintp(ends[k]), np.uintp(ends[k + 1])):
                total += below[q] * column[rows[q]]
                sums[rows[q]] += below[q] * factor
            sums[k] += total
        for p in range(ends[j], ends[j + 1]):
            below[p], column[rows[p]] = -sums[rows[p]], 0.0
            diagonal[j] -= below[p] * values[p]
    return below, diagonal
