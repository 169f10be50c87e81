"""The Cholesky factorisation of a sparse, positive definite matrix P.

The factors come from qdldl. The compiled loops add what it lacks: solves with many columns at once,
and selected entries of the inverse. They take L in compressed sparse columns: its `values`, their
`rows`, and the `indptr` at which each column starts.
"""

import threading
from typing import Any

import numpy as np
import qdldl
from cachetools import LRUCache
from scipy import linalg, sparse

from .arrays import Indices, Matrix, Vector
from .jit import compiled, piece
from .tasks import checkpoint

#: A fit factorises dozens of matrices with a few patterns, and finding Π takes 40% of the time for
#: a small one. So the solvers of recent patterns are used again, each by one thread at a time.
_idle_solvers: LRUCache[tuple[bytes, bytes], qdldl.Solver] = LRUCache(4)
_idle_lock = threading.Lock()
#: A solver is kept only if L has at most this many entries, which fill 16 MB.
_LARGEST_KEPT = 1_000_000


class SparseCholesky:
    """P = Π (I + L) D (I + L)ᵀ Πᵀ, where the permutation Π keeps L sparse."""

    def __init__(self, matrix: Any) -> None:
        checkpoint()
        lower, self._pivots, self._order = _factors(matrix)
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


def _factors(matrix: Any) -> tuple[sparse.csc_matrix, Vector, Indices]:
    """L, the diagonal of D, and the order that Π stands for."""
    upper = sparse.csc_matrix(sparse.triu(matrix, format="csc"))
    upper.sort_indices()
    pattern = upper.indptr.tobytes(), upper.indices.tobytes()
    with _idle_lock:
        solver = _idle_solvers.pop(pattern, None)
    try:
        if solver is None:
            solver = qdldl.Solver(upper, upper=True)
        else:
            solver.update(upper, upper=True)
    except RuntimeError as error:  # This is how qdldl reports a pivot of exactly 0.
        raise linalg.LinAlgError("The matrix is not positive definite.") from error
    lower, pivots, order = solver.factors()
    if lower.nnz <= _LARGEST_KEPT:
        with _idle_lock:
            _idle_solvers[pattern] = solver
    return lower, pivots, order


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
    A *supernode* is a run of columns that have the same rows below it. Z among its columns and
    those rows is gathered once into a dense block, on which the sums run several times as fast.
    """
    n, counts = len(pivots), indptr[1:] - indptr[:-1]
    below, diagonal = np.zeros(len(values)), np.zeros(n)
    block = np.zeros((counts.max() + 1, counts.max() + 1))
    position, last = np.full(n, -1), n - 1
    while last >= 0:
        first = last
        while first > 0 and counts[first - 1] == counts[first] + 1:
            if rows[indptr[first - 1]] != first:
                break
            first -= 1
        width, size = last + 1 - first, counts[first] + 1
        shared = rows[indptr[last] : indptr[last + 1]]
        for i in range(width, size):
            position[shared[i - width]] = i
        for i in range(width, size):
            k = shared[i - width]
            block[i, i] = diagonal[k]
            for p in range(indptr[k], indptr[k + 1]):
                other = position[rows[p]]
                if other >= 0:
                    block[i, other], block[other, i] = below[p], below[p]
        for k in shared:
            position[k] = -1
        for j in range(last, first - 1, -1):
            i = j - first
            factors, column = values[indptr[j] : indptr[j + 1]], below[indptr[j] : indptr[j + 1]]
            for c in range(len(factors)):
                _add(column, -factors[c], block[i + 1 + c, i + 1 : size])
            diagonal[j] = 1 / pivots[j]
            for c in range(len(factors)):
                diagonal[j] -= column[c] * factors[c]
                block[i, i + 1 + c], block[i + 1 + c, i] = column[c], column[c]
            block[i, i] = diagonal[j]
        last = first - 1
    return below, diagonal
