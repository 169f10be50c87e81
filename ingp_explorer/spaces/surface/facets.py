"""A chart's metric as a table of flat triangles, two for each cell of its grid.

Side k of triangle t has the number 3t + k. It runs from corner k + 1 to corner k + 2, and corner k
is its apex.
"""

from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Indices, Mask, Matrix, Vector
from ..._internal.jit import piece

#: Markers in place of a twin: the side is an edge of the space, or its triangle is not part of the
#: space.
EDGE, ABSENT = -1, -2


class Facets(NamedTuple):
    """The arrays that the walker reads for a surface."""

    #: For each side: 1 / the apex's height, 1 / the length, how far along it the apex stands, and
    #: the apex's (u, v).
    sides: Matrix
    #: For each side, its twin: the number of the same side in the neighbouring triangle. The
    #: junctions that `joined_twins` describes follow.
    twins: Indices
    #: The chart's lowest u and v, the cells per unit of u and of v, and the counts of cells.
    left: float
    bottom: float
    per_u: float
    per_v: float
    n_u: int
    n_v: int


def grid_triangles(n_u: int, n_v: int) -> Indices:
    """The corners of the triangles of n_u × n_v cells, among the grid's (n_u + 1)(n_v + 1)."""
    first = (np.arange(n_u)[:, None] * (n_v + 1) + np.arange(n_v)).ravel()
    return (first[:, None] + [0, n_v + 1, n_v + 2, 0, n_v + 2, 1]).reshape(-1, 3)


def side_table(lengths: Matrix) -> Matrix:
    """The first three columns of `Facets.sides`, from each triangle's three lengths."""
    length, before, after = (
        np.roll(np.maximum(lengths, 1e-150), -k, axis=1).ravel() for k in (0, 2, 1)
    )
    foot = (length**2 + (before - after) * (before + after)) / (2 * length**2)
    height = np.sqrt(np.maximum(before**2 - (foot * length) ** 2, 1e-16 * before**2))
    return np.column_stack([1 / height, 1 / length, foot])


def joined_twins(
    size: int, sides: Indices, firsts: Indices, counts: Indices, is_up: Mask
) -> Indices:
    """The twins of `size` sides, of which `sides` are listed edge by edge.

    Each edge has `counts` sides, from `firsts` on. A side `is_up` if it runs towards its vertex of
    higher index.

    Two sides of one edge that run in opposite directions are twins, and each holds the other's
    index. The sides of any other shared edge, such as a twisted seam, form a junction, which is
    listed after the twins: first its number of sides, and then 2 · side + up for each side. A
    junction's side holds −(2 · place + up), where place is the index at which that list starts.
    """
    twins = np.full(size, EDGE)
    two_sided = np.flatnonzero(counts == 2)
    sides_a, sides_b = sides[firsts[two_sided]], sides[firsts[two_sided] + 1]
    twins[sides_a], twins[sides_b] = sides_b, sides_a
    is_junction = counts > 2
    is_junction[two_sided] = is_up[sides_a] == is_up[sides_b]
    members, counts = sides[np.repeat(is_junction, counts)], counts[is_junction]
    starts = np.cumsum(counts) - counts
    places = size + starts + np.arange(len(counts))
    twins[members] = -(2 * np.repeat(places, counts) + is_up[members])
    junctions = np.insert(2 * members + is_up[members], starts, counts)
    return np.concatenate([twins, junctions]).astype(np.int32)


def hinges(facets: Facets) -> tuple[Indices, Indices, Mask]:
    """Each side that has a neighbour, the neighbour's side, and whether both run the same way."""
    twins = facets.twins[: len(facets.sides)]
    inner = np.flatnonzero(twins >= 0)
    # A chart's junctions are all on twisted seams, and have two sides each.
    twisted = facets.twins[len(twins) :].reshape(-1, 3)[:, 1:] // 2
    sides, others = np.append(inner, twisted), np.append(twins[inner], twisted[:, ::-1])
    return sides, others, np.arange(len(sides)) >= len(inner)


def build_facets(
    low: Vector,
    cell_size: Vector,
    shape: tuple[int, int],
    names: Indices,
    lengths: Matrix,
    present: Mask,
) -> Facets:
    """Join the triangles that are `present`. Corners with equal `names` are the same point."""
    triangles = grid_triangles(*shape)
    start, end = (np.roll(names[triangles], -k, axis=1).ravel().astype(np.int64) for k in (1, 2))
    keys = np.minimum(start, end) * len(names) + np.maximum(start, end)
    # Between two twisted seams, the diagonals of opposite corner cells join the same two points.
    cell, within = np.divmod(np.arange(triangles.size), 6)
    is_diagonal = np.isin(within, (1, 5)) & (present[::2] & present[1::2])[cell]
    keys[is_diagonal] = -1 - cell[is_diagonal]
    is_present = np.repeat(present, 3)
    by_edge = np.flatnonzero(is_present)[np.argsort(keys[is_present], kind="stable")]
    _, firsts, counts = np.unique(keys[by_edge], return_index=True, return_counts=True)
    twins = joined_twins(len(keys), by_edge, firsts, counts, start < end)
    twins[np.flatnonzero(~is_present)] = ABSENT

    corners = low + cell_size * np.column_stack(np.divmod(triangles.ravel(), shape[1] + 1))
    sides = np.column_stack([side_table(np.where(present[:, None], lengths, 1)), corners])
    (left, bottom), (per_u, per_v) = low.tolist(), (1 / cell_size).tolist()
    return Facets(sides, twins, left, bottom, per_u, per_v, *shape)


@piece
def facet_at(facets: Facets, u: float, v: float) -> tuple[int, float, float]:
    """Side 0 of the triangle that holds (u, v), and the barycentric weights of corners 0 and 2.

    The point is moved very slightly inside, because a walk from a corner has no first side.
    """
    a, b = (u - facets.left) * facets.per_u, (v - facets.bottom) * facets.per_v
    i, j = min(max(int(a), 0), facets.n_u - 1), min(max(int(b), 0), facets.n_v - 1)
    a, b = min(max(a - i, 0.0), 1.0), min(max(b - j, 0.0), 1.0)
    side = 6 * (i * facets.n_v + j)
    is_upper = b > a
    if facets.twins[side + 3 * is_upper] == ABSENT:  # At a pole, half of each cell has no area.
        is_upper = not is_upper
        at_u_pole = i == (facets.n_u - 1 if is_upper else 0)
        a, b = (a, a) if at_u_pole else (b, b)
    first, last = (1 - b, b - a) if is_upper else (1 - a, b)
    return side + 3 * is_upper, first + 1e-9 * (1 - 3 * first), last + 1e-9 * (1 - 3 * last)
