"""The narrow places of a space of triangles: straits between rims, waists, and thin passages."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, depth_first_order
from scipy.spatial import KDTree

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.properties import cached_property
from ..base import BoundedSpace
from ..lattices import fibonacci, one_in_each_box, spots_along
from ..narrows import ACROSS, FINEST, WIDEST, Narrows, Pieces

#: A ball holds a waist if the curvature in it adds up to less than this. A tube's mouth has −2π,
#: and the inner corner of a block −π/2.
_WAIST = -1.7
#: A passage is thin if it fills less than this share of a disc. A plain corner fills a quarter.
_THIN = 0.23


class JoinedTriangles(NamedTuple):
    """Joined triangles, whose sides are numbered as in `Facets`."""

    vertices: Matrix
    faces: Indices
    #: The rows of `side_table`, and whether each side is on a rim.
    sides: Matrix
    is_open: Mask
    #: Whether each face belongs to the space.
    is_present: Mask
    #: Gives the states in some faces, from their barycentric coordinates.
    states_at: Callable[[Indices, Matrix], States]

    def ends(self, sides: Indices) -> Indices:
        """The vertices at which some sides start and end, in two rows."""
        return self.faces[sides // 3, [(sides + 1) % 3, (sides + 2) % 3]]

    def states_along(self, sides: Indices, shares: Vector, inset: float = 0) -> States:
        """The states at a share of the way along some sides, moved by `inset` into their faces."""
        from_apex = np.column_stack([np.zeros(len(sides)), 1 - shares, shares])
        turned = np.take_along_axis(from_apex, (np.arange(3) - sides[:, None]) % 3, axis=1)
        return self.states_at(sides // 3, (1 - inset) * turned + inset / 3)


def find_narrows(space: BoundedSpace, mesh: JoinedTriangles, coarsest: float) -> Narrows | None:
    """The narrow places of a space that is made of the mesh, or None if it has none.

    `coarsest` is the spacing of the nodes away from them. A *neck* is a row of a position and the
    spacing that it needs.
    """
    angles = _angle_sums(mesh)
    grain = math.sqrt(space.volume / space._patches(coarsest))
    positions, widths = _passages(space, mesh, coarsest)
    # In a single row of windows, each irregular gap makes the passage seem wider. A space that is
    # narrow throughout has too much of it for a second row.
    passage_necks = np.column_stack([positions, 0.6 * widths])[widths * coarsest < grain**2 / 2]
    necks = [
        _straits(space, mesh, angles, coarsest),
        _waists(mesh, angles, coarsest),
        passage_necks,
    ]
    thin = np.column_stack([positions, np.sqrt(widths * coarsest)])
    return Narrows.among(np.vstack(necks), thin, coarsest, grain)


def _straits(space: BoundedSpace, mesh: JoinedTriangles, angles: Vector, coarsest: float) -> Matrix:
    """The necks where two rims, or two distant stretches of a rim, come close on the surface."""
    sides, rim_of_side, is_forward = _rims(mesh)
    if not len(sides):
        return np.empty((0, mesh.vertices.shape[1] + 1))
    lengths = 1 / mesh.sides[sides, 1]
    # Points on the rims: first every vertex, and then more along each side.
    inner, shares = spots_along(lengths, coarsest / 16)
    side_of_point = np.append(np.arange(len(sides)), inner)
    shares = np.append(np.zeros(len(sides)), shares)
    states = mesh.states_along(
        sides[side_of_point], np.where(is_forward[side_of_point], shares, 1 - shares)
    )
    positions, rim = space._positions(states), rim_of_side[side_of_point]
    along = (np.cumsum(lengths) - lengths)[side_of_point] + shares * lengths[side_of_point]
    rim_lengths = np.bincount(rim_of_side, lengths)[rim]

    # Two rims come closest at a vertex where one of them bends away from the surface.
    juts = np.flatnonzero(angles[np.where(is_forward, *mesh.ends(sides))] > 1.001 * np.pi)
    juts = juts[
        one_in_each_box(np.column_stack([positions, coarsest * rim])[juts], FINEST * coarsest)[0]
    ]
    radius = WIDEST * coarsest
    pairs = space._windows(states[juts], np.full(len(juts), radius)).pairs(states).tocoo()
    far, jut, widths = pairs.row, juts[pairs.col], radius * np.sqrt(pairs.data)
    apart = np.abs(along[far] - along[jut])
    # The way by the rim must be much longer, and too long for one window to span. Between two
    # rims it is the way around the shorter.
    detours = np.where(
        rim[far] == rim[jut],
        np.minimum(apart, rim_lengths[jut] - apart),
        np.minimum(rim_lengths[far], rim_lengths[jut]),
    )
    straits = np.flatnonzero(detours > 3 * widths + coarsest / 2)
    straits = straits[np.argsort(widths[straits], kind="stable")]
    straits = straits[np.unique(jut[straits], return_index=True)[1]]
    middles = (positions[far[straits]] + positions[jut[straits]]) / 2
    return np.column_stack([middles, ACROSS * widths[straits]])


def _rims(mesh: JoinedTriangles) -> tuple[Indices, Indices, Mask]:
    """The open sides in their order along each rim, their rims, and whether each runs that way."""
    sides = np.flatnonzero(mesh.is_open & np.repeat(mesh.is_present, 3))
    n, vertices = len(sides), mesh.ends(sides).ravel()
    touches = sparse.csr_array(
        (np.ones(2 * n), (np.tile(np.arange(n), 2), vertices)), (n, len(mesh.vertices))
    )
    joins = touches @ touches.T
    rows, columns = joins.nonzero()
    rim = connected_components(joins, directed=False)[1]
    # One more node leads to each rim, so that one search goes around them all.
    firsts = np.unique(rim, return_index=True)[1]
    links = np.append(rows, np.full(len(firsts), n)), np.append(columns, firsts)
    graph = sparse.csr_array((np.ones(len(links[0])), links), (n + 1, n + 1))
    order = depth_first_order(graph, n, return_predecessors=False)[1:]
    sides, rim = sides[order], rim[order]
    is_last = np.diff(rim, append=-1) != 0
    following = np.arange(1, n + 1)
    following[is_last] = np.flatnonzero(np.diff(rim, prepend=-1))
    ends = mesh.ends(sides)
    return sides, rim, (ends[1] == ends[:, following]).any(axis=0)


def _angle_sums(mesh: JoinedTriangles) -> Vector:
    """The sum of the faces' angles at each vertex."""
    per_height, per_length, foot = mesh.sides.T
    slope = per_height / per_length
    angles = np.arctan(foot * slope) + np.arctan((1 - foot) * slope)
    angles[~np.repeat(mesh.is_present, 3)] = 0
    return np.bincount(mesh.faces.ravel(), angles, len(mesh.vertices)).astype(float)


