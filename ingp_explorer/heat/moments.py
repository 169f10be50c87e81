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
    """Σ weight · b bᵀ and Σ weight · rate · (a − b)(a − b)ᵀ.

    The first rows, one for each weight, are the b. Then come blocks of as many, with their a.
    """
    n, size = len(weights), rows.shape[1]
    ends, columns = rows.indptr.astype(np.intp), rows.indices.astype(np.int32, copy=False)
    leaders = _largest(rows.data, columns, ends[: n + 1])
    # NumPy sorts short integers without comparing them.
    order = np.argsort(leaders.astype(np.min_scalar_type(size)), kind="stable")
    groups = np.flatnonzero(np.diff(leaders[order], prepend=-1, append=size))
    members, firsts = _members(columns, ends, order, groups, size)
    widths = np.repeat(np.diff(firsts), np.diff(firsts))
    sums, places = np.empty((widths.sum(), 2)), np.empty(widths.sum(), np.int32)
    scales = np.sqrt([weights, weights * rates])
    _sum(rows.data, columns, ends, scales, order, groups, members, firsts, size, sums, places)
    # The groups' matrices stand one below another, and a product adds up the rows that belong
    # together. The two sums are the parts of one complex matrix.
    lines = np.append(0, np.cumsum(widths)).astype(np.int32)
    stacked = sparse.csr_array((sums.view(complex)[:, 0], places, lines), (len(widths), size))
    picks = np.ones(len(widths), complex), members, np.arange(len(widths) + 1, dtype=np.int32)
    both = sparse.csc_array(picks, stacked.shape[::-1]).tocsr() @ stacked
    return both.real.copy(), both.imag.copy()


@compiled
def _largest(values: Vector, columns: Indices, ends: Indices) -> Indices:
    best = np.zeros(len(ends) - 1, np.int32)
    for i in range(len(best)):
        most = 0.0
        for k in range(ends[i], ends[i + 1]):
            if values[k] > most:
                most, best[i] = values[k], columns[k]
    return best


@compiled
def _members(
    columns: Indices, ends: Indices, order: Indices, groups: Indices, size: int
) -> tuple[Indices, Indices]:
    """The columns that each group uses, one group after another, and where each group's begin."""
    members, firsts = np.empty(len(columns) + 1, np.int32), np.zeros(len(groups), np.intp)
    last_seen, count = np.zeros(size, np.intp), 0
    for g in range(1, len(groups)):
        for i in order[groups[g - 1] : groups[g]]:
            for row in range(i, len(ends) - 1, len(order)):
                for j in range(np.uintp(ends[row]), np.uintp(ends[row + 1])):
                    column = np.uintp(columns[j])
                    if last_seen[column] != g:
                        members[count], last_seen[column] = column, g
                        count += 1
        firsts[g] = count
    return members[:count], firsts


@compiled
def _sum(
    values: Vector,
    columns: Indices,
    ends: Indices,
    scales: Matrix,
    order: Indices,
    groups: Indices,
    members: Indices,
    firsts: Indices,
    size: int,
    sums: Matrix,
    places: Indices,
) -> None:
    local, place, n = np.empty(size, np.uintp), 0, len(order)
    n_blocks = (len(ends) - 1) // n
    for g in range(len(groups) - 1):
        own, chosen = members[firsts[g] : firsts[g + 1]], order[groups[g] : groups[g + 1]]
        k, m = len(own), len(chosen)
        for a in range(k):
            local[own[a]] = a
            for b in range(k):
                places[place + a * k + b] = own[b]
        dense = np.zeros((n_blocks * m, k))
        for r in range(m):
            i = chosen[r]
            for block in range(n_blocks):
                line, scale = dense[block * m + r], scales[min(block, 1), i]
                for j in range(np.uintp(ends[block * n + i]), np.uintp(ends[block * n + i + 1])):
                    line[local[np.uintp(columns[j])]] = scale * values[j]
                for j in range(np.uintp(ends[i]), np.uintp(ends[i + min(block, 1)])):
                    line[local[np.uintp(columns[j])]] -= scale * values[j]
        for which in range(2):
            some = dense[m:] if which else dense[:m]
            for j, total in enumerate(np.dot(some.T, some).ravel()):
                sums[place + j, which] = total
        place += k * k
