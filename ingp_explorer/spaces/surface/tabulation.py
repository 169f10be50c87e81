"""A chart on a grid that is fine enough for its lengths and its bends."""

import math

import numpy as np
from scipy import sparse

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.properties import cached_property
from ...errors import InputError, place
from .chart import Chart
from .facets import Facets, build_facets, grid_triangles, hinges
from .patches import CellGraph
from .rectangle import lattice

#: The usual number of cells, and the most that a tightly bent surface may have.
_CELLS, _MOST_CELLS = 5000, 250_000
#: A grid line turns by at most this angle from one cell to the next.
_BEND = 0.1
#: The resolution is chosen from a trial grid with this many cells each way.
_TRIAL_CELLS = 256


class Tabulation:
    """CellGraph of equal size in the chart. Cell (i, j) has the number i · n_v + j."""

    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.shape = _resolution(chart)
        self.side = (chart.high - chart.low) / self.shape
        self.corners = lattice(*chart.lines(*self.shape))
        self.table = chart.table(*self.shape)
        self.middles = lattice(*((line[1:] + line[:-1]) / 2 for line in chart.lines(*self.shape)))
        # Gauss's rule with two points each way.
        offsets = lattice(*[np.array([-1, 1]) / math.sqrt(12)] * 2) * self.side
        densities = [
            np.abs(np.linalg.det(chart.metric(self.middles + offset))) ** 0.5 for offset in offsets
        ]
        self.areas: Matrix = (np.mean(densities, axis=0) * self.side.prod()).reshape(self.shape)
        #: A number for each corner, which is equal for corners that are the same point.
        self.names = np.unique(chart.glued(self.corners), axis=0, return_inverse=True)[1].ravel()
        self.facets = self._facets()

    def _facets(self) -> Facets:
        triangles, names = grid_triangles(*self.shape), self.names
        points = self.table.reshape(len(self.corners), -1)[triangles]
        sides = np.roll(points, -2, axis=1) - np.roll(points, -1, axis=1)
        is_solid = (names[triangles] != np.roll(names[triangles], 1, axis=1)).all(axis=1)
        facets = build_facets(
            self.chart.low, self.side, self.shape, names, np.linalg.norm(sides, axis=2), is_solid
        )
        self._require_unfolded(sides, is_solid, facets)
        return facets

    def _require_unfolded(self, sides: Matrix, is_solid: Mask, facets: Facets) -> None:
        def agreement(first: Matrix, second: Matrix) -> Vector:
            """The inner product of two triangles' oriented areas, in any dimension."""
            return np.linalg.det(first[:, :2] @ second[:, :2].swapaxes(1, 2))

        squares = agreement(sides, sides)
        longest = np.sum(sides**2, axis=2).max(axis=1)
        faulty = is_solid & (squares <= 1e-14 * longest**2)
        first, second, is_twisted = hinges(facets)
        a, b = first // 3, second // 3
        agreements = np.where(is_twisted, -1, 1) * agreement(sides[a], sides[b])
        is_folded = agreements < -0.9 * np.sqrt(np.abs(squares[a] * squares[b]))
        faulty[a[is_folded]] = True
        if faulty.any():
            where = place(self.middles[np.argmax(faulty) // 2].round(4))
            raise InputError(
                f"The embedding is degenerate near {where}: "
                "it has no area there, or folds back on itself. Its two parameters must move a "
                "point in two different directions."
            )

    def cell_of(self, states: States) -> Indices:
        """The cell that holds each state."""
        steps = np.clip(
            ((states - self.chart.low) / self.side).astype(int), 0, np.array(self.shape) - 1
        )
        return steps[:, 0] * self.shape[1] + steps[:, 1]

    @cached_property
    def cells(self) -> CellGraph:
        """The cells as small balls, joined to their neighbours."""
        centres, table = self.chart(self.middles), self.table
        corners = np.array([table[:-1, :-1], table[1:, :-1], table[:-1, 1:], table[1:, 1:]])
        radii = np.linalg.norm(corners.reshape(4, *centres.shape) - centres, axis=2).max(axis=0)
        first, second, _ = hinges(self.facets)
        ends = first // 6, second // 6
        joins = sparse.csr_array((np.ones(len(first)), ends), shape=(len(centres),) * 2)
        return CellGraph(
            centres, 1.02 * radii, self.areas.ravel(), joins.indptr, joins.indices.astype(int)
        )

    def by_area(self, shares: Matrix) -> States:
        """Map points of the unit square to states, so that uniform ones become uniform in area."""
        by_row = np.concatenate([[0], np.cumsum(self.areas.sum(axis=1))])
        u = np.interp(shares[:, 0], by_row / by_row[-1], np.arange(len(by_row)))
        row = np.minimum(u.astype(int), self.shape[0] - 1)
        # Row i's own distribution, from 0 to 1, is laid out from i to i + 1.
        within = np.concatenate(
            [[0], np.cumsum(self.areas / self.areas.sum(axis=1, keepdims=True))]
        )
        v = np.interp(row + shares[:, 1], within, np.arange(len(within))) - row * self.shape[1]
        return np.clip(
            self.chart.low + np.column_stack([u, v]) * self.side, self.chart.low, self.chart.high
        )

    def lengths(self, axis: int) -> Matrix:
        """The length of each cell's side along an axis, with a row for each step along it."""
        return np.linalg.norm(np.diff(self.table.swapaxes(0, axis), axis=0), axis=2)

    def even_lines(self, size: float, bend: float = 0.8) -> tuple[Vector, Vector]:
        """Values of u and of v, at most about `size` apart on the surface and `bend` in angle."""
        lines = []
        for axis, parameters in enumerate(self.chart.lines(*self.shape)):
            needed = np.maximum(
                self.lengths(axis).max(axis=1) / size, _turns(self.table, axis) / bend
            )
            if self.chart.twisted[1 - axis]:  # The lines must meet their mirror images.
                needed = np.maximum(needed, needed[::-1])
            along = np.concatenate([[0], np.cumsum(needed)])
            lines.append(
                np.interp(
                    np.linspace(0, along[-1], max(math.ceil(along[-1]), 3) + 1), along, parameters
                )
            )
        return lines[0], lines[1]


def _resolution(chart: Chart) -> tuple[int, int]:
    """The numbers of cells along u and v, which make them about square and follow the bends."""
    table = chart.table(_TRIAL_CELLS, _TRIAL_CELLS)
    lengths = np.array([np.linalg.norm(np.diff(table, axis=k), axis=2).mean() for k in (0, 1)])
    if not lengths.min() > 1e-9 * lengths.max():
        raise InputError(
            "The embedding is degenerate: it makes a curve or a point, not a surface. It must "
            "depend on both of its parameters."
        )
    counts = np.sqrt(_CELLS * lengths / lengths[::-1])
    bends = [_TRIAL_CELLS * np.quantile(_turns(table, axis), 0.95) / _BEND for axis in (0, 1)]
    counts = np.clip(np.maximum(counts, bends), 8, _MOST_CELLS / 8)
    counts /= max(math.sqrt(counts.prod() / _MOST_CELLS), 1)
    return math.ceil(counts[0]), math.ceil(counts[1])


def _turns(table: Matrix, axis: int) -> Vector:
    """For each step along an axis, the angle by which the grid lines typically turn there."""
    steps = np.diff(table.swapaxes(0, axis), axis=0)
    lengths = np.linalg.norm(steps, axis=2, keepdims=True)
    directions = steps / np.maximum(lengths, 1e-6 * lengths.max())
    turns = np.quantile(np.linalg.norm(np.diff(directions, axis=0), axis=2), 0.9, axis=1)
    return np.append(turns, turns[-1])
