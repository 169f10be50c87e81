"""The model for real surveys, with nothing to tune."""

import math
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted
from threadpoolctl import threadpool_limits

from ...arrays import Indices, Matrix, States, Vector
from ...checks import RandomState, as_values, one_of, positive, seed_of, whole
from ...errors import InputError, counted, listed, place, warn
from ...heat.transfer import TransferKernel
from ...spaces import Region
from ...spaces.base import BoundedSpace, as_bounded, surveyed_part
from ...tasks import Workers, stream
from ..designs import Design, design_of
from ..folds import fold_of_places
from ..kernels.markov import MarkovField
from ..kernels.modal_field import ModalField
from ..likelihoods.measurements import LIKELIHOODS, Likelihood
from ..likelihoods.scaling import Scaling
from ..solvers.averaging import thinned, weights_of
from ..solvers.fitting import FittedField, fit_field, with_outliers
from ..solvers.mixture import Mixture
from ..summary import Summary, in_digits
from .base import Model

#: The map averages up to so many processes, and cross-validation the second number.
_MEMBERS, _HELD_MEMBERS = 24, 4
#: A lognormal total is summed over about so many points, and its sd comes from so many draws.
_TOTAL_POINTS, _TOTAL_DRAWS = 20_000, 400
#: Cross-validation multiplies the variance between tracks by at most this.
_MOST_WIDENING = 9
_MOST_DRAWN = 200_000_000


