"""Triangles in R³, and how they are joined.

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
from ..surface.facets import EDGE, side_table

#: All lengths grow by what it takes for any two sides to pass the third by this share of the mean
#: length. That gives a face without area a sliver of it (after Sharp and Crane, 2020).
_SLACK = 1e-6


class Edges(NamedTuple):
    """The sides, grouped by the two vertices that they join."""

    of_side: Indices
    #: The sides in the order of their edges, and where each edge's begin.
    sides: Indices
    firsts: Indices
    counts: Indices

    @classmethod
    def of(cls, faces: Indices) -> "Edges":
        """Those of some faces."""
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
        """Each side that is not its edge's first, and that first one."""
        leaders = np.repeat(self.sides[self.firsts], self.counts)
        return self.sides[leaders != self.sides], leaders[leaders != self.sides]

    @property
    def hinges(self) -> tuple[Indices, Indices]:
        """Those pairs whose edge has just two faces."""
        these, those = self.pairs
        is_plain = self.counts[self.of_side[these]] == 2
        return these[is_plain], those[is_plain]


class MeshTerrain(NamedTuple):
    """What a walker needs. The first two are as in `Facets`, with junctions after the twins."""

    sides: Matrix
    twins: Indices
    vertices: Matrix
    faces: Indices


@dataclass(frozen=True, eq=False)
class Triangles:
    """Faces that share a vertex are joined through edges around it."""

    vertices: Matrix
    faces: Indices

    @cached_property
    def edges(self) -> Edges:
        """Which sides are one edge."""
        return Edges.of(self.faces)

    @cached_property
    def lengths(self) -> Matrix:
        """Those of each face's three sides."""
        starts, ends = (self.vertices[own] for own in ends_of(self.faces))
        lengths = np.linalg.norm(ends - starts, axis=1).reshape(-1, 3)
        spare = lengths.sum(axis=1) - 2 * lengths.max(axis=1)
        return lengths + max(_SLACK * lengths.mean() - spare.min(), 0)

    @cached_property
    def sides(self) -> Matrix:
        """For each side: 1 / the apex's height, 1 / the length, and how far along it stands."""
        return side_table(self.lengths)

    @cached_property
    def areas(self) -> Vector:
        """Each face's."""
        longest = self.sides[3 * np.arange(len(self.faces)) + self.lengths.argmax(axis=1)]
        return 0.5 / (longest[:, 0] * longest[:, 1])

    @cached_property
    def parts(self) -> Indices:
        """The separate part that each face belongs to."""
        these, those = self.edges.pairs
        return groups_of(len(self.faces), these // 3, those // 3)

    @cached_property
    def terrain(self) -> MeshTerrain:
        """Two sides that run in opposite ways are twins. Any others of one edge are a junction.

        A junction lists its count, and then each side, doubled, plus 1 if it runs upwards. Its
        sides hold its place in that way too, but negated.
        """
        (_, sides, firsts, counts), is_up = self.edges, np.less(*ends_of(self.faces))
        twins, two = np.full(len(sides), EDGE), np.flatnonzero(counts == 2)
        these, those = sides[firsts[two]], sides[firsts[two] + 1]
        twins[these], twins[those] = those, these
        is_junction = counts > 2
        is_junction[two] = is_up[these] == is_up[those]
        members, counts = sides[np.repeat(is_junction, counts)], counts[is_junction]
        starts = np.cumsum(counts) - counts
        places = len(sides) + starts + np.arange(len(counts))
        twins[members] = -(2 * np.repeat(places, counts) + is_up[members])
        table = np.concatenate([twins, np.insert(2 * members + is_up[members], starts, counts)])
        vertices, faces = np.array(self.vertices), self.faces.astype(np.int32)
        return MeshTerrain(self.sides, table.astype(np.int32), vertices, faces)


def ends_of(faces: Indices) -> tuple[Indices, Indices]:
    """The vertices at which each side starts and ends."""
    return faces[:, [1, 2, 0]].ravel(), faces[:, [2, 0, 1]].ravel()


def groups_of(n: int, these: Indices, those: Indices) -> Indices:
    """The connected group of each of n things, given the pairs that are joined."""
    links = sparse.coo_array((np.ones(len(these), dtype=bool), (these, those)), (n, n))
    return connected_components(links, directed=False)[1]
