"""The Cholesky factorisation of a sparse, positive definite matrix P.

The factors come from qdldl. The compiled loops add what it lacks: solves with many columns at once,
and selected entries of the inverse. They take L in compressed sparse columns: its `values`, their
`rows`, and the `indptr` at which each column starts.
"""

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
        previous = self._upper
        upper = sparse.csc_matrix(sparse.triu(matrix, format="csc"))
        upper.sort_indices()
        try:
            if (
                previous is not None
                and np.array_equal(upper.indptr, previous.indptr)
                and np.array_equal(upper.indices, previous.indices)
            ):
                self._solver.update(upper, upper=True)
            else:
                self._solver: qdldl.Solver = qdldl.Solver(upper, upper=True)
        except RuntimeError as error:  # This is how qdldl reports a pivot of exactly 0.
            raise linalg.LinAlgError("The matrix is not positive definite.") from error
        self._upper = upper
        lower, self._pivots, self._order = self._solver.factors()
        self._lower = lower.data, lower.indices.astype(np.uint32), lower.indptr.astype(np.int64)
        if not ((self._pivots > 0) & (self._pivots < np.inf)).all():
            raise linalg.LinAlgError("The matrix is not positive definite.")
        self.log_det = float(np.log(self._pivots).sum())

    def solve(self, right: Matrix) -> Matrix:
        """P⁻¹ times a vector or a matrix."""
        columns = np.ascontiguousarray(right[self._order].reshape(len(right), -1))
        _forward(*self._lower, columns)
        return self._backward(columns / self._pivots[:, None]).reshape(right.shape)

    def sandwich(self, rows: Any) -> Matrix:
        """B P⁻¹ Bᵀ as a dense matrix, for the dense or sparse B given as `rows`."""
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
        unsorted = np.argsort(order)
        return (narrow + wide.T @ wide).take(unsorted, 0).take(unsorted, 1)

    def sample(self, normals: Matrix) -> Matrix:
        """Samples of N(0, P⁻¹), one for each column of independent standard normals."""
        return self._backward(normals / np.sqrt(self._pivots)[:, None])

    def inverse(self, rows: Indices, columns: Indices) -> Vector:
        """The entries (rows, columns) of P⁻¹, which must be among those that P stores."""
        checkpoint()
        below, diagonal = _selected_inverse(*self._lower, self._pivots)
        position = np.argsort(self._order)
        rows, columns = position[rows], position[columns]
        lower = sparse.csc_array((below, *self._lower[1:]), (len(position), len(position)))
        off_diagonal = lower[np.maximum(rows, columns), np.minimum(rows, columns)]
        return np.where(rows == columns, diagonal[rows], off_diagonal)

    def _backward(self, columns: Matrix) -> Matrix:
        columns = np.ascontiguousarray(columns)
        _backward(*self._lower, columns)
        return columns[np.argsort(self._order)]


@compiled
def _forward(values: Vector, rows: Indices, indptr: Indices, columns: Matrix) -> None:
    """Solve with I + L in place."""
    for j in range(len(columns)):
        source = columns[j]
        if source.any():
            for k in range(indptr[j], indptr[j + 1]):
                target, factor = columns[rows[k]], values[k]
                for c in range(len(source)):
                    target[c] -= factor * source[c]


@compiled
def _sandwich(
    values: Vector,
    rows: Indices,
    indptr: Indices,
    pivots: Vector,
    entry_rows: Indices,
    entry_columns: Indices,
    entries: Vector,
    count: int,
) -> tuple[Matrix, Matrix]:
    """Zᵀ Z in two parts, for Z = D^(−½) (I + L)⁻¹ Bᵀ and a B with `count` rows.

    Each row of Z is nonzero over one range of columns. Returns Zᵀ Z summed over the rows whose
    range is narrow, and the wide rows themselves, which a dense product multiplies faster.
    """
    n = len(pivots)
    first, last = np.full(n, count), np.zeros(n, dtype=np.int64)
    for e in range(len(entries)):
        j = entry_columns[e]
        first[j], last[j] = min(first[j], entry_rows[e]), max(last[j], entry_rows[e] + 1)
    for j in range(n):
        for k in rows[indptr[j] : indptr[j + 1]]:
            first[k], last[k] = min(first[k], first[j]), max(last[k], last[j])
    widths = np.maximum(last - first, 0)
    starts = np.cumsum(widths) - widths - first  # Row j holds its column c at starts[j] + c.
    ragged, is_wide = np.zeros(widths.sum()), 5 * widths > count
    for e in range(len(entries)):
        ragged[starts[entry_columns[e]] + entry_rows[e]] += entries[e]
    narrow, wide, n_wide = np.zeros((count, count)), np.zeros((is_wide.sum(), count)), 0
    for j in np.flatnonzero(widths):
        low, high = first[j], last[j]
        source = ragged[starts[j] + low : starts[j] + high]
        for p in range(indptr[j], indptr[j + 1]):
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
def _backward(values: Vector, rows: Indices, indptr: Indices, columns: Matrix) -> None:
    """Solve with (I + L)ᵀ in place."""
    for j in range(len(columns) - 1, -1, -1):
        target = columns[j]
        for k in range(indptr[j], indptr[j + 1]):
            source, factor = columns[rows[k]], values[k]
            for c in range(len(source)):
                target[c] -= factor * source[c]


@compiled
def _selected_inverse(
    values: Vector, rows: Indices, indptr: Indices, pivots: Vector
) -> tuple[Vector, Vector]:
    """The inverse Z on the pattern of L, and its diagonal, by Takahashi's recurrence.

    From the last column back, Z_ij = δ_ij / D_j − Σ_k Z_ik L_kj, over the k in column j of L.
    """
    below, diagonal = np.zeros(len(values)), 1 / pivots
    column, sums = np.zeros(len(pivots)), np.zeros(len(pivots))
    for j in range(len(pivots) - 1, -1, -1):
        for p in range(indptr[j], indptr[j + 1]):
            column[rows[p]], sums[rows[p]] = values[p], 0.0
        for p in range(indptr[j], indptr[j + 1]):
            k, factor = rows[p], values[p]
            total = diagonal[k] * factor
            # Rows outside column j meet zeros in `column`, and their sums are never read.
            for q in range(np.uintp(indptr[k]), np.uintp(indptr[k + 1])):
                total += below[q] * column[rows[q]]
                sums[rows[q]] += below[q] * factor
            sums[k] += total
        for p in range(indptr[j], indptr[j + 1]):
            below[p], column[rows[p]] = -sums[rows[p]], 0.0
            diagonal[j] -= below[p] * values[p]
    return below, diagonal
