"""Distances within a space, along a graph of the transfer estimator's nodes."""

from dataclasses import dataclass, field
from functools import reduce
from operator import add

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from .._internal.arrays import Indices, Matrix, Vector
from .._internal.blas import one_blas_thread
from .._internal.cache import Cache
from .._internal.tasks import Workers, checkpoint, chunks, stream
from ..spaces.base import BoundedSpace
from .cover import THOROUGH, Cover, build_cover
from .moments import moments
from .spectral import kernel_cache
from .transfer import STARTS_PER_PATCH, TransferKernel, usual_starts

_MOST_ROUNDS = 30
#: To save time, a cell's medoid is the best of at most this many of its members. In a cell of more
#: than `_LARGE_CELL` members, only one in `_THINNING` of those is tried.
_MOST_CANDIDATES, _LARGE_CELL, _THINNING = 200, 400, 5


@dataclass(frozen=True, eq=False)
class NodeGraph:
    """Nodes, joined where their windows overlap. `cover(states)` interpolates between them."""

    cover: Cover
    lengths: sparse.csr_array
    volumes: Vector
    _medoids: Cache = field(default_factory=lambda: Cache(64))

    @property
    def n_parts(self) -> int:
        """How many separate parts the space has."""
        return int(connected_components(self.lengths, directed=False)[0])

    def distances(self, nodes: Indices) -> Matrix:
        """The distance from each of `nodes` (rows) to every node, or inf if in another part."""
        return dijkstra(self.lengths, indices=nodes)

    def medoids(self, count: int) -> Indices:
        """`count` nodes that make the mean squared distance to the nearest of them small."""
        return self._medoids.get(count, lambda: self._find_medoids(count))

    def _find_medoids(self, count: int) -> Indices:
        centres = self.farthest(count)
        medoid_of_cell: dict[bytes, int] = {}
        for _ in range(_MOST_ROUNDS):
            checkpoint()
            _, _, nearest_centre = dijkstra(
                self.lengths, indices=centres, min_only=True, return_predecessors=True
            )
            moved = centres.copy()
            for i, centre in enumerate(centres):
                members = np.flatnonzero(nearest_centre == centre)
                key = members.tobytes()
                if key not in medoid_of_cell:
                    medoid_of_cell[key] = self._medoid_of(members, centre)
                moved[i] = medoid_of_cell[key]
            if (moved == centres).all():
                break
            centres = moved
        return centres

    def farthest(self, count: int) -> Indices:
        """`count` nodes, each the farthest from those before it. Larger parts are served first."""
        part = connected_components(self.lengths, directed=False)[1]
        gaps = (
            1e30 * self.lengths.sum() * np.bincount(part, self.volumes)[part] / self.volumes.sum()
        )
        chosen = []
        for _ in range(count):
            chosen.append(int(np.argmax(gaps)))
            gaps = np.minimum(gaps, self.distances(np.array(chosen[-1:]))[0])
        return np.array(chosen)

    def _medoid_of(self, members: Indices, centre: int) -> int:
        """The member with about the least mean squared distance to the other members."""
        tried = np.arange(0, len(members), len(members) // _MOST_CANDIDATES + 1)
        if len(members) > _LARGE_CELL:  # Trying the centre too ensures that a move is a gain.
            tried = np.append(np.searchsorted(members, centre), tried[::_THINNING])
        distances = dijkstra(self.lengths[members][:, members], indices=tried)
        return int(members[tried[np.argmin(distances**2 @ self.volumes[members])]])


def node_graph(space: BoundedSpace) -> NodeGraph:
    """The graph of a space's nodes, which is cached and ignores whether the shore absorbs."""
    return kernel_cache.get((NodeGraph, space._reflecting), lambda: _build(space))


def _build(space: BoundedSpace) -> NodeGraph:
    cover, mass = _cover_and_mass(space._reflecting)
    overlaps = mass.tocoo()
    a, b = (end[overlaps.row != overlaps.col] for end in (overlaps.row, overlaps.col))
    # Two nodes outside each other's windows may have a corner between them, which a chord cuts.
    relative_squares = cover.windows.pairs(cover.nodes)[a, b]
    lengths = np.where(
        relative_squares > 0,
        np.sqrt(relative_squares) * cover.radii[b],
        cover.radii[a] + cover.radii[b],
    )
    links = sparse.csr_array((lengths, (a, b)), overlaps.shape)
    return NodeGraph(cover, links.minimum(links.T), mass.sum(1))


@one_blas_thread()
def _cover_and_mass(space: BoundedSpace) -> tuple[Cover, sparse.csr_array]:
    """A thorough cover and its mass matrix: the default kernel's, if that has the same nodes.

    Invented truths in saved scenes depend on these nodes, so they ignore `space._narrows`.
    """
    if usual_starts(space) == STARTS_PER_PATCH and space._narrows(space._spacing) is None:
        system = TransferKernel(space)._system(0)
        assert isinstance(system.basis, Cover)
        return system.basis, system.mass
    rng = stream(0)
    samples = space._quadrature(space._spacing, STARTS_PER_PATCH, rng)
    cover = build_cover(space, samples, STARTS_PER_PATCH, THOROUGH, rng)
    states, weights, _ = cover.samples

    def partial_mass(rows: slice) -> sparse.csr_array:
        return moments(cover(states[rows]), weights[rows], weights[rows])[0]

    return cover, reduce(
        add, Workers().map(partial_mass, [(rows,) for rows in chunks(len(states), 2**15)])
    )
