"""Sums of outer products of sparse rows.

Rows with the same largest column have most of their columns in common, so each such group is summed
as a small dense matrix. That is several times faster than a sparse product.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..arrays import Indices, Matrix, Vector
from ..jit import compiled, piece


def moments(
    before: sparse.csr_array, afters: Sequence[sparse.csr_array], weights: Vector, rates: Vector
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Σ weight · b bᵀ and Σ weight · rate · (a − b)(a − b)ᵀ, over the rows b and each one's a."""
    n, size = before.shape
    rows = sparse.vstack([before, *afters], format="csr")
    ends, columns = rows.indptr.astype(np.intp), rows.indices.astype(np.int32, copy=False)
    leaders = _largest(rows.data, columns, ends[: n + 1])
    order = np.argsort(leaders, kind="stable")
    groups = np.flatnonzero(np.diff(leaders[order], prepend=-1, append=size))
    members, firsts = _members(columns, ends, order, groups, size)
    places = np.append(0, np.cumsum(np.diff(firsts) ** 2))
    sums, pairs = np.zeros((2, places[-1])), np.empty((2, places[-1]), np.int32)
    scales = np.stack([weights, weights * rates])
    _sum(rows.data, columns, ends, scales, order, groups, members, firsts, size, sums, pairs)
    # As one complex matrix, the two are sorted and added up together.
    both = sparse.csr_array((sums[0] + 1j * sums[1], tuple(pairs)), shape=(size, size))
    both.eliminate_zeros()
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
                for column in columns[ends[row] : ends[row + 1]]:
                    members[count] = column
                    count += last_seen[column] != g
                    last_seen[column] = g
        firsts[g] = count
    return members, firsts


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
    pairs: Indices,
) -> None:
    local, dense, place = np.empty(size, np.uintp), np.empty(size), 0
    for g in range(len(groups) - 1):
        own = members[firsts[g] : firsts[g + 1]]
        k = len(own)
        for a in range(k):
            local[own[a]] = a
            for b in range(k):
                pairs[0, place + a * k + b], pairs[1, place + a * k + b] = own[a], own[b]
        for i in order[groups[g] : groups[g + 1]]:
            for row in range(i, len(ends) - 1, len(order)):
                which = int(row > i)
                for a in range(k):
                    dense[a] = 0
                for j in range(ends[row], ends[row + 1]):
                    dense[local[columns[j]]] = values[j]
                for j in range(ends[i], ends[i + which]):
                    dense[local[columns[j]]] -= values[j]
                _add_outer(dense[:k], scales[which, i], sums[which, place:])
        place += k * k


@piece
def _add_outer(vector: Vector, scale: float, total: Vector) -> None:
    for a in range(len(vector)):
        if vector[a]:
            row, factor = total[a * len(vector) :], scale * vector[a]
            for b in range(len(vector)):
                row[b] += factor * vector[b]
