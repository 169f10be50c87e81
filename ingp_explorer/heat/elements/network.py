"""Linear finite elements on a network, and the heat kernel that they give.

The elements at a junction share its value. That makes the slopes out of it sum to 0 (Kirchhoff's
condition), which is what a path that takes each edge with equal chance requires.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..._internal.arrays import Indices, Matrix, States
from ...spaces.network import Network
from ...spaces.network.graph import split
from ...spaces.network.intervals import Intervals
from ..galerkin import Galerkin
from .intricate import CondensedKernel, lumped

#: The elements in each spacing h. The modes then have as many vertices as `CondensedKernel` wants.
_PER_SPACING = 9
#: The finest level, and the most elements that any level may have.
_FINEST_LEVEL, _MOST_ELEMENTS = 8, 2_000_000
#: Modes resolve the time t if the last has the rate λ with λt above this. On a line that is t = H².
_FADED = 16


def even_intervals(network: Network, longest: float) -> Intervals:
    """Intervals no longer than `longest`. A loop or a lone line has at least two."""
    graph, edges = network._graph, network._edges
    nodes, lengths = graph.nodes[edges], graph.lengths[edges]
    least = 1 + ((nodes[:, 0] == nodes[:, 1]) | (graph.degrees[nodes] == 1).all(axis=1))
    return Intervals.even(edges, lengths, np.maximum(np.ceil(lengths / longest), least).astype(int))


class LineElements:
    """Hat functions on intervals, with a row for each vertex that no absorbing end pins.

    An interval counts as at least `shortest` long, since a tiny one would spoil the matrices'
    condition numbers.
    """

    def __init__(self, network: Network, intervals: Intervals, shortest: float) -> None:
        self._graph = graph = network._graph
        self._intervals = edges, starts, ends = intervals
        self._keys = graph.keys(edges, starts)
        # The graph's nodes come first, and then the start of each interval within an edge.
        inner = len(graph.degrees) + np.arange(len(edges))
        firsts = np.where(starts == 0, graph.nodes[edges, 0], inner)
        lasts = np.where(np.diff(edges, append=-1) != 0, graph.nodes[edges, 1], inner + 1)
        used, vertices = np.unique([firsts, lasts], return_inverse=True)
        self._vertices = vertices.reshape(2, -1).T
        is_pinned = network._absorbs & np.isin(used, np.flatnonzero(graph.degrees == 1))
        self._is_free = free = ~is_pinned

        lengths = np.maximum(ends - starts, shortest)
        differences = self._weighted(np.arange(len(edges)), np.tile([-1.0, 1.0], (len(edges), 1)))
        #: The diagonal of the lumped mass matrix M, and the stiffness matrix A.
        self.mass: Any = np.bincount(self._vertices.ravel(), np.repeat(lengths / 2, 2))[free]
        self.stiffness = sparse.csr_array(
            differences.T @ (sparse.diags_array(1 / lengths) @ differences)
        )
        #: Whether each vertex lies within an edge, and is no junction or end.
        self.is_inner = (np.bincount(self._vertices.ravel()) == 2)[free]
        #: The mean length of the intervals at each vertex.
        self.widths = 2 * self.mass / np.bincount(self._vertices.ravel())[free]

    def basis(self, states: States) -> sparse.csr_array:
        """The hat functions, with a row for each state. They are 0 on parts without intervals."""
        edges, offsets = split(states)
        index = np.searchsorted(self._keys, self._graph.keys(edges, offsets), "right") - 1
        own_edges, starts, ends = (column[index] for column in self._intervals)
        shares = np.clip((offsets - starts) / (ends - starts), 0, 1)
        is_meshed = (own_edges == edges)[:, None]
        return self._weighted(index, np.column_stack([1 - shares, shares]) * is_meshed)

    def _weighted(self, intervals: Indices, weights: Matrix) -> sparse.csr_array:
        """A row for each of the intervals, with the weights of its two vertices."""
        rows = sparse.csr_array(
            (weights.ravel(), self._vertices[intervals].ravel(), 2 * np.arange(len(weights) + 1)),
            (len(weights), len(self._is_free)),
        )
        rows.sort_indices()
        return rows if self._is_free.all() else rows[:, self._is_free]


@dataclass(frozen=True)
class NetworkKernel(CondensedKernel):
    """The exact kernel of a network, which is also its default."""

    space: Network

    # In a grid of streets, condensing any further would link every vertex to every other.
    _most_links = 4

    def _assemble(self, spacing: float) -> Galerkin:
        longest = spacing / _PER_SPACING
        elements = LineElements(self.space, even_intervals(self.space, longest), 1e-4 * longest)
        return lumped(elements.mass, elements.stiffness, elements.basis, self.space._absorbs)

    @property
    def _finest_level(self) -> int:
        affordable = _MOST_ELEMENTS * self._coarsest / (_PER_SPACING * self.space.volume)
        return int(np.clip(math.log2(affordable), 2, _FINEST_LEVEL))

    @property
    def _finest_modal_level(self) -> int:
        return 2  # It has the most modes that any level has.

    def _shortest_modal_time(self, level: int) -> float:
        """Among many branches there are more slow modes than the spacing suggests.

        Finer modes are costly, so their rates are judged from those of level 0. Twice as many
        modes reach four times the rate on a line, but only twice the rate in a grid of streets.
        """
        rates = self._modes().rates
        middle, quarter = np.quantile(rates[rates > 0], [0.5, 0.25])
        growth = np.clip(middle / quarter, 2, 4)
        by_modes = _FADED / (rates[-1] * growth**level)
        return max(super()._shortest_modal_time(level), float(by_modes))

    def _serves_by_modes(self, t: float) -> bool:
        return False  # Solving on a network costs less than finding its modes.