class SurveyGP(Model):
    """A Gaussian process for real data, which never borrows across land.

    It averages over the range, the direction, what the shore does and the noise, by marginal
    likelihood. Repeat visits and dense tracks are merged into places. A basin without observations
    gets the data's own mean and sd.

    Parameters
    ----------
    space
        Any bounded space. An absorbing shore pins the map to 0.
    likelihood
        "normal", or "lognormal" for positive values whose errors are in proportion to them.
    random_state, n_jobs
        The seed, and the number of threads (`None` for every core). The numbers do not depend on
        the threads.

    Attributes
    ----------
    noise_
        The sd of one measurement's error, or under the lognormal that of its logarithm.
    """

    _space: BoundedSpace
    _likelihood: Likelihood
    _fitted: FittedField | None
    _mixture: Mixture | None

    def __init__(
        self,
        space: BoundedSpace,
        *,
        likelihood: str = "normal",
        random_state: RandomState = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.space = space
        self.likelihood = likelihood
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from the values y at X, an array of points, a DataFrame or a GeoDataFrame."""
        space, kind = (
            as_bounded(self.space, "SurveyGP"),
            LIKELIHOODS[one_of("likelihood", self.likelihood, LIKELIHOODS)],
        )
        seed, workers = seed_of(self.random_state), Workers(self.n_jobs)
        _, layout, points = self._first_points(X, space)
        states, values = self._observed(space, points, self._targets(y), kind.is_log)
        scaling, z = Scaling.of(values, kind.is_log, centred=not space.absorbs)
        design = design_of(space, points, states, z)
        places, means, scatter = design.places, design.means, design.scatter
        self._seed, self._workers, self._fitted, self._mixture = seed, workers, None, None
        level = 0.0 if space.absorbs else float(means.mean())
        if np.abs(means - level).max() > 1e-9:
            # The matrices are small, and there are threads for the settings.
            with threadpool_limits(1, "blas"):
                self._fitted = field, data, members, _ = self._fit_field(space, design)
                count = max(int(_MEMBERS / max(field.cost, 1)), 1)
                self._mixture = Mixture(field, data, thinned(members, count), workers)
            unexplained = weights_of(members) @ [own.ratio * own.mean.scale for own in members]
            self._fine_variance, noise = scatter.split(float(unexplained))
            if design.kind == "scattered" and scatter.surely > noise:
                # A field that is smoother than the prior lets some noise pass for detail.
                self._mixture.discount((scatter.surely - noise) / places.counts.mean())
                noise = scatter.surely
            self._guess = level, float(np.mean((means - level) ** 2))
        else:
            if z.any():
                why = "All rows are at one place" if len(means) == 1 else "All places have one mean"
                warn(f"{why}, so nothing can be fitted. The map is flat, and its sd is a guess.")
            self._fine_variance, noise, self._guess = 0.0, scatter.variance, (level, 1.0)

        self._likelihood = kind(scaling, noise)
        self._remember(space, places, scaling, values)
        self._remember_columns(X, layout)
        self.noise_ = scaling.scale * math.sqrt(noise)
        if self._mixture and design.kind == "tracks":
            self._mixture.widen(self._shortfall(means))
        return self

    def _fit_field(self, space: BoundedSpace, design: Design) -> FittedField:
        if isinstance(space, Region):
            # Errors that run along tracks would look like features in their direction.
            may_stretch = design.kind != "tracks"
            field_for: Any = partial(
                MarkovField, space, radius=design.radius, may_stretch=may_stretch
            )
        else:
            field_for = partial(
                ModalField, TransferKernel(space, seed=self._seed, workers=self._workers)
            )
        places = design.places.states
        fitted = fit_field(
            field_for, places, design.means, design.scatter, self._seed, self._workers
        )
        return with_outliers(fitted, places, self._workers) if design.kind == "stations" else fitted

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_likelihood")

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """The expected value, and its sd if asked. That sd is without the noise."""
        states = self._locate(X)
        mean, variance = self._likelihood.moments(*self._latent(states, self._mixture))
        self._warn_if_far(mean)
        return (mean, np.sqrt(variance)) if return_std else mean

    def predict_interval(self, X: ArrayLike, level: float = 0.95) -> tuple[Vector, Vector]:
        """The low and high ends between which a new measurement falls, with the chance `level`."""
        if positive("level", level) >= 1:
            raise InputError(f"level must be between 0 and 1, such as 0.95, not {level!r}.")
        states = self._locate(X)
        return self._likelihood.interval(*self._latent(states, self._mixture), level)

    def log_density(self, X: ArrayLike, y: ArrayLike) -> Vector:
        """The log density of each new measurement y at X."""
        states = self._locate(X)
        return self._likelihood.log_density(
            as_values(y, len(states)), *self._latent(states, self._mixture)
        )

    def sample_y(self, X: ArrayLike, n_samples: int = 1, random_state: RandomState = 0) -> Matrix:
        """Draws of the map, one in each column, with the mean and sd of `predict`."""
        states, n_samples = self._locate(X), whole("n_samples", n_samples)
        if max(len(states), 1000) * n_samples > _MOST_DRAWN:
            raise InputError(
                f"{n_samples:,} draws at {counted(len(states), 'point')} are too many. The limit "
                f"of n_samples there is {_MOST_DRAWN // max(len(states), 1000):,} at a time."
            )
        rng = np.random.default_rng(seed_of(random_state))
        states, repeats = np.unique(states, axis=0, return_inverse=True)
        covered = self._covered(states)
        levels = rng.normal(
            self._guess[0], self._guess[1] ** 0.5, (len(self._space.basin_volumes), n_samples)
        )
        f = levels[self._space.basin_of(states)]
        if self._mixture and covered.any():
            inside = states[covered]
            resolved = np.hstack([*self._mixture.draws(inside, n_samples, rng)])
            fine = np.sqrt(self._mixture.missed(inside) + self._fine_at(inside))
            f[covered] = rng.permutation(resolved, axis=1) + fine[:, None] * rng.standard_normal(
                resolved.shape
            )
        return self._likelihood.expected(f[repeats.ravel()])

    def total(self) -> tuple[float, float]:
        """The integral of the map and its sd, such as a lake's volume or a stock.

        Basins without observations are left out, with a warning.
        """
        check_is_fitted(self)
        surveyed = surveyed_part(self._space, self._places.states, "total")
        if self._mixture is None:
            mean, variance = self._likelihood.moments(*np.array(self._guess)[:, None])
            return float(surveyed.volume * mean[0]), float(surveyed.volume * variance[0] ** 0.5)
        if self._scaling.is_log:
            return self._summed(self._mixture, surveyed)
        (offset, scale, _), (mean, variance) = self._scaling, self._mixture.integral
        # The mesh's shore is a little simpler than the true one.
        field = self._mixture.field
        meshed = (
            surveyed.volume if self._space.absorbs else float(field.integrals @ field.fixed[:, 0])
        )
        return float(offset * meshed + scale * mean), float(scale * variance**0.5)

    def summary(self) -> Summary:
        """What the data chose, in words and units."""
        check_is_fitted(self)
        places, scale = self._places, self._scaling.scale
        of = " in the logarithm" * self._scaling.is_log
        n_rows, n_places = counted(len(places.of_row), "row"), counted(len(places.counts), "place")
        rows = {
            "Data": f"{n_rows} at {n_places}, from {' to '.join(map(in_digits, self._span))}",
            "Likelihood": self.likelihood,
        }
        if self._fitted is None:
            return Summary.of(rows | {"Map": "flat, since the places do not differ"})
        field, data, members, outliers = self._fitted
        weights, means = weights_of(members), [own.mean for own in members]
        effects = [(own.chances, own.coefficients[data.n_fixed :]) for own in means]
        rows |= field.describe(
            [own.setting for own in members], weights, np.tensordot(weights, effects, 1)
        )
        if len(outliers):
            farthest = outliers[np.argsort(-data.shape[outliers])]
            where = listed([*map(place, self._space.points(places.states[farthest]))], 3)
            rows["Outliers"] = (
                f"the map passes over {counted(len(outliers), 'station')} far from the values "
                f"around: {where}"
            )
        rows["Noise"] = f"one measurement has an sd of {in_digits(self.noise_, 2)}{of}"
        if self._fine_variance > self._likelihood.noise_variance / 10:
            own = in_digits(scale * self._fine_variance**0.5, 2)
            rows["Fine detail"] = f"a place strays from the map with an sd of {own}{of}"
        return Summary.of(rows)

    def _held_out(self, train: Indices, test: Indices) -> tuple[Vector, Vector, Vector]:
        latent = self._latent_given(train, test)
        return self._likelihood.moments(*latent)[0], *self._likelihood.interval(*latent, 0.95)

    def _latent_given(self, train: Indices, test: Indices) -> tuple[Vector, Vector]:
        mixture = self._mixture if len(train) > 1 else None
        if mixture and self._fitted:
            count = max(int(_HELD_MEMBERS / max(mixture.field.cost, 1)), 1)
            with threadpool_limits(1, "blas"):
                mixture = mixture.given(train, thinned(self._fitted.members, count), self._workers)
        return self._latent(self._places.states[test], mixture)

    def _shortfall(self, means: Vector) -> float:
        """The factor on the variance, if any, with which 95% of held-out places are covered.

        On tracks, the likelihood judges the field along them, and the map lies between them.
        """
        folds = fold_of_places(self._space, self._places.states, 5, self._seed)
        needed = []
        for fold in range(5):
            test = np.flatnonzero(folds == fold)
            mean, variance = self._latent_given(np.flatnonzero(folds != fold), test)
            noise = self._likelihood.noise_variance / self._places.counts[test]
            needed += [(((means[test] - mean) / 1.96) ** 2 - noise) / np.maximum(variance, 1e-12)]
        return float(np.clip(np.quantile(np.concatenate(needed), 0.95), 1, _MOST_WIDENING))

    def _covered(self, states: States) -> Any:
        if self._mixture is None:
            return np.zeros(len(states), dtype=bool)
        return self._mixture.field.covers(states)

    def _latent(self, states: States, mixture: Mixture | None) -> tuple[Vector, Vector]:
        """The mean and variance of f."""
        mean, variance = (np.full(len(states), own) for own in self._guess)
        if mixture and (covered := self._covered(states)).any():
            mean[covered], variance[covered] = mixture.mean_and_variance(states[covered])
            variance[covered] += self._fine_at(states[covered])
        return mean, variance

    def _summed(self, mixture: Mixture, surveyed: BoundedSpace) -> tuple[float, float]:
        """The total of a map that is not linear in f."""
        rng = stream(self._seed)
        density = _TOTAL_POINTS / surveyed.patches(surveyed.spacing)
        states, volumes, _ = surveyed.quadrature(surveyed.spacing, density, rng)
        covered = self._covered(states)
        states, volumes = states[covered], volumes[covered]
        total = float(volumes @ self._likelihood.moments(*self._latent(states, mixture))[0])
        fine = mixture.missed(states) + self._fine_at(states)
        sums = [
            volumes @ self._likelihood.moments(draws.T, fine)[0].T
            for draws in mixture.draws(states, _TOTAL_DRAWS, rng)
        ]
        return total, float(np.std(np.concatenate(sums), ddof=1))
