"""A network as a metric graph: nodes, and edges that have a length and a shape.

A *node* is a junction or a free end. An *edge* is all of a line between two nodes, however many
segments it has. A ring without a junction gets one node, anywhere on it. A state is a row of two
numbers: an edge, and the *offset*, which is the distance along that edge from its start.

Edge e has the *ports* 2e at its start and 2e + 1 at its end.
"""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.jit import compiled
from ..._internal.properties import cached_property
from .joining import feet


class Graph:
    """The edges that segments form, numbered so that those of each separate part lie together."""

    def __init__(self, positions: Matrix, segments: Indices, lengths: Vector) -> None:
        entries, edge = _chains(segments.ravel(), *_grouped(segments.ravel()))
        starts, ends = segments.flat[entries], segments.flat[entries ^ 1]
        firsts = np.flatnonzero(np.diff(edge, prepend=-1))
        lasts = np.append(firsts[1:], len(edge)) - 1
        nodes = np.unique([starts[firsts], ends[lasts]], return_inverse=True)[1].reshape(2, -1).T
        links = sparse.coo_array((np.ones(len(nodes)), tuple(nodes.T)), (nodes.max() + 1,) * 2)
        part = connected_components(links, directed=False)[1][nodes[:, 0]].astype(int)
        edge_order, order = np.argsort(part, kind="stable"), np.argsort(part[edge], kind="stable")

        #: For each edge: its two nodes, and its separate part.
        self.nodes, self.parts = np.ascontiguousarray(nodes[edge_order]), part[edge_order]
        #: The ports at node v are `ports[first_ports[v] : first_ports[v + 1]]`.
        self.ports, self.first_ports = _grouped(self.nodes.ravel())
        self.degrees = np.diff(self.first_ports)

        #: For each segment: its edge, the positions of its two ends, its length and its offset.
        self.segment_edges = np.argsort(edge_order)[edge[order]]
        self.segments = positions[np.column_stack([starts, ends])[order]]
        self._segment_lengths = lengths[entries[order] // 2]
        before = np.cumsum(self._segment_lengths) - self._segment_lengths
        self._offsets = before - before[np.searchsorted(self.segment_edges, self.segment_edges)]

        self.lengths = np.bincount(self.segment_edges, self._segment_lengths).astype(float)
        # Edges are laid along one axis, with gaps between them, so that one number sorts states.
        self._origins = 2 * (np.cumsum(self.lengths) - self.lengths)
        self._segment_keys = self.keys(self.segment_edges, self._offsets)

    def keys(self, edges: Indices, offsets: Vector) -> Vector:
        """Numbers that sort states by their edge, and then by their offset."""
        return self._origins[edges] + offsets

    def positions(self, states: States) -> Matrix:
        """Where states are in the working plane."""
        keys = self.keys(*split(states))
        segment = np.searchsorted(self._segment_keys, keys, "right") - 1
        shares = (states[:, 1] - self._offsets[segment]) / self._segment_lengths[segment]
        starts, ends = self.segments[segment].swapaxes(0, 1)
        return starts + shares[:, None] * (ends - starts)

    def shapes(self, edges: Indices) -> np.ndarray:
        """Some edges, in increasing order, as shapely lines in the working plane."""
        chosen = np.flatnonzero(np.isin(self.segment_edges, edges))
        line = np.searchsorted(edges, self.segment_edges[chosen])
        is_last = np.diff(line, append=-1) != 0
        kept = np.column_stack([np.ones(len(line), dtype=bool), is_last])
        return shapely.linestrings(
            self.segments[chosen][kept], indices=np.repeat(line, 1 + is_last)
        )

    @cached_property
    def tree(self) -> shapely.STRtree:
        """A search tree of the segments."""
        return shapely.STRtree(shapely.linestrings(self.segments))

    def nearest_on(self, segments: Indices, positions: Matrix) -> tuple[States, Vector]:
        """The state on each segment that is nearest to each position, and the distance to it."""
        shares, distances = feet(positions, *self.segments[segments].swapaxes(0, 1))
        edges = self.segment_edges[segments]
        offsets = self._offsets[segments] + shares * self._segment_lengths[segments]
        return np.column_stack([edges, np.minimum(offsets, self.lengths[edges])]), distances

    @cached_property
    def free_ends(self) -> States:
        """The states at which a line ends without touching another."""
        edges, is_far_end = np.nonzero(self.degrees[self.nodes] == 1)
        return np.column_stack([edges, is_far_end * self.lengths[edges]])

    @cached_property
    def _node_end_distances(self) -> Vector:
        """Each node's distance from the nearest free end, along the lines."""
        shortest_first = np.argsort(self.lengths, kind="stable")
        pairs, firsts = np.unique(self.nodes[shortest_first], axis=0, return_index=True)
        links = sparse.csr_array(
            (self.lengths[shortest_first[firsts]], tuple(pairs.T.astype(np.int32))),
            (len(self.degrees),) * 2,
        )
        return dijkstra(links, False, np.flatnonzero(self.degrees == 1), min_only=True)

    def end_distances(self, states: States) -> Vector:
        """Each state's distance from the nearest free end, along the lines."""
        edges, offsets = split(states)
        before, after = self._node_end_distances[self.nodes[edges].T]
        return np.minimum(before + offsets, after + self.lengths[edges] - offsets)


def split(states: States) -> tuple[Indices, Vector]:
    """The states' edges and offsets."""
    return states[:, 0].astype(int), states[:, 1]


def _grouped(owners: Indices) -> tuple[Indices, Indices]:
    """The indices of `owners` in the order of their values, and where each value's begin."""
    return np.argsort(owners, kind="stable"), np.append(0, np.cumsum(np.bincount(owners)))


@compiled
def _chains(vertex_of: Indices, ports: Indices, first_ports: Indices) -> tuple[Indices, Indices]:
    """Follow segments through every vertex at which just two of them meet.

    Here ports are those of segments. Returns the port by which each segment is entered, in the
    order of travel, and the number of its chain.
    """
    n = len(vertex_of) // 2
    entries, chains = np.empty(n, np.int64), np.empty(n, np.int64)
    is_used: Mask = np.zeros(n, np.bool_)
    count = chain = 0
    for rings in range(2):  # What the first round leaves is rings.
        for port in range(2 * n):
            vertex = vertex_of[port]
            if is_used[port // 2] or not (
                rings or first_ports[vertex + 1] - first_ports[vertex] != 2
            ):
                continue
            entry = port
            while not is_used[entry // 2]:
                is_used[entry // 2], entries[count], chains[count] = True, entry, chain
                count += 1
                vertex = vertex_of[entry ^ 1]
                first = first_ports[vertex]
                if first_ports[vertex + 1] - first == 2:
                    entry = ports[first] + ports[first + 1] - (entry ^ 1)
            chain += 1
    return entries, chains
