"""Triangles, and how they are joined.

Side k of face f has the number 3f + k. It runs from corner k + 1 to corner k + 2, and corner k is
its apex. Walks, windows and finite elements use only the sides' lengths.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.properties import cached_property
from ..surface.facets import joined_twins, side_table

#: All lengths grow by the same amount, until any two sides of a face exceed the third by this share
#: of the mean length. That gives a degenerate face a little area (after Sharp and Crane, 2020).
_SLACK = 1e-6


class Edges(NamedTuple):
    """The sides, grouped by the two vertices that they join."""

    #: The edge that each side lies on.
    of_side: Indices
    #: The sides sorted by edge, where each edge's sides begin in that order, and their number.
    sides: Indices
    firsts: Indices
    counts: Indices

    @classmethod
    def of(cls, faces: Indices) -> "Edges":
        """The edges of these faces."""
        starts, ends = ends_of(faces)
        keys = np.minimum(starts, ends).astype(np.int64) << 32 | np.maximum(starts, ends)
        sides = np.argsort(keys, kind="stable")
        is_first = np.diff(keys[sides], prepend=-1) > 0
        of_side, firsts = np.empty(len(sides), dtype=int), np.flatnonzero(is_first)
        of_side[sides] = np.cumsum(is_first) - 1
        return cls(of_side, sides, firsts, np.diff(firsts, append=len(sides)))

    @property
    def rim(self) -> Indices:
        """The sides that no other face shares."""
        return self.sides[self.firsts[self.counts == 1]]

    @property
    def pairs(self) -> tuple[Indices, Indices]:
        """Each side that is not the first of its edge, and the first side of that edge."""
        leaders = np.repeat(self.sides[self.firsts], self.counts)
        return self.sides[leaders != self.sides], leaders[leaders != self.sides]

    @property
    def hinges(self) -> tuple[Indices, Indices]:
        """The `pairs` of sides whose edge has exactly two faces."""
        sides_a, sides_b = self.pairs
        is_plain = self.counts[self.of_side[sides_a]] == 2
        return sides_a[is_plain], sides_b[is_plain]


class MeshTerrain(NamedTuple):
    """A mesh as its walker takes it.

    `sides` and `twins` are as in `surface.facets.Facets`.
    """

    sides: Matrix
    twins: Indices
    vertices: Matrix
    faces: Indices


@dataclass(frozen=True, eq=False)
class Triangles:
    """A mesh in which the faces that share a vertex are joined through the edges around it."""

    vertices: Matrix
    faces: Indices
    #: The lengths of each face's sides, if they are not the distances between the vertices.
    given_lengths: Matrix | None = None

    @cached_property
    def edges(self) -> Edges:
        """The sides, grouped into edges."""
        return Edges.of(self.faces)

    @cached_property
    def lengths(self) -> Matrix:
        """The lengths of each face's three sides."""
        if self.given_lengths is not None:
            return self.given_lengths
        starts, ends = (self.vertices[indices] for indices in ends_of(self.faces))
        lengths = np.linalg.norm(ends - starts, axis=1).reshape(-1, 3)
        spare = lengths.sum(axis=1) - 2 * lengths.max(axis=1)
        return lengths + max(_SLACK * lengths.mean() - spare.min(), 0)

    @cached_property
    def sides(self) -> Matrix:
        """A row for each side: 1 / apex's height, 1 / length, and how far along the apex is."""
        return side_table(self.lengths)

    @cached_property
    def areas(self) -> Vector:
        """The area of each face."""
        longest = self.sides[3 * np.arange(len(self.faces)) + self.lengths.argmax(axis=1)]
        return 0.5 / (longest[:, 0] * longest[:, 1])

    @cached_property
    def parts(self) -> Indices:
        """The separate part that each face belongs to."""
        sides_a, sides_b = self.edges.pairs
        return groups_of(len(self.faces), sides_a // 3, sides_b // 3)

    @cached_property
    def terrain(self) -> MeshTerrain:
        """The mesh for the walker, with the neighbours across each side.

        `joined_twins` describes the twins.
        """
        _, sides, firsts, counts = self.edges
        twins = joined_twins(len(sides), sides, firsts, counts, np.less(*ends_of(self.faces)))
        return MeshTerrain(self.sides, twins, np.array(self.vertices), self.faces.astype(np.int32))


def ends_of(faces: Indices) -> tuple[Indices, Indices]:
    """The vertices at which each side starts and ends."""
    return faces[:, [1, 2, 0]].ravel(), faces[:, [2, 0, 1]].ravel()


def groups_of(n: int, starts: Indices, ends: Indices) -> Indices:
    """The connected component of each of n nodes, in the graph that joins starts[i] to ends[i]."""
    links = sparse.coo_array((np.ones(len(starts), dtype=bool), (starts, ends)), (n, n))
    return connected_components(links, directed=False)[1]
