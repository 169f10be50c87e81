"""Kernels that reach the data through inducing points u: Q = K_fu K_uu⁺ K_uf.

New points keep their full prior variance. This is the deterministic inducing conditional.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._internal.arrays import Matrix, States, Vector
from ..._internal.tasks import checkpoint, chunks
from ...errors import InputError
from ...heat.distances import node_graph
from ...heat.kernel import HeatKernel
from ...spaces.base import BoundedSpace, Space, farthest_points
from .family import CovarianceFamily, Family, Prior, Priors, Setting, View, scaled_rows, whitener
from .thin_qr import thin_qr

#: The observations are handled in batches of this many, to bound the memory.
_ROWS = 4096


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


def noise_floor(counted: Matrix) -> float:
    """The eigenvalue below which a kernel matrix estimated by counting paths is noise.

    The truth is symmetric, so the antisymmetric part is pure noise, of the same size as that in
    the symmetric part.
    """
    return float(np.linalg.norm((counted - counted.T) / 2, 2))


@dataclass(frozen=True, eq=False)
class Counted(Family):
    """The heat kernel from paths that start at the inducing points, at some times.

    What the inducing points leave unexplained at a new point would need paths from that point.
    It adds only to the variance, and is taken from the `smooth` family instead.
    """

    kernel: HeatKernel
    inducing: States
    times: Sequence[float]
    smooth: CovarianceFamily

    def view(self, states: States) -> View:
        return states

    def tie(self, states: States, scales: Vector | None = None) -> Priors:
        counts = self.kernel._over_time(
            self.inducing, np.vstack([self.inducing, states]), self.times
        )
        return partial(self._prior, dict(zip(self.times, counts, strict=True)), scales)

    def _prior(self, counts: dict[float, Matrix], scales: Vector | None, setting: Setting) -> Prior:
        t = setting.times[0]
        among_inducing, to_observed = np.hsplit(counts[t], [len(self.inducing)])
        if not among_inducing.any() and t == self.times[-1]:
            raise InputError(
                f"At t = {t:.3g} no path ended in any window. Use more paths or a wider window."
            )
        whitening = whitener((among_inducing + among_inducing.T) / 2, noise_floor(among_inducing))
        # The counts are densities, and a family's variance is about 1.
        whitening /= np.sqrt(
            np.trace(among_inducing) / len(among_inducing) or among_inducing.mean() or 1.0
        )
        q_factor, features = thin_qr(scaled_rows(to_observed.T @ whitening, scales))
        return Prior(
            q_factor, features @ features.T, partial(self._at, whitening, features, setting)
        )

    def _at(
        self, whitening: Matrix, observed: Matrix, setting: Setting, states: View, full: bool
    ) -> tuple[Matrix, Matrix]:
        features = self.kernel._between(self.inducing, states, setting.times[0]).T @ whitening
        inducing, view = self.smooth.view(self.inducing), self.smooth.view(states)
        subspace = np.linalg.qr(whitening)[0]
        smooth_whitening = whitener(
            subspace.T @ self.smooth.between(inducing, inducing, setting) @ subspace
        )
        explained = self.smooth.between(view, inducing, setting) @ subspace @ smooth_whitening
        prior_covariance = self.smooth.prior_covariance(view, setting, full)
        return features @ observed.T, prior_covariance - _outer(explained, full) + _outer(
            features, full
        )


def _outer(features: Matrix, full: bool) -> Matrix:
    """F Fᵀ if `full`, or else its diagonal."""
    return features @ features.T if full else np.sum(features**2, axis=1)
