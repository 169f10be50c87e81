"""The survey model for normal data without other columns: a constant and one field."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..arrays import Indices, Mask, Matrix, States, Vector
from ..heat.curved_elements import suits_elements
from ..heat.transfer import TransferKernel
from ..spaces.base import BoundedSpace
from ..spaces.mesh.triangulated import Triangulated
from ..spaces.region import is_flat
from ..tasks import Workers
from .columns import Rows
from .designs import Design
from .kernels.field import Field
from .kernels.markov import MarkovField
from .kernels.modal_field import ModalField
from .latent import Latent
from .likelihoods.base import Likelihood
from .places import place_variances
from .solvers.averaging import thinned, weights_of
from .solvers.fitting import fit_field, with_outliers
from .solvers.mixture import Mixture
from .solvers.outliers import Outliers

#: The map averages up to so many processes, and cross-validation the second number.
_MEMBERS, _HELD_MEMBERS = 24, 4


def fields_for(
    space: BoundedSpace, design: Design, seed: int, workers: Workers
) -> Callable[[States], Field]:
    """What makes the kind of field that suits the space, for some places."""
    if is_flat(space) or (isinstance(space, Triangulated) and suits_elements(space)):
        # Errors that run along tracks would look like features in their direction.
        return partial(
            MarkovField, space, radius=design.radius, may_stretch=design.kind != "tracks"
        )
    return partial(ModalField, TransferKernel(space, seed=seed, workers=workers))


class LoneField(Latent):
    """The scale and the mean are integrated out, so many settings and noises can be averaged."""

    def __init__(
        self,
        space: BoundedSpace,
        design: Design,
        likelihood: Likelihood,
        z: Vector,
        seed: int,
        workers: Workers,
    ) -> None:
        self.space, self.places, self._workers = space, design.places, workers
        states, means, scatter = design.places.states, design.means, design.scatter
        field_for = fields_for(space, design, seed, workers)
        fitted = fit_field(field_for, states, means, scatter, seed, workers)
        if design.kind == "stations":
            fitted = with_outliers(fitted, states, workers)
        self._fitted = field, data, members, outliers = fitted
        shape = data.shape / data.shape.mean() if len(outliers) else np.ones(len(means))
        self.outliers = Outliers(outliers, shape)
        count = max(int(_MEMBERS / max(field.cost, 1)), 1)
        self._mixture = Mixture(field, data, thinned(members, count), workers)
        unexplained = weights_of(members) @ [own.ratio * own.mean.scale for own in members]
        self._place_variance, noise = scatter.split(float(unexplained))
        if design.kind == "scattered" and scatter.surely > noise:
            # A field that is smoother than the prior lets some noise pass for detail.
            self._mixture.discount((scatter.surely - noise) / self.places.counts.mean())
            noise = scatter.surely
        level = 0.0 if space.absorbs else float(means.mean())
        self.guess = level, float(np.mean((means - level) ** 2))
        self.likelihood = likelihood.with_dispersion(noise)
        if design.kind == "tracks":
            self._mixture.widen(self._shortfall(z, seed))

    def covers(self, states: States) -> Mask:
        return self._mixture.field.covers(states)

    def _at(self, states: States, rows: Rows) -> tuple[Vector, Vector]:
        mean, variance = self._mixture.mean_and_variance(states)
        return mean, variance + place_variances(self.space, states, self._place_variance)

    def fine(self, states: States) -> Vector:
        return self._mixture.missed(states) + place_variances(
            self.space, states, self._place_variance
        )

    def draws(
        self, states: States, rows: Rows, count: int, rng: np.random.Generator
    ) -> Iterator[Matrix]:
        return self._mixture.draws(states, count, rng)

    def held_out(self, train: Indices, test: Indices) -> tuple[Vector, Vector]:
        mean, variance = (np.full(len(self.places.counts), own) for own in self.guess)
        if len(train) > 1:
            count = max(int(_HELD_MEMBERS / max(self._mixture.field.cost, 1)), 1)
            members, states = thinned(self._fitted.members, count), self.places.states[test]
            mixture = self._mixture.given(train, members, self._workers)
            mean[test], variance[test] = mixture.mean_and_variance(states)
            variance[test] += place_variances(self.space, states, self._place_variance)
        places = self.places.of_row[np.isin(self.places.of_row, test)]
        return mean[places], variance[places]

    def integral(self) -> tuple[float, float, float]:
        field = self._mixture.field
        # The mesh's shore is a little simpler than the true one.
        volume = 0.0 if self.space.absorbs else float(field.integrals @ field.fixed[:, 0])
        return volume, *self._mixture.integral

    def describe(self) -> dict[str, str]:
        field, data, members, _ = self._fitted
        weights, means = weights_of(members), [own.mean for own in members]
        effects = [(own.chances, own.coefficients[data.n_fixed :]) for own in means]
        words = field.describe(
            [own.setting for own in members], weights, np.tensordot(weights, effects, 1)
        )
        words |= self.outliers.describe(self.space, self.places.states)
        return words | self.likelihood.describe() | self._fine_in_words(self._place_variance)
