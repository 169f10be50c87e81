"""Linear finite elements on any triangles, however small or slender, from their sides and areas.

A field's precision holds the square of the stiffness over the mass. A sliver makes that so large
that its rounding error swamps the rest. Two rules bound it, and neither opens a spit or closes a
strait:

- Vertices that are joined by sides far below the mesh's resolution are one *node*, with one value.
- Across a sliver, a slope is taken over more than the sliver's width. Its two banks then still move
  together, and the flow along it is as it was.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.jit import compiled
from ...spaces.mesh.triangles import Edges, ends_of

#: Details below this share of the spacing that is wanted around them are too fine to matter.
_DETAIL = 1 / 16
#: No node is wider than this, in units of √area. A node's precision is about 1 / width².
_WIDEST_NODE = 5e-5
#: A sliver is over this many times as long as wide. Widening it to that changes its flow by 1%.
_SLENDER = 10


class Energies(NamedTuple):
    """Quadratic forms of the values at the nodes."""

    stiffness: sparse.csr_array  # A: ∫ ‖∇f‖²
    bending: sparse.csr_array  # H: about ∫ ‖∇∇f‖², which is 0 for any plane


class HatElements:
    """The matrices of linear elements (hat functions), with a row for each node.

    Side k of triangle t has the number 3t + k, and faces the triangle's corner k, its apex.
    """

    #: Evaluates the hat functions, with a row for each state.
    basis: Callable[[States], sparse.csr_array]

    def __init__(
        self,
        vertices: Matrix,
        triangles: Indices,
        lengths: Matrix,
        areas: Vector,
        is_shore: Callable[[Indices], Mask],
        spacing: Vector,
    ) -> None:
        """Merge close vertices into nodes, and find the nodes' masses and shore lengths.

        `is_shore` is given the two ends of each side on the rim. `spacing` is the resolution that
        is wanted at each vertex, or 0 to keep every detail.
        """
        edges = Edges.of(triangles)
        detail = _DETAIL * spacing
        ends = np.column_stack(ends_of(triangles))
        widest = np.minimum(detail, _WIDEST_NODE)
        first, node = _nodes(vertices, ends, lengths.ravel(), widest)
        #: Where each node is, and the nodes at each triangle's corners.
        self.vertices, self.triangles = vertices[first], node[triangles]
        self._lengths, self._areas, self._hinges = lengths, areas, edges.hinges
        n = len(first)
        sides = node[ends]
        mass = np.bincount(self.triangles.ravel(), np.repeat(areas / 3, 3), n)
        #: The diagonal of the lumped mass matrix M. A node's variance is up to 1 / its mass, so the
        #: mass has a lower bound.
        self.mass: Any = np.maximum(mass, (widest[first] / 5) ** 2)
        # The width at which a triangle's stiffness is its lightest node's mass over detail².
        lightest = self.mass[self.triangles].min(axis=1)
        self._least_widths = detail[triangles].min(axis=1) * np.sqrt(areas / lightest)

        shore = edges.rim[is_shore(ends[edges.rim])]
        is_whole = sides[:, 0] != sides[:, 1]
        self._is_whole = is_whole.reshape(-1, 3).all(axis=1)
        #: The length of shore that each node stands for. An islet within one node is no shore.
        self.shore = np.bincount(sides[shore].ravel(), np.repeat(lengths.flat[shore] / 2, 2), n)
        self.shore[~np.isin(np.arange(n), sides[shore[is_whole[shore]]])] = 0
        links = sparse.csr_array((np.ones(len(sides)), tuple(sides.T)), (n, n))
        #: Which nodes share a triangle.
        self.links = sparse.csr_array(links + links.T + sparse.eye_array(n))

    def energies(self, stretch: Matrix) -> Energies:
        """The stiffness and bending matrices of the mesh after a linear map that keeps areas."""
        lengths = self._stretched(stretch)
        stiffness, softening = self._stiffness(lengths)
        # All the bending of a linear element is in the jumps of its slope across the sides.
        sides, twins = self._hinges
        jumps = self._slopes_from(sides, lengths) + self._slopes_from(twins, lengths)
        weights = lengths.flat[sides] ** 2 / (self._areas[sides // 3] + self._areas[twins // 3])
        # A triangle with two corners in one node has no slope between them to compare.
        bending_factors = np.where(self._is_whole, softening**4, 0)
        weights *= np.minimum(bending_factors[sides // 3], bending_factors[twins // 3])
        return Energies(stiffness, _sum_of_squares(jumps, weights))

    def stiffness(self) -> sparse.csr_array:
        """The stiffness matrix A of the mesh, without a stretch."""
        return self._stiffness(self._lengths)[0]

    def _stretched(self, stretch: Matrix) -> Matrix:
        """The sides' lengths after a linear map. Only a flat mesh can be stretched."""
        return self._lengths

    def _stiffness(self, lengths: Matrix) -> tuple[sparse.csr_array, Vector]:
        """The stiffness matrix A, and each triangle's softening.

        The softening is the triangle's width over the distance that the slope across it is taken
        over. It is 1 except in slivers.
        """
        longest = 3 * np.arange(len(lengths)) + lengths.argmax(axis=1)
        length = lengths.flat[longest]
        width = 2 * self._areas / length
        softening = width / np.maximum(width, np.minimum(self._least_widths, length / _SLENDER))
        along = self._operator(longest, np.array([0, -1, 1]) / length[:, None])
        slopes = sparse.vstack([along, self._slopes_from(longest, lengths)], format="csr")
        weights = np.concatenate([self._areas, self._areas * softening**2])
        return _sum_of_squares(slopes, weights), softening

    def _slopes_from(self, sides: Indices, lengths: Matrix) -> sparse.csr_array:
        """The operator that gives the slope at right angles to each side, into its triangle."""
        base, to_end, to_start = lengths.flat[_cycled(sides)].T
        foot = 0.5 + (to_start**2 - to_end**2) / (2 * base**2)
        per_height = base / (2 * self._areas[sides // 3])
        shares = np.column_stack([np.ones(len(sides)), foot - 1, -foot])
        return self._operator(sides, per_height[:, None] * shares)

    def _operator(self, sides: Indices, weights: Matrix) -> sparse.csr_array:
        """A sparse matrix with a row for each side, from the weights of its apex, start and end."""
        nodes = self.triangles.flat[_cycled(sides)]
        entries = weights.ravel(), (np.repeat(np.arange(len(sides)), 3), nodes.ravel())
        return sparse.csr_array(entries, (len(sides), len(self.mass)))


def _cycled(sides: Indices) -> Indices:
    """Each side, and the two that follow it in its triangle."""
    return (sides - sides % 3)[:, None] + (sides[:, None] + np.arange(3)) % 3


def _sum_of_squares(operator: sparse.csr_array, weights: Vector) -> sparse.csr_array:
    """Gᵀ diag(weights) G, where G is the operator."""
    return sparse.csr_array(operator.T @ (sparse.diags_array(weights) @ operator))


def _nodes(
    vertices: Matrix, ends: Indices, lengths: Vector, widest: Vector
) -> tuple[Indices, Indices]:
    """A vertex of each node, and the node of each vertex."""
    short = np.flatnonzero(lengths < widest[ends].min(axis=1))
    parents = np.arange(len(vertices))
    if len(short):
        _join(parents, vertices, ends[short[np.argsort(lengths[short], kind="stable")]], widest)
    first, node = np.unique(parents, return_inverse=True)
    return first, node


@compiled
def _join(parents: Indices, vertices: Matrix, pairs: Indices, widest: Vector) -> None:
    """Join the groups of each pair in turn, unless the box around both would be too wide.

    `parents` is a union-find forest. On return it holds the first vertex of each vertex's group.
    """
    low, high = vertices.copy(), vertices.copy()
    for k in range(len(pairs)):
        a, b = pairs[k, 0], pairs[k, 1]
        while parents[a] != a:
            a = parents[a]
        while parents[b] != b:
            b = parents[b]
        a, b, width = min(a, b), max(a, b), 0.0
        for axis in range(vertices.shape[1]):
            width = max(width, high[a, axis] - low[b, axis], high[b, axis] - low[a, axis])
        if width < widest[a]:
            parents[b] = a
            for axis in range(vertices.shape[1]):
                low[a, axis] = min(low[a, axis], low[b, axis])
                high[a, axis] = max(high[a, axis], high[b, axis])
    for i in range(len(parents)):  # A parent comes before its children.
        parents[i] = parents[parents[i]]
