"""Windows on a network: all that lies within a distance of a centre, along the lines."""

import heapq

import numpy as np
from scipy.sparse import csr_array

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.checks import finite_rows
from ..._internal.jit import compiled
from ..base import Windows
from .graph import Graph, split


class NetworkBalls(Windows):
    """Each window as *stretches* of edges, along which the distance from its centre only grows."""

    def __init__(self, graph: Graph, centres: States, radii: Vector) -> None:
        self._graph, self._radii = graph, radii
        centre_edges, centre_offsets = split(centres)
        window, edge, start, end, at_start, at_end = _reached(
            graph.nodes,
            graph.lengths,
            graph.ports,
            graph.first_ports,
            centre_edges,
            np.ascontiguousarray(centre_offsets),
            np.ascontiguousarray(radii, dtype=float),
        ).T
        window, edge = window.astype(int), edge.astype(int)
        # The ways in from the two ends meet where they are equally long.
        meeting = np.clip((start + end + at_end - at_start) / 2, start, end)
        lows = np.append(start, np.maximum(meeting, end - (radii[window] - at_end)))
        highs = np.append(np.minimum(meeting, start + (radii[window] - at_start)), end)
        kept = lows < highs
        self._window, edge = np.tile(window, 2)[kept], np.tile(edge, 2)[kept]
        lows, highs = lows[kept], highs[kept]
        self._lengths = highs - lows
        #: On a stretch, the distance from the centre is |offset − origin|.
        self._origins = np.append(start - at_start, end + at_end)[kept]
        # A stretch holds its low end and not its high one, unless the edge ends there.
        highs[highs == graph.lengths[edge]] *= 1.5
        self._bounds = graph.keys(edge, lows), graph.keys(edge, highs)

    def pairs(self, states: States) -> csr_array:
        keys = self._graph.keys(*split(states))
        order = np.argsort(keys)
        firsts, lasts = np.searchsorted(keys[order], self._bounds)
        counts = lasts - firsts
        stretch = np.repeat(np.arange(len(counts)), counts)
        rows = order[np.arange(len(stretch)) + (lasts - np.cumsum(counts))[stretch]]
        columns = self._window[stretch]
        squares = ((states[rows, 1] - self._origins[stretch]) / self._radii[columns]) ** 2
        inside = squares < 1
        return csr_array(
            (squares[inside], (rows[inside], columns[inside])), (len(states), len(self._radii))
        )

    def count(self, states: States) -> Indices:
        keys = np.sort(self._graph.keys(*split(states[finite_rows(states)])))
        firsts, lasts = np.searchsorted(keys, self._bounds)
        return np.bincount(self._window, lasts - firsts, len(self._radii)).astype(int)

    def volumes(self) -> Vector:
        return np.bincount(self._window, self._lengths, len(self._radii)).astype(float)


@compiled
def _reached(
    nodes: Indices,
    lengths: Vector,
    ports: Indices,
    first_ports: Indices,
    edges: Indices,
    offsets: Vector,
    radii: Vector,
) -> Matrix:
    """The edges that each window reaches, by Dijkstra's method. Its centre cuts its own in two.

    A row holds the window, the edge, two offsets, and the distances from the centre at those.
    """
    distances, seen_by = np.full(len(first_ports) - 1, np.inf), np.full(len(lengths), -1)
    rows = [(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)][:0]
    for i in range(len(edges)):
        own, offset = edges[i], offsets[i]
        heap = [(offset, nodes[own, 0])]
        heapq.heappush(heap, (lengths[own] - offset, nodes[own, 1]))
        reached, seen_by[own] = [own], i
        while heap and heap[0][0] < radii[i]:
            distance, node = heapq.heappop(heap)
            if distance >= distances[node]:
                continue
            distances[node] = distance
            for k in range(first_ports[node], first_ports[node + 1]):
                edge, side = ports[k] // 2, ports[k] % 2
                if seen_by[edge] != i:
                    seen_by[edge] = i
                    reached.append(edge)
                    heapq.heappush(heap, (distance + lengths[edge], nodes[edge, 1 - side]))
        for edge in reached:
            at_start, at_end = distances[nodes[edge, 0]], distances[nodes[edge, 1]]
            start = 0.0
            if edge == own:
                rows.append((float(i), float(edge), 0.0, offset, at_start, 0.0))
                start, at_start = offset, 0.0
            rows.append((float(i), float(edge), start, lengths[edge], at_start, at_end))
        for edge in reached:
            distances[nodes[edge, 0]] = distances[nodes[edge, 1]] = np.inf
    table = np.empty((len(rows), 6))
    for k in range(len(rows)):
        for column in range(6):
            table[k, column] = rows[k][column]
    return table