def _waists(mesh: JoinedTriangles, angles: Vector, coarsest: float) -> Matrix:
    """The necks where the surface flares: the smallest balls with much negative curvature.

    A rough surface's curvature cancels in a larger ball, so a waist must show at three radii.
    """
    is_inner = angles > 0
    is_inner[mesh.ends(np.flatnonzero(mesh.is_open))] = False
    positions, curvatures = mesh.vertices[is_inner], 2 * np.pi - angles[is_inner]

    def total(centres: Matrix, radius: float) -> Vector:
        """The curvature in each ball, with less weight towards its surface."""
        firsts, box = one_in_each_box(positions, radius / 6)
        near = KDTree(centres).sparse_distance_matrix(
            KDTree(positions[firsts], balanced_tree=False), radius, output_type="ndarray"
        )
        weighted = np.bincount(box, curvatures)[near["j"]] * (1 - (near["v"] / radius) ** 2) ** 2
        return np.bincount(near["i"], weighted, len(centres)).astype(float)

    waists = [np.empty((0, positions.shape[1] + 1))]
    saddles = positions[curvatures < -1e-9]
    radius = coarsest
    while radius > FINEST * coarsest and len(saddles):
        firsts, box = one_in_each_box(saddles, radius / 3)
        centres = saddles[firsts]
        is_waist = total(centres, radius) < _WAIST
        for larger in (2 * radius, 4 * radius):
            if larger <= 2 * coarsest:
                is_waist[is_waist] = total(centres[is_waist], larger) < _WAIST
        waists.append(np.insert(centres[is_waist], centres.shape[1], ACROSS * radius, axis=1))
        saddles = saddles[is_waist[box]]
        radius = radius / math.sqrt(2)
    return np.vstack(waists)


