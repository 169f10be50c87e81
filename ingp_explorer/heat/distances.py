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
from .spectral import solved
from .transfer import STARTS_PER_PATCH, TransferKernel, usual_starts

_MOST_ROUNDS = 30
#: A cell's middle is the best of so many members, or in a large cell of one in so many of those.
_TRIED, _LARGE, _THINNER = 200, 400, 5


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
        """From each of `nodes` (row) to every node. Other parts are infinitely far."""
        return dijkstra(self.lengths, indices=nodes)

    def medoids(self, count: int) -> Indices:
        """Nodes that make the mean squared distance to the nearest of them small."""
        return self._medoids.get(count, lambda: self._find_medoids(count))

    def _find_medoids(self, count: int) -> Indices:
        centres, settled = self.farthest(count), dict[bytes, int]()
        for _ in range(_MOST_ROUNDS):
            checkpoint()
            owner = dijkstra(self.lengths, indices=centres, min_only=True, return_predecessors=True)
            moved = centres.copy()
            for i, centre in enumerate(centres):
                members = np.flatnonzero(owner[2] == centre)
                if (key := members.tobytes()) not in settled:
                    settled[key] = self._middle(members, centre)
                moved[i] = settled[key]
            if (moved == centres).all():
                break
            centres = moved
        return centres

    def farthest(self, count: int) -> Indices:
        """Each next node is the farthest from those before it. Larger parts are served first."""
        part = connected_components(self.lengths, directed=False)[1]
        gaps = (
            1e30 * self.lengths.sum() * np.bincount(part, self.volumes)[part] / self.volumes.sum()
        )
        chosen = []
        for _ in range(count):
            chosen.append(int(np.argmax(gaps)))
            gaps = np.minimum(gaps, self.distances(np.array(chosen[-1:]))[0])
        return np.array(chosen)

    def _middle(self, members: Indices, centre: int) -> int:
        tried = np.arange(0, len(members), len(members) // _TRIED + 1)
        if len(members) > _LARGE:  # With the centre among them, it moves only to a better place.
            tried = np.append(np.searchsorted(members, centre), tried[::_THINNER])
        distances = dijkstra(self.lengths[members][:, members], indices=tried)
        return int(members[tried[np.argmin(distances**2 @ self.volumes[members])]])


def node_graph(space: BoundedSpace) -> NodeGraph:
    """The graph of a space."""
    return solved.get((NodeGraph, space._reflecting), lambda: _build(space))


def _build(space: BoundedSpace) -> NodeGraph:
    cover, mass = _cover_and_mass(space._reflecting)
    overlaps = mass.tocoo()
    a, b = (end[overlaps.row != overlaps.col] for end in (overlaps.row, overlaps.col))
    # Two nodes outside each other's windows may have a corner between them, which a chord cuts.
    shares = cover.windows.pairs(cover.nodes)[a, b]
    lengths = np.where(
        shares > 0, np.sqrt(shares) * cover.radii[b], cover.radii[a] + cover.radii[b]
    )
    links = sparse.csr_array((lengths, (a, b)), overlaps.shape)
    return NodeGraph(cover, links.minimum(links.T), mass.sum(1))


@one_blas_thread()
def _cover_and_mass(space: BoundedSpace) -> tuple[Cover, sparse.csr_array]:
    """A thorough cover: the default kernel's, if that has the same nodes.

    Invented truths in saved scenes depend on these nodes, so they ignore `space.narrows`.
    """
    if usual_starts(space) == STARTS_PER_PATCH and space._narrows(space._spacing) is None:
        system = TransferKernel(space)._system(0)
        assert isinstance(system.basis, Cover)
        return system.basis, system.mass
    rng = stream(0)
    samples = space._quadrature(space._spacing, STARTS_PER_PATCH, rng)
    cover = build_cover(space, samples, STARTS_PER_PATCH, THOROUGH, rng)
    states, weights, _ = cover.samples

    def part(rows: slice) -> sparse.csr_array:
        return moments(cover(states[rows]), weights[rows], weights[rows])[0]

    return cover, reduce(add, Workers().map(part, [(rows,) for rows in chunks(len(states), 2**15)]))
