"""Where a cloud ends. A chart is triangulated, and a triangle that is far too large is a gap.

The size of a triangle is the radius R of the empty circle through its corners. It is compared with
s, the median radius nearby, so uneven sampling does no harm.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from ..._internal.arrays import Indices, Mask, Matrix, Vector
from .charts import LearnedChart

#: The least threshold for R / s, and how many robust standard deviations of log(R / s) the default
#: threshold allows.
_LEAST_GAP, _SDS = 1.3, 3
#: The space has a *collar* beyond its outermost simplices, whose width is this share of s. For each
#: unit of that standard deviation it widens by `_RAGGED[dim]`, because random points fall further
#: short of an edge.
_COLLAR, _RAGGED = 0.35, {1: 0.6, 2: 0.6, 3: 0.0}
#: There is no collar where the map's posterior standard deviation is over this many spacings.
MOST_POSTERIOR_SD = 0.75
#: s is the median radius of this many simplices, or of four times as many in a solid.
_NEARBY = 50
#: An enclosed hole is filled again if it is smaller than this many balls of radius s, about.
_SMALL_HOLE = 4


class Edging(NamedTuple):
    """The threshold for R / s, and the collar's width as a share of s."""

    gap: float
    collar: float


class Triangulation:
    """The simplices of a chart's latent points."""

    def __init__(self, chart: LearnedChart, points: Matrix) -> None:
        self.chart, latents = chart, chart.latents
        dim = latents.shape[1]
        self._delaunay = None
        if dim == 1:
            order, numbers = np.argsort(latents[:, 0]), np.arange(len(latents) - 1)
            self.simplices = np.column_stack([order[:-1], order[1:]])
            self.neighbours = np.column_stack([np.append(numbers[1:], -1), numbers - 1])
        else:
            # Jitter lets Qhull through a regular grid, and keeps its simplices apart.
            jittered = latents + np.random.default_rng(0).normal(0, 1e-5, latents.shape)
            self._delaunay = Delaunay(jittered)
            self.simplices, self.neighbours = self._delaunay.simplices, self._delaunay.neighbors
        corners = latents[self.simplices]
        self.volumes, self.radii = _volumes_and_radii(corners)
        # A layout from distances along links blows up holes, which the links have to go around.
        true_volumes, true_radii = _volumes_and_radii(
            points[chart.members][self.simplices] / chart.unit
        )
        self._least_volumes = np.minimum(self.volumes, true_volumes)
        self.radii = np.minimum(self.radii, true_radii)
        longest = np.linalg.norm(corners[:, 1:] - corners[:, :1], axis=2).max(axis=1)

        # Flat simplices, and those on the rim, say nothing of the spacing.
        is_typical = (self.volumes > 1e-3 * longest**dim) & (self.neighbours >= 0).all(axis=1)
        typical = np.flatnonzero(is_typical) if is_typical.sum() > 3 else np.arange(len(is_typical))
        ranks = np.arange(min(_NEARBY * max(dim - 1, 1) ** 2, len(typical))) + 1
        near = KDTree(corners[typical].mean(axis=1)).query(latents, ranks)[1]
        #: The local scale s at each point.
        self.scales = np.median(self.radii[typical][near], axis=1)
        self.ratios = self.radii / self.scales[self.simplices].mean(axis=1)
        self.touches_core = (self.simplices < chart.n_core).any(axis=1)
        self.core_ratios = self.ratios[is_typical & self.touches_core]

    def kept(self, gap: float) -> Mask:
        """Whether each simplex belongs to the space. A bad chart shows no gaps, and keeps all."""
        dropped = (self.ratios > gap) & (not self.chart.is_bad)
        here, side = np.nonzero(
            dropped[:, None] & (self.neighbours >= 0) & dropped[self.neighbours]
        )
        links = sparse.csr_array(
            (np.ones(len(here)), (here, self.neighbours[here, side])), (len(dropped),) * 2
        )
        hole = connected_components(links, directed=False)[1]
        dim = self.simplices.shape[1] - 1
        sizes = np.bincount(hole, self._least_volumes * (self.ratios / self.radii / 2) ** dim)
        is_open = np.bincount(hole, (self.neighbours < 0).any(axis=1)) > 0
        return ~dropped | ((sizes < _SMALL_HOLE) & ~is_open)[hole]

    def holds(self, latents: Matrix, kept: Mask, width: float) -> Mask:
        """Whether each of the latents is in a kept simplex, or in a collar of this `width`."""
        if self._delaunay is None:
            holders = np.searchsorted(np.sort(self.chart.latents[:, 0]), latents[:, 0]) - 1
            holders[holders >= len(kept)] = -1
        else:
            holders = self._delaunay.find_simplex(latents)
        inside = (holders >= 0) & kept[holders]
        faces = self._boundary_faces(kept)
        n_face_corners = self.simplices.shape[1] - 1
        shares = (
            np.array(
                [
                    weights
                    for weights in product(range(9), repeat=n_face_corners)
                    if sum(weights) == 8
                ]
            )
            / 8
        )
        outline_points = np.vstack([self.chart.latents, *(shares @ self.chart.latents[faces])])
        scales = np.concatenate([self.scales, (self.scales[faces] @ shares.T).ravel()])
        distances, nearest = KDTree(outline_points).query(
            latents, distance_upper_bound=width * scales.max()
        )
        collar = ~inside & (distances < width * np.append(scales, 0)[nearest])
        collar[collar] = self.chart.map.posterior_sd(latents[collar]) < MOST_POSTERIOR_SD
        return inside | collar

    def rim(self, kept: Mask) -> Indices:
        """The faces, as numbers of the cloud's points, at which the space ends near the core."""
        faces = self._boundary_faces(kept)
        return self.chart.members[faces[(faces < self.chart.n_core).any(axis=1)]]

    def _boundary_faces(self, kept: Mask) -> Indices:
        """The faces between the kept simplices and the rest, as numbers of the chart's members."""
        here, side = np.nonzero(kept[:, None] & ((self.neighbours < 0) | ~kept[self.neighbours]))
        width = self.simplices.shape[1]
        return self.simplices[here[:, None], (side[:, None] + np.arange(1, width)) % width]


def _volumes_and_radii(corners: Matrix) -> tuple[Vector, Vector]:
    """The volumes and circumradii of simplices, in any number of coordinates."""
    sides = corners[:, 1:] - corners[:, :1]
    gram = sides @ sides.swapaxes(1, 2)
    squares = np.diagonal(gram, axis1=1, axis2=2)
    diameters = np.einsum("ni,nij,nj->n", squares, np.linalg.pinv(gram, 1e-8), squares)
    volumes = np.sqrt(np.abs(np.linalg.det(gram))) / math.factorial(sides.shape[1])
    return volumes, np.sqrt(np.maximum(diameters, squares.max(axis=1))) / 2 + 1e-12


def edging_for(triangulations: list[Triangulation], gap: float | None) -> Edging:
    """The cloud's edging. Unless given, the gap is an R / s that its holes seldom reach."""
    logs = np.log(
        np.concatenate([[1.0], *(triangulation.core_ratios for triangulation in triangulations)])
    )
    spread = 1.4826 * np.median(np.abs(logs - np.median(logs)))
    collar = _COLLAR + _RAGGED[triangulations[0].chart.latents.shape[1]] * spread
    return Edging(gap or max(_LEAST_GAP, math.exp(_SDS * spread)), collar)
