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
from .principal_axes import Frame

#: A chart is bad if it misses its points by this many spacings, or its layout has this stress.
_MISS, _FOLDED = 0.35, 0.16
#: A chart learns from at most so many of its points, and then places the others.
_MOST_LEARNED = 300
#: Links avoid holes, so a subset ends at each hole, as if at an edge. A chart therefore takes in
#: the points within so many spacings of its core that it passes through.
_ACROSS = 6


@dataclass(frozen=True, eq=False)
class LearnedChart:
    """A map onto some of the points. Its latent unit is their spacing, `unit`."""

    #: The core comes first.
    members: Indices
    n_core: int
    frame: Frame
    unit: float
    map: Map
    latents: Matrix
    stress: float
    #: How far the map misses each member, in spacings.
    misses: Vector

    @cached_property
    def is_bad(self) -> bool:
        """Whether the chart folds, or does not pass through its points."""
        return (self.stress > _FOLDED and self.miss > _MISS / 3) or self.miss > _MISS

    @property
    def miss(self) -> float:
        """The root mean squared miss in the core."""
        return float(np.sqrt(np.mean(self.misses[: self.n_core] ** 2)))

    def __call__(self, latents: Matrix) -> Matrix:
        """The forward map."""
        return self.frame.out_of(self.unit * self.map(latents))

    def jacobians(self, latents: Matrix) -> Matrix:
        """Its derivatives."""
        return self.unit * np.tensordot(self.map.jacobians(latents), self.frame.axes, 1)

    def metric(self, latents: Matrix) -> Matrix:
        """The expected metric."""
        return self.unit**2 * self.map.metric(latents)


class Subset:
    """A core with the points some links around it, laid flat."""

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
        self._members, self._unit = grown(graph, core, hops), float(np.median(spacings[core]))
        self._start, self.stress = points[self._members], 0.0
        if dim < points.shape[1]:
            self._start, _, self.stress = layout(subgraph(graph, self._members), dim)

    def chart(self, kind: str, seed: int) -> LearnedChart:
        """The identity if the points fill their space, and otherwise a learned map."""
        rng, n = stream(seed, int(self._members[0])), len(self._members)
        reach = cdist(self._points, self._points[self._members[: self._n_core]]).min(axis=1)
        others = np.setdiff1d(np.flatnonzero(reach < _ACROSS * self._unit), self._members)
        members = np.concatenate([self._members, others])
        rows = np.sort(rng.permutation(n)[:_MOST_LEARNED])
        chart = self._fitted(members, rows, self._start[rows] / self._unit, kind, rng)
        if isinstance(chart.map, Identity) or not len(across := _across_holes(chart, n)):
            return chart
        # The map only guesses at a hole whose far side it has not learned.
        rows = np.union1d(rows, across)
        return self._fitted(chart.members, rows, chart.latents[rows], kind, rng)

    def _fitted(
        self, members: Indices, rows: Indices, start: Matrix, kind: str, rng: np.random.Generator
    ) -> LearnedChart:
        """Learn from some rows of the members, and place the others."""
        points, n, unit = self._points[members], len(self._members), self._unit
        least = self._dim + (self._dim < points.shape[1])
        frame = Frame.around(points[rows], 1e-5, least, without_noise=True)
        local, start = frame.into(points) / unit, start - start.mean(axis=0)
        own: Map
        if local.shape[1] == self._dim:
            own, latents, stress = Identity(local), local, 0.0
        else:
            own = (
                GPLVM(local[rows], start)
                if kind == "gplvm"
                else Autoencoder(local[rows], start, rng)
            )
            latents, stress = own.latents[cdist(local, local[rows]).argmin(axis=1)], self.stress
            unplaced = np.setdiff1d(np.arange(len(local)), rows)
            latents[unplaced] = own.backward(local[unplaced], latents[unplaced])
        misses = np.linalg.norm(frame.out_of(unit * own(latents)) - points, axis=1) / unit
        kept = (misses < max(_MISS, 1.5 * np.median(misses[:n]))) & (own.doubt(latents) < 1)
        kept[:n] = True
        return LearnedChart(
            members[kept], self._n_core, frame, unit, own, latents[kept], stress, misses[kept]
        )


def _across_holes(chart: LearnedChart, n_linked: int) -> Indices:
    """The unlinked members near those that face the core with nothing much in between."""
    latents = chart.latents
    gaps = cdist(latents[n_linked:], latents[: chart.n_core])
    middles = (latents[n_linked:] + latents[gaps.argmin(axis=1)]) / 2
    facing = latents[n_linked:][cdist(middles, latents).min(axis=1) > 0.3 * gaps.min(axis=1)]
    return n_linked + np.flatnonzero(cdist(latents[n_linked:], facing).min(axis=1, initial=9) < 3)
