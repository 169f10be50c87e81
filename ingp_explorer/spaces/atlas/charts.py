"""Fitting one chart to a core of points and their surroundings."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ..._internal.arrays import Indices, Matrix, Vector
from ..._internal.properties import cached_property
from ..._internal.tasks import stream
from .autoencoder import Autoencoder
from .gplvm import GPLVM
from .mapper import grown
from .maps import Identity, Map
from .neighbours import layout, subgraph
from .principal_axes import PrincipalAxes

#: A chart is bad if it misses its points by this many spacings, or if its layout has this stress,
#: which is the relative error of the distances in it.
_MOST_ERROR, _MOST_STRESS = 0.35, 0.16
#: A chart learns from at most this many of its points, and then places the others.
_MOST_LEARNED = 300
#: Links between neighbours avoid holes, so a subset ends at each hole, as if at an edge. A chart
#: therefore also takes in the points that it passes through within this many spacings of its core.
_HOLE_WIDTH = 6


@dataclass(frozen=True, eq=False)
class LearnedChart:
    """A map onto some of the points. Its latent unit is their spacing, `unit`."""

    #: The numbers of the cloud's points that the chart covers. The core comes first.
    members: Indices
    n_core: int
    principal_axes: PrincipalAxes
    unit: float
    map: Map
    latents: Matrix
    stress: float
    #: How far the map misses each member, in spacings.
    errors: Vector

    @cached_property
    def is_bad(self) -> bool:
        """Whether the chart folds, or does not pass through its points."""
        return (
            self.stress > _MOST_STRESS and self.core_error > _MOST_ERROR / 3
        ) or self.core_error > _MOST_ERROR

    @property
    def core_error(self) -> float:
        """The root mean square of the errors in the core."""
        return float(np.sqrt(np.mean(self.errors[: self.n_core] ** 2)))

    def __call__(self, latents: Matrix) -> Matrix:
        """The positions in the cloud that some latents map to."""
        return self.principal_axes.reconstruct(self.unit * self.map(latents))

    def jacobians(self, latents: Matrix) -> Matrix:
        """The derivatives of the positions by the latents, with shape (n, dim, D)."""
        return self.unit * np.tensordot(self.map.jacobians(latents), self.principal_axes.axes, 1)

    def metric(self, latents: Matrix) -> Matrix:
        """The expected metric at some latents, with shape (n, dim, dim)."""
        return self.unit**2 * self.map.metric(latents)


class Subset:
    """A core and the points within `hops` links of it, with a flat layout of them."""

    def __init__(
        self,
        points: Matrix,
        graph: sparse.csr_array,
        spacings: Vector,
        core: Indices,
        dim: int,
        hops: int,
    ) -> None:
        self._points, self._dim, self._n_core = points, dim, len(core)
        self._members = grown(graph, core, hops)
        self._unit = float(np.median(spacings[core]))
        self._start, self.stress = points[self._members], 0.0
        if dim < points.shape[1]:
            self._start, _, self.stress = layout(subgraph(graph, self._members), dim)

    def chart(self, kind: str, seed: int) -> LearnedChart:
        """The identity if the points fill their space, and otherwise a learned map."""
        rng = stream(seed, int(self._members[0]))
        n = len(self._members)
        distances = cdist(self._points, self._points[self._members[: self._n_core]]).min(axis=1)
        others = np.setdiff1d(np.flatnonzero(distances < _HOLE_WIDTH * self._unit), self._members)
        members = np.concatenate([self._members, others])
        rows = np.sort(rng.permutation(n)[:_MOST_LEARNED])
        chart = self._fitted(members, rows, self._start[rows] / self._unit, kind, rng)
        if isinstance(chart.map, Identity):
            return chart
        across = _across_holes(chart, n)
        if not len(across):
            return chart
        # The map only guesses at a hole whose far side it has not learned.
        rows = np.union1d(rows, across)
        return self._fitted(chart.members, rows, chart.latents[rows], kind, rng)

    def _fitted(
        self, members: Indices, rows: Indices, start: Matrix, kind: str, rng: np.random.Generator
    ) -> LearnedChart:
        """Learn from some rows of the members, and place the others."""
        points, n, unit = self._points[members], len(self._members), self._unit
        fewest_axes = self._dim + 1 if self._dim < points.shape[1] else self._dim
        principal_axes = PrincipalAxes.around(points[rows], 1e-5, fewest_axes, without_noise=True)
        local = principal_axes.project(points) / unit
        start = start - start.mean(axis=0)
        chart_map: Map
        if local.shape[1] == self._dim:
            chart_map, latents, stress = Identity(local), local, 0.0
        else:
            chart_map = (
                GPLVM(local[rows], start)
                if kind == "gplvm"
                else Autoencoder(local[rows], start, rng)
            )
            latents, stress = (
                chart_map.latents[cdist(local, local[rows]).argmin(axis=1)],
                self.stress,
            )
            unplaced = np.setdiff1d(np.arange(len(local)), rows)
            latents[unplaced] = chart_map.backward(local[unplaced], latents[unplaced])
        errors = (
            np.linalg.norm(principal_axes.reconstruct(unit * chart_map(latents)) - points, axis=1)
            / unit
        )
        is_close = errors < max(_MOST_ERROR, 1.5 * np.median(errors[:n]))
        kept = is_close & (chart_map.posterior_sd(latents) < 1)
        kept[:n] = True
        return LearnedChart(
            members[kept],
            self._n_core,
            principal_axes,
            unit,
            chart_map,
            latents[kept],
            stress,
            errors[kept],
        )


def _across_holes(chart: LearnedChart, n_linked: int) -> Indices:
    """The members on the far side of a hole from the core, and those near them.

    The members after the first `n_linked` have no links to the core. Such a member faces the core
    across a hole if no point lies near the middle of the way between them.
    """
    latents = chart.latents
    gaps = cdist(latents[n_linked:], latents[: chart.n_core])
    middles = (latents[n_linked:] + latents[gaps.argmin(axis=1)]) / 2
    facing = latents[n_linked:][cdist(middles, latents).min(axis=1) > 0.3 * gaps.min(axis=1)]
    return n_linked + np.flatnonzero(cdist(latents[n_linked:], facing).min(axis=1, initial=9) < 3)
