"""A network as thin ribbons, whose two banks show the value on the line between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._internal.arrays import Indices, Mask, Matrix, Points, States, Vector
from ..._internal.properties import cached_property
from ..capabilities import is_network
from ..display import DisplayMesh, MeshOptions
from .intervals import Intervals
from .space import Network

#: A ribbon's width, as a share of the network's extent: the usual one, and the least.
_WIDTH, _LEAST_WIDTH = 1 / 55, 1 / 500
#: Ribbons are narrower if they would cover more than this share of the map.
_MOST_COVERED = 0.2
#: The number of quadrilaterals to aim for, besides those that the lines' bends call for.
_QUADRILATERALS = 1000
#: At a sharp bend the banks' corners are at most this many half widths from the line.
_MITRE = 1.5
#: A click counts if it is within this many pixels of a ribbon.
_REACH = 10


@dataclass(frozen=True, eq=False)
class Ribbons(DisplayMesh):
    """Sites come in pairs, which have one state and are drawn on its left and right."""

    banks: Matrix = field(default_factory=lambda: np.empty((0, 2)))

    @cached_property
    def places(self) -> Matrix:
        return self.banks

    @property
    def plan(self) -> Points:
        assert is_network(self.space)
        return self.space._projection.backward(self.banks)

    @cached_property
    def weights(self) -> Vector:
        lengths = np.ptp(self.sites[self.triangles, 1], axis=1)
        shares = np.bincount(self.triangles.ravel(), np.repeat(lengths, 3), len(self.sites))
        return shares / shares.sum()

    def drawing(self) -> dict[str, Any]:
        return super().drawing() | {"reach": _REACH}

    def state_at(self, triangle: int, shares: Sequence[float]) -> States:
        edges, offsets = self.sites[self.triangles[triangle]].T
        return np.array([edges[0], np.clip(offsets @ shares, offsets.min(), offsets.max())])


def display(network: Network, options: MeshOptions) -> DisplayMesh:
    """A ribbon along each edge."""
    width = float(
        np.clip(
            _MOST_COVERED * network._extent**2 / network.volume,
            _LEAST_WIDTH * network._extent,
            _WIDTH * network._extent,
        )
    )
    states = _stations(network, width)
    middles = network._positions(states)
    steps = np.flatnonzero(np.diff(states[:, 0]) == 0)
    directions = middles[steps + 1] - middles[steps]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True) + 1e-300
    before, after = np.zeros((2, len(states), 2))
    before[steps + 1], after[steps] = directions, directions
    # An edge's ends stick out a little, which fills the corners of a junction.
    is_first, is_last = ~before.any(axis=1, keepdims=True), ~after.any(axis=1, keepdims=True)
    middles += width / 3 * (is_last * before - is_first * after)
    tangents = np.where(is_first | is_last, 2, 1) * (before + after) / 2
    sizes = np.linalg.norm(tangents, axis=1, keepdims=True) + 1e-9
    across = tangents[:, ::-1] * [-1, 1] / sizes * np.minimum(1 / sizes, _MITRE) * width / 2
    banks = np.stack([middles + across, middles - across], axis=1).reshape(-1, 2)
    triangles = (2 * steps[:, None, None] + np.array([[0, 1, 2], [1, 3, 2]])).reshape(-1, 3)
    sites = np.repeat(states, 2, axis=0)
    return Ribbons(network, sites, triangles, network._positions, [], banks=banks)


def _stations(network: Network, width: float) -> States:
    """States in order along each edge: at its ends, at its visible bends, and evenly between."""
    graph, edges = network._graph, network._edges
    lengths = graph.lengths[edges]
    counts: Indices = np.ceil(_QUADRILATERALS * lengths / network.volume).astype(int)
    even = Intervals.even(edges, lengths, counts)

    # An interval is halved while it is visibly longer than the straight line between its ends.
    def is_bent(edges: Indices, starts: Vector, ends: Vector) -> Mask:
        a, b = (graph.positions(np.column_stack([edges, side])) for side in (starts, ends))
        slack = (ends - starts) ** 2 - np.sum((b - a) ** 2, axis=1)
        return (slack > (width / 3) ** 2) & (ends - starts > width)

    edges, starts, _ = even.halved_while(is_bent)
    states = np.column_stack([np.append(edges, network._edges), np.append(starts, lengths)])
    return states[np.lexsort(states.T[::-1])]
