"""An atlas on grids, for the walker and the windows.

Each cell belongs to the chart whose core holds its nearest point, so volume counts once. That
nearest-neighbour classifier also finds the overlaps: a path that is some way into another chart's
part *hops* to that chart, by the first chart's forward map and the second's backward map.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sklearn
from scipy import ndimage, sparse

from ..._internal.arrays import Indices, Mask, Matrix, States, Vector
from ..._internal.tasks import checkpoint
from ..surface.patches import CellGraph
from .edges import Edging, Triangulation
from .sheets import Sheets

#: By dimension: about how many cells an atlas owns, and the fewest that span one spacing.
_CELLS, _FEWEST_ACROSS = {1: 2400, 2: 10_000, 3: 20_000}, {1: 3.0, 2: 2.2, 3: 1.5}
_MOST_CUBES = 400_000
#: A path goes this many cells past its chart's part before it hops, so that it does not hop
#: straight back.
_MARGIN = 2


class Sheet(NamedTuple):
    """One chart's grid, and a row for each of its cells."""

    origin: Vector
    side: float
    walkable: Mask
    cubes: Indices
    #: The point of the cloud that is nearest.
    nearest: Indices
    owned: Mask
    hops: Mask
    positions: Matrix
    jacobians: Matrix
    metric: Matrix
    christoffel: Matrix


def _sheet(triangles: Triangulation, edging: Edging, points: Matrix) -> Sheet:
    """Lay a grid over one chart, and tabulate the chart on the cubes that can be walked."""
    chart, kept = triangles.chart, triangles.kept(edging.gap)
    dim, core = chart.latents.shape[1], chart.latents[: chart.n_core]
    near = kept & triangles.touches_core
    # Each simplex gives an equal share of its volume to each of its corners.
    shares = (triangles.simplices[near] < chart.n_core).mean(axis=1)
    spacing = (triangles.volumes[near] @ shares / chart.n_core) ** (1 / dim) or 1.0
    around = np.vstack([core, chart.latents[triangles.simplices[near]].reshape(-1, dim)])
    side = spacing / max((_CELLS[dim] / len(points)) ** (1 / dim), _FEWEST_ACROSS[dim])
    side = max(side, (np.prod(np.ptp(around, axis=0) + 2) / _MOST_CUBES) ** (1 / dim))
    border = triangles.scales[: chart.n_core].max() + (_MARGIN + 1.37) * side
    origin = around.min(axis=0) - border
    shape = tuple(((around.max(axis=0) + border - origin) / side).astype(int) + 1)

    cubes = np.indices(shape).reshape(dim, -1).T
    middles = origin + side * (cubes + 0.5)
    inside = triangles.holds(middles, kept, edging.collar)
    core_cubes = np.ravel_multi_index(((core - origin) / side).astype(int).T, shape)
    inside[core_cubes] = True
    inside &= ((cubes > 0) & (cubes < np.array(shape) - 1)).all(axis=1)
    nearest = np.full(len(cubes), chart.n_core)
    if len(chart.members) == chart.n_core:
        nearest[inside] = 0
    else:
        positions, members = chart(middles[inside]), points[chart.members]
        nearest[inside] = sklearn.metrics.pairwise_distances_argmin(positions, members)
    nearest[core_cubes] = np.arange(chart.n_core)

    owned = (nearest < chart.n_core).reshape(shape)
    neighbourhood = np.ones((3,) * dim)
    stays = ndimage.binary_dilation(owned, neighbourhood, _MARGIN - 1, inside.reshape(shape))
    walkable = ndimage.binary_dilation(stays, neighbourhood, 1, inside.reshape(shape))
    rows = walkable.ravel()
    middles = middles[rows]
    return Sheet(
        origin,
        side,
        walkable,
        cubes[rows],
        chart.members[nearest[rows]],
        owned.ravel()[rows],
        ~stays.ravel()[rows],
        chart(middles),
        side * chart.jacobians(middles),
        *_metric_and_christoffel(lambda shift: side**2 * chart.metric(middles + side * shift), dim),
    )


def _metric_and_christoffel(
    metric_at: Callable[[Vector], Matrix], dim: int
) -> tuple[Matrix, Matrix]:
    """The metric g, and the symbols Γ^k_ij = g^kl (∂_i g_jl + ∂_j g_il − ∂_l g_ij) / 2."""
    after, before = (
        np.stack([metric_at(sign * e / 2) for e in np.eye(dim)], 1) for sign in (1, -1)
    )
    metric, slopes = (after + before).mean(axis=1) / 2, after - before
    # A folded chart is singular along its folds.
    ridge = 1e-3 * np.median(np.trace(metric, axis1=1, axis2=2)) / dim * np.eye(dim)
    metric[np.linalg.cond(metric) > 1e3] += ridge
    lowered = np.einsum("nijl->nlij", slopes) + np.einsum("njil->nlij", slopes) - slopes
    return metric, np.einsum("nkl,nlij->nkij", np.linalg.inv(metric), lowered) / 2