def _passages(space: BoundedSpace, mesh: JoinedTriangles, coarsest: float) -> tuple[Matrix, Vector]:
    """Positions in thin canals and tubes, and their widths or girths."""
    longest = 3 * np.arange(len(mesh.faces)) + mesh.sides[:, 1].reshape(-1, 3).argmin(axis=1)
    longest = longest[mesh.is_present]
    side_of_point, shares = spots_along(1 / mesh.sides[longest, 1], coarsest / 4)
    states = mesh.states_along(longest[side_of_point], shares, inset=0.01)
    states = states[one_in_each_box(space._positions(states), coarsest / 2)[0]]

    def share_of_disc(centres: States, radius: float) -> Vector:
        return space._windows(centres, np.full(len(centres), radius)).volumes() / (
            np.pi * radius**2
        )

    # Small discs are cheap, and rule out all but corners and passages. A corner fills the same
    # share of any disc, and a passage half as much of one that is twice as wide.
    small = share_of_disc(states, coarsest / 2)
    states, small = states[small < 2 * _THIN], small[small < 2 * _THIN]
    large = share_of_disc(states, coarsest)
    is_thin = large < np.minimum(_THIN, 0.7 * small)
    return space._positions(states[is_thin]), np.pi / 2 * coarsest * large[is_thin]


@dataclass(frozen=True, eq=False)
class TrianglePieces(Pieces):
    """Triangular pieces of a space, in each of which the state is a linear function."""

    #: The states and the positions of each triangle's three corners.
    states: Matrix
    corners: Matrix
    volumes: Vector

    dim = 2

    @cached_property
    def centres(self) -> Matrix:
        return self.corners.mean(axis=1)

    @cached_property
    def sides(self) -> Vector:
        return self._lengths.max(axis=1)

    @cached_property
    def _lengths(self) -> Matrix:
        return np.linalg.norm(self.corners[:, [1, 2, 0]] - self.corners[:, [2, 0, 1]], axis=2)

    def select(self, which: Mask) -> Self:
        return type(self)(self.states[which], self.corners[which], self.volumes[which])

    def split(self) -> Self:
        turned = (self._lengths.argmax(axis=1)[:, None] + np.arange(3)) % 3

        def halves(values: Matrix) -> Matrix:
            apex, start, end = values[np.arange(len(values)), turned.T]
            middle = (start + end) / 2
            both = np.stack([apex, start, middle, apex, middle, end], axis=1)
            return both.reshape(-1, *values.shape[1:])

        return type(self)(halves(self.states), halves(self.corners), np.repeat(self.volumes / 2, 2))

    def samples(self, densities: Vector, rng: np.random.Generator) -> tuple[States, Vector]:
        """Even samples and their weights, from each triangle's number of samples per area.

        A Fibonacci lattice is laid along the triangles, in an order that keeps neighbours together.
        """
        order = KDTree(self.centres, leafsize=2).indices
        densities = densities[order]
        counts = self.volumes[order] * densities
        ends = np.cumsum(counts)
        along, across = fibonacci(math.ceil(ends[-1]), *rng.random(2)).T
        holder = np.minimum(np.searchsorted(ends, along * ends[-1]), len(ends) - 1)
        from_apex = np.sqrt(np.clip((ends[holder] - along * ends[-1]) / counts[holder], 0, 1))[
            :, None
        ]
        apex, start, end = self.states[order[holder]].swapaxes(0, 1)
        # In this form, what the corners have in common stays exact, such as their face's number.
        states = apex + from_apex * (start - apex + across[:, None] * (end - start))
        return states, ends[-1] / len(holder) / densities[holder]
