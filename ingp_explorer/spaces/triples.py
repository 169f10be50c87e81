"""Vectors of R³ as tuples, which compiled loops can use without allocating arrays."""

from typing import TypeAlias

from .._internal.arrays import Matrix
from .._internal.jit import piece

Triple: TypeAlias = tuple[float, float, float]


@piece
def row_of(table: Matrix, i: int) -> Triple:
    """The first three entries of row i."""
    return table[i, 0], table[i, 1], table[i, 2]


@piece
def dot(p: Triple, q: Triple) -> float:
    """p · q."""
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2]


@piece
def moved(p: Triple, share: float, step: Triple) -> Triple:
    """p + share · step."""
    return p[0] + share * step[0], p[1] + share * step[1], p[2] + share * step[2]
