"""Kernels that reach the data through inducing points u: Q = K_fu K_uu⁺ K_uf.

New points keep their full prior variance. This is the deterministic inducing conditional.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg

from ..._internal.arrays import Matrix, States, Vector
from ..._internal.properties import cached_property
from ..._internal.tasks import checkpoint, chunks
from ...heat.distances import node_graph
from ...heat.meeting import Meetings
from ...spaces.base import BoundedSpace, Space, farthest_points
from .family import CovarianceFamily, Family, Prior, Priors, Setting, View, scaled_rows, whitener
from .thin_qr import thin_qr

#: The observations are handled in batches of this many, to bound the memory.
_ROWS = 4096
#: An eigenvalue of a counted kernel is kept if it is this many times what the counts' noise alone
#: would give. A fit could use the others, but a prediction's own paths would not repeat them.
_LEAST_SIGNAL_TO_NOISE = 2.0
#: So is one whose noise is below this share of the variance, which is 1% of the signal's sd. That
#: hardly shows in a map, whereas dropping it would shorten the time fitted to very precise data.
_HARMLESS_NOISE = 1e-4


def spread_points(space: Space, count: int, observed: States) -> States:
    """Up to `count` places, spread over the space or, if it is unbounded, over the data."""
    if not isinstance(space, BoundedSpace):
        return observed[farthest_points(space._positions(observed), count)]
    graph = node_graph(space)
    if count > len(graph.volumes) / 3:
        samples = graph.cover.samples.states
        return samples[farthest_points(space._positions(samples), count)]
    return graph.cover.nodes[graph.medoids(count)]


@dataclass(frozen=True, eq=False)
class Induced(Family):
    """The sparse form of a family, which goes through the inducing points."""

    full: CovarianceFamily
    inducing: States

    def view(self, states: States) -> View:
        return self.full.view(states)

    def tie(self, states: States, scales: Vector | None = None) -> Priors:
        return partial(self._prior, self.view(self.inducing), self.view(states), scales)

    def missed(self, setting: Setting) -> float:
        return self.full.missed(setting)

    def _prior(
        self, inducing: View, observed: View, scales: Vector | None, setting: Setting
    ) -> Prior:
        whitening = whitener(self.full.between(inducing, inducing, setting))
        tall = np.empty((len(observed), whitening.shape[1]))
        for rows in chunks(len(observed), _ROWS):
            checkpoint()
            tall[rows] = self.full.between(observed[rows], inducing, setting) @ whitening
        q_factor, features = thin_qr(scaled_rows(tall, scales))
        at = partial(self._at, inducing, whitening @ features.T, setting)
        return Prior(q_factor, features @ features.T, at)

    def _at(
        self, inducing: View, projection: Matrix, setting: Setting, view: View, full: bool
    ) -> tuple[Matrix, Matrix]:
        cross = self.full.between(view, inducing, setting) @ projection
        return cross, self.full.prior_covariance(view, setting, full)


@dataclass(frozen=True, eq=False)
class Counted(Family):
    """The heat kernel from where paths meet, at some times. The sources are the inducing points.

    With Φ = U S Vᵀ for the sources' features, the induced kernel has the features φ(x)ᵀ V. What the
    sources leave unexplained at a new point adds only to the variance. It would be lost in the
    counts' noise, and is taken from the `smooth` family instead.
    """

    meetings: Meetings
    smooth: CovarianceFamily

    def view(self, states: States) -> View:
        return states

    def tie(self, states: States, scales: Vector | None = None) -> Priors:
        row_of = {source.tobytes(): row for row, source in enumerate(self.meetings.sources)}
        rows = [row_of.get(state.tobytes(), -1) for state in states]
        directions = {t: right for t, (_, right) in self._singular_vectors.items()}
        if -1 in rows:
            observed = self.meetings.projected(states, directions)
        else:
            observed = {t: self.meetings.features(t)[rows] @ directions[t] for t in directions}
        return partial(self._prior, observed, scales)

    @cached_property
    def _singular_vectors(self) -> dict[float, tuple[Matrix, Matrix]]:
        """U and V for each time. V is scaled so that the sources have a mean variance of 1."""
        vectors = {}
        for t in self.meetings.times:
            checkpoint()
            features = self.meetings.features(t)
            left, values, right = linalg.svd(features, full_matrices=False, check_finite=False)
            noises = np.sum((left.T @ self.meetings.noise(t)) ** 2, axis=1)
            variance = np.sum(values**2) / len(features) or 1.0
            is_noise = values**2 < _LEAST_SIGNAL_TO_NOISE * noises
            kept = (~is_noise | (noises < _HARMLESS_NOISE * variance)) & (values > 1e-6 * values[0])
            kept[0] = True
            vectors[t] = left[:, kept], right[kept].T / np.sqrt(variance)
        return vectors

    def _prior(
        self, observed: dict[float, Matrix], scales: Vector | None, setting: Setting
    ) -> Prior:
        q_factor, features = thin_qr(scaled_rows(observed[setting.times[0]], scales))
        return Prior(q_factor, features @ features.T, partial(self._at, features, setting))

    def _at(
        self, observed: Matrix, setting: Setting, states: View, full: bool
    ) -> tuple[Matrix, Matrix]:
        t = setting.times[0]
        subspace, directions = self._singular_vectors[t]
        features = self.meetings.projected(states, {t: directions})[t]
        inducing, view = self.smooth.view(self.meetings.sources), self.smooth.view(states)
        smooth_whitening = whitener(
            subspace.T @ self.smooth.between(inducing, inducing, setting) @ subspace
        )
        explained = self.smooth.between(view, inducing, setting) @ subspace @ smooth_whitening
        unexplained = self.smooth.prior_covariance(view, setting, full) - _outer(explained, full)
        return features @ observed.T, unexplained + _outer(features, full)


def _outer(features: Matrix, full: bool) -> Matrix:
    """F Fᵀ if `full`, or else its diagonal."""
    return features @ features.T if full else np.sum(features**2, axis=1)
