"""The walker for a network, where a path leaves a junction by any edge with equal chance.

A step from the distance a to the distance b from a junction has touched it for certain if it
crosses, and otherwise with the probability exp(−2ab / dt). Choosing the edge afresh in just those
cases is exact (Walsh's Brownian motion), as long as no second node is in reach. So near short
edges a step is replaced by several shorter ones.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.jit import compiled, piece
from .graph import Graph

#: A second node is out of reach at this many standard deviations of a step.
_REACH = 3.0
#: A path has forgotten its start after this many squares of its part's length, to within exp(−10).
_MIXED = 2.0
#: However short an edge, a step's parts last at least this share of it, or of the time to cross a
#: typical edge if that is less.
_SHORTEST_SHARE = 1 / 200


class NetworkTerrain(NamedTuple):
    """The arrays of a `Graph`, and what the walker needs to divide its steps."""

    nodes: Indices
    lengths: Vector
    ports: Indices
    first_ports: Indices
    #: For each node, the length of its shortest edge.
    shortest_edges: Vector
    #: For each edge, the time after which a path from it has forgotten its start.
    mixing_times: Vector
    #: The time in which a path crosses a typical edge.
    crossing_time: float
    #: The steps' duration, or 0 if they are no Brownian steps and are to be followed as they are.
    dt: float = 0.0


def terrain_of(graph: Graph) -> NetworkTerrain:
    """The terrain of a graph."""
    lengths = graph.lengths
    return NetworkTerrain(
        graph.nodes,
        lengths,
        graph.ports,
        graph.first_ports,
        np.minimum.reduceat(lengths[graph.ports // 2], graph.first_ports[:-1]),
        _MIXED * np.bincount(graph.parts, lengths)[graph.parts] ** 2,
        float(np.quantile(lengths, 0.5, weights=lengths, method="inverted_cdf")) ** 2,
    )


@compiled
def follow(
    terrain: NetworkTerrain, steps: Matrix, redraw: Vector, rng: np.random.Generator, trail: Matrix
) -> None:
    """Fill the trail with the states after each step, as `Kind.walker` specifies."""
    shortest = _SHORTEST_SHARE * min(terrain.dt, terrain.crossing_time)
    for i in range(trail.shape[1]):
        edge, offset = int(trail[0, i, 0]), trail[0, i, 1]
        for k in range(len(steps)):
            left = min(terrain.dt, terrain.mixing_times[edge])
            while True:
                dt = min(left, max((_room(terrain, edge, offset) / _REACH) ** 2, shortest))
                step = steps[k, 0, i] if dt == terrain.dt else math.sqrt(dt) * rng.standard_normal()
                end = _stepped(terrain, edge, offset, step, dt, rng)
                while end[2] and redraw[i]:
                    sd = min(math.sqrt(dt) if dt else redraw[i], terrain.lengths[edge])
                    end = _stepped(terrain, edge, offset, sd * rng.standard_normal(), dt, rng)
                edge, offset, _ = end
                left -= dt
                if left <= 0:
                    break
            trail[k + 1, i, 0], trail[k + 1, i, 1] = edge, offset


@piece
def _degree(terrain: NetworkTerrain, node: int) -> int:
    return terrain.first_ports[node + 1] - terrain.first_ports[node]


@piece
def _room(terrain: NetworkTerrain, edge: int, offset: float) -> float:
    """The distance to the second nearest node, or infinity on a lone line or ring."""
    length = terrain.lengths[edge]
    near = terrain.nodes[edge, int(2 * offset > length)]
    if max(_degree(terrain, terrain.nodes[edge, 0]), _degree(terrain, terrain.nodes[edge, 1])) < 3:
        return np.inf
    distance = min(offset, length - offset)
    return min(length - distance, distance + terrain.shortest_edges[near])


@piece
def _stepped(
    terrain: NetworkTerrain,
    edge: int,
    offset: float,
    step: float,
    dt: float,
    rng: np.random.Generator,
) -> tuple[int, float, bool]:
    """The edge and the offset after one step, and whether a free end mirrored it."""
    length, end, bounced = terrain.lengths[edge], offset + step, False
    side = int(end > length if end < 0 or end > length else offset + end > length)
    before, after = (length - offset, length - end) if side else (offset, end)
    degree = _degree(terrain, terrain.nodes[edge, side])
    is_brownian = dt > 0 and degree > 2
    if after >= 0 and not (is_brownian and rng.random() < math.exp(-2 * before * after / dt)):
        return edge, end, bounced
    port, left = 2 * edge + side, abs(after)
    while True:
        node = terrain.nodes[port // 2, port % 2]
        first, degree = terrain.first_ports[node], _degree(terrain, node)
        if degree == 1:
            bounced = True
        elif is_brownian:
            port = terrain.ports[first + int(rng.random() * degree)]
        else:  # A straight step goes on by any edge but the one that it came by.
            other = terrain.ports[first + int(rng.random() * (degree - 1))]
            port = terrain.ports[first + degree - 1] if other == port else other
        length = terrain.lengths[port // 2]
        if left <= length:
            return port // 2, length - left if port % 2 else left, bounced
        port, left, is_brownian = port ^ 1, left - length, False