class Tables:
    """Every chart's cells, joined where they overlap."""

    def __init__(self, triangulations: list[Triangulation], edging: Edging, points: Matrix) -> None:
        sheets = []
        for done, triangulation in enumerate(triangulations):
            checkpoint(f"Tabulating chart {done + 1} of {len(triangulations)}")
            sheets.append(_sheet(triangulation, edging, points))
        #: Each chart's grid in its latent space: the first corner, and the side of a cube.
        self.grids = [(sheet.origin, sheet.side) for sheet in sheets]
        #: The state of each point, or NaN for a stray.
        self.homes = np.full((len(points), sheets[0].cubes.shape[1] + 1), np.nan)
        for number, (sheet, triangulation) in enumerate(zip(sheets, triangulations, strict=True)):
            chart = triangulation.chart
            core, latents = chart.members[: chart.n_core], chart.latents[: chart.n_core]
            self.homes[core] = np.insert((latents - sheet.origin) / sheet.side, 0, number, axis=1)

        def joined(name: str) -> Any:
            return np.concatenate([getattr(sheet, name) for sheet in sheets])

        self._positions, self._jacobians = joined("positions"), joined("jacobians")
        owned, metric = joined("owned"), joined("metric")
        self.volumes = np.sqrt(np.linalg.det(metric)) * owned
        self.sheets = _sheets_without_hops(sheets, metric, joined("christoffel"))
        self.middles = self.sheets.places + np.insert(np.full(metric.shape[1], 0.5), 0, 0)
        shared = np.flatnonzero(~owned)
        twins = self._join(shared, joined("nearest")[shared], joined("hops")[shared])
        self.cells = self._cells(shared, twins)

    def positions(self, states: States) -> Matrix:
        """The positions of states, by a forward map that is linear within each cell."""
        cells = self.sheets.cells(states)
        offsets = (states - self.middles[cells])[:, None, 1:]
        return self._positions[cells] + (offsets @ self._jacobians[cells])[:, 0]

    def backward(self, positions: Matrix, starts: States) -> States:
        """The states nearest to some positions in the charts of `starts`, by Gauss-Newton steps."""
        states = starts.copy()
        offsets = positions - self.positions(starts)
        step_sizes = np.ones(len(starts))
        rows = np.arange(len(starts))
        for _ in range(14):
            jacobians = self._jacobians[self.sheets.cells(states[rows])]
            step = (
                _least_squares(jacobians, offsets[rows, :, None])[..., 0] * step_sizes[rows, None]
            )
            moved = states[rows] + np.insert(step, 0, 0, axis=1)
            new_offsets = positions[rows] - self.positions(moved)
            better = (self.sheets.cells(moved) >= 0) & (
                np.sum(new_offsets**2 - offsets[rows] ** 2, axis=1) < 0
            )
            states[rows[better]], offsets[rows[better]] = moved[better], new_offsets[better]
            step_sizes[rows[~better]] /= 2
            rows = rows[np.abs(step).max(axis=1) > 0.01]
        return states

    def _join(self, shared: Indices, nearest: Indices, hops: Mask) -> Indices:
        """Fill in the hops, and return each shared cell's twin in the chart that owns it."""
        landings = self.backward(self._positions[shared], self.homes[nearest])
        twins = self.sheets.cells(landings)
        transitions = _least_squares(self._jacobians[twins], self._jacobians[shared].swapaxes(1, 2))
        self.sheets.hops[shared] = hops
        self.sheets.landings[shared], self.sheets.transitions[shared] = landings, transitions
        return twins

    def _cells(self, shared: Indices, twins: Indices) -> CellGraph:
        starts, ends = [shared], [twins]
        for step in np.eye(self.middles.shape[1])[1:]:
            beside = self.sheets.cells(self.middles + step)
            starts.append(np.flatnonzero(beside >= 0))
            ends.append(beside[beside >= 0])
        pairs = np.concatenate(starts + ends), np.concatenate(ends + starts)
        n = len(self.middles)
        links = sparse.csr_array((np.ones(len(pairs[0])), pairs), (n, n))
        radii = 0.6 * np.sqrt(np.sum(self._jacobians**2, axis=(1, 2)))
        return CellGraph(
            self._positions, radii, self.volumes, links.indptr, links.indices.astype(int)
        )


def _sheets_without_hops(sheets: list[Sheet], metric: Matrix, christoffel: Matrix) -> Sheets:
    shapes = np.array([sheet.walkable.shape for sheet in sheets])
    walkable = np.concatenate([sheet.walkable.ravel() for sheet in sheets])
    values, vectors = np.linalg.eigh(metric)
    n, dim = values.shape
    return Sheets(
        firsts=np.cumsum(shapes.prod(axis=1)) - shapes.prod(axis=1),
        shapes=shapes,
        strides=shapes.prod(axis=1)[:, None] // np.cumprod(shapes, axis=1),
        slots=np.where(walkable, np.cumsum(walkable) - 1, -1),
        places=np.vstack(
            [np.insert(sheet.cubes, 0, c, axis=1) for c, sheet in enumerate(sheets)]
        ).copy("C"),
        inverse_roots=np.ascontiguousarray(
            vectors / np.sqrt(values)[:, None] @ vectors.swapaxes(1, 2)
        ),
        christoffel=np.ascontiguousarray(christoffel),
        hops=np.zeros(n, dtype=bool),
        landings=np.zeros((n, dim + 1)),
        transitions=np.zeros((n, dim, dim)),
    )


def _least_squares(jacobians: Matrix, targets: Matrix) -> Matrix:
    """(J Jᵀ)⁻¹ J times each target."""
    normal = jacobians @ jacobians.swapaxes(1, 2)
    damping = 1e-6 * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(normal.shape[1])
    return np.linalg.solve(normal + damping, jacobians @ targets)
