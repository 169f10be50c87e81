"""Sums of outer products of sparse rows.

Rows with the same largest column have most of their columns in common, so each such group is summed
as a small dense matrix. That is several times faster than a sparse product.
"""

import numpy as np
from scipy import sparse

from .._internal.arrays import Indices, Matrix, Vector
from .._internal.jit import compiled


def moments(
    rows: sparse.csr_array, weights: Vector, rates: Vector
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The matrices Σ weight · b bᵀ and Σ weight · rate · (a − b)(a − b)ᵀ.

    The first block of `rows`, with one row for each weight, holds the vectors b. Each further block
    has as many rows, and holds one vector a for each b.
    """
    n, size = len(weights), rows.shape[1]
    ends, columns = rows.indptr.astype(np.intp), rows.indices.astype(np.int32, copy=False)
    largest = _largest_columns(rows.data, columns, ends[: n + 1])
    # NumPy sorts short integers without comparing them.
    order = np.argsort(largest.astype(np.min_scalar_type(size)), kind="stable")
    groups = np.flatnonzero(np.diff(largest[order], prepend=-1, append=size))
    group_columns, firsts = _columns_of_groups(columns, ends, order, groups, size)
    widths = np.repeat(np.diff(firsts), np.diff(firsts))
    sums, sum_columns = np.empty((widths.sum(), 2)), np.empty(widths.sum(), np.int32)
    scales = np.sqrt([weights, weights * rates])
    _sum_groups(
        rows.data,
        columns,
        ends,
        scales,
        order,
        groups,
        group_columns,
        firsts,
        size,
        sums,
        sum_columns,
    )
    # The groups' matrices stand one below another, and a product adds up the rows that belong
    # together. The two sums are the parts of one complex matrix.
    row_starts = np.append(0, np.cumsum(widths)).astype(np.int32)
    stacked = sparse.csr_array(
        (sums.view(complex)[:, 0], sum_columns, row_starts), (len(widths), size)
    )
    selection = (
        np.ones(len(widths), complex),
        group_columns,
        np.arange(len(widths) + 1, dtype=np.int32),
    )
    both = sparse.csc_array(selection, stacked.shape[::-1]).tocsr() @ stacked
    return both.real.copy(), both.imag.copy()


@compiled
def _largest_columns(values: Vector, columns: Indices, ends: Indices) -> Indices:
    """The column of each row's largest value, for a matrix in compressed sparse rows."""
    best = np.zeros(len(ends) - 1, np.int32)
    for i in range(len(best)):
        most = 0.0
        for k in range(ends[i], ends[i + 1]):
            if values[k] > most:
                most, best[i] = values[k], columns[k]
    return best


@compiled
def _columns_of_groups(
    columns: Indices, ends: Indices, order: Indices, groups: Indices, size: int
) -> tuple[Indices, Indices]:
    """The columns that each group uses, one group after another, and where each group's begin."""
    group_columns, firsts = np.empty(len(columns) + 1, np.int32), np.zeros(len(groups), np.intp)
    last_seen, count = np.zeros(size, np.intp), 0
    for g in range(1, len(groups)):
        for i in order[groups[g - 1] : groups[g]]:
            for row in range(i, len(ends) - 1, len(order)):
                for j in range(np.uintp(ends[row]), np.uintp(ends[row + 1])):
                    column = np.uintp(columns[j])
                    if last_seen[column] != g:
                        group_columns[count], last_seen[column] = column, g
                        count += 1
        firsts[g] = count
    return group_columns[:count], firsts


@compiled
def _sum_groups(
    values: Vector,
    columns: Indices,
    ends: Indices,
    scales: Matrix,
    order: Indices,
    groups: Indices,
    group_columns: Indices,
    firsts: Indices,
    size: int,
    sums: Matrix,
    sum_columns: Indices,
) -> None:
    """Write each group's two dense matrices into `sums`, and their columns into `sum_columns`."""
    local, offset, n = np.empty(size, np.uintp), 0, len(order)
    n_blocks = (len(ends) - 1) // n
    for g in range(len(groups) - 1):
        used, chosen = group_columns[firsts[g] : firsts[g + 1]], order[groups[g] : groups[g + 1]]
        k, m = len(used), len(chosen)
        for a in range(k):
            local[used[a]] = a
            for b in range(k):
                sum_columns[offset + a * k + b] = used[b]
        dense = np.zeros((n_blocks * m, k))
        for r in range(m):
            i = chosen[r]
            for block in range(n_blocks):
                dense_row, scale = dense[block * m + r], scales[min(block, 1), i]
                for j in range(np.uintp(ends[block * n + i]), np.uintp(ends[block * n + i + 1])):
                    dense_row[local[np.uintp(columns[j])]] = scale * values[j]
                for j in range(np.uintp(ends[i]), np.uintp(ends[i + min(block, 1)])):
                    dense_row[local[np.uintp(columns[j])]] -= scale * values[j]
        for moment in range(2):
            vectors = dense[m:] if moment else dense[:m]
            for j, total in enumerate(np.dot(vectors.T, vectors).ravel()):
                sums[offset + j, moment] = total
        offset += k * k
