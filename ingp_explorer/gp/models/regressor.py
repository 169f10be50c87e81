"""What the papers' regressors share: their checks, their fitting and their latent field."""

import inspect
from abc import abstractmethod
from collections.abc import Collection, Sequence
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ..._internal.arrays import Indices, Matrix, States, Vector
from ..._internal.blas import one_blas_thread
from ..._internal.checks import one_of, positive, require_room
from ...errors import InputError
from ...spaces.base import Space, as_bounded
from ..fitted_map import FittedMap
from ..forecast import Forecast, LatentForecast
from ..inference.grid import AVERAGED_SMOOTHNESSES
from ..inference.problem import FEW_PLACES, Problem, Solution
from ..kernels.family import CovarianceFamily
from ..likelihoods.measurements import Lognormal, Normal
from ..likelihoods.scaling import Scaling, require_logarithm
from ..likelihoods.scatter import Scatter
from ..map_covariance import expected_moments
from ..places import Places, merge_twins
from ..summary import in_digits
from ..validation import Fold
from .anchored_draws import AnchoredDraws
from .base import Model
from .best_fit import BestFit, unexplained_variance
from .draws import correlated_normals, draw_prior, require_few

#: Places are weighted by their numbers of rows. The fit is repeated, up to `_MOST_REFITS` times,
#: while new weights change the places' relative sds by this share.
_REFIT_TOLERANCE, _MOST_REFITS = 0.2, 2
#: A total is summed over about this many points, in this many draws.
_TOTAL_POINTS, _TOTAL_DRAWS = 10_000, 1000
#: The fitted scales that a summary names, if the model has them.
_SCALES = {
    "diffusion_time_": "diffusion time",
    "length_scale_": "length-scale",
    "bandwidth_": "bandwidth",
    "signal_": "signal sd",
}


class Regressor(Model):
    """The base of the papers' regressors, whose prior mean is the sample mean.

    At an absorbing shore the prior mean is 0. `IntrinsicGP` describes the sd and the fitted
    attributes.
    """

    nu: float | str
    noise: float | None
    _transform: str | None

    def _set_transform(self, transform: str | None) -> None:
        self._transform = transform

    # scikit-learn takes any estimator with a readable `transform` for a transformer, and has no tag
    # to say otherwise. So this parameter is set as usual, but is read only through `get_params`.
    transform = property(fset=_set_transform)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments by name, as in scikit-learn."""
        names = sorted(inspect.signature(type(self)).parameters)
        return {
            name: self._transform if name == "transform" else getattr(self, name) for name in names
        }

    @abstractmethod
    def _given_space(self) -> Space | None: ...

    @abstractmethod
    def _solve(self, problem: Problem) -> Solution:
        """Choose and search a family of kernels, and set the subclass's fitted attributes."""

    @abstractmethod
    def _prior(self, space: Space) -> tuple[CovarianceFamily, tuple[float, ...]]:
        """The family of kernels before any data, with the times that are given or else typical."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the free hyperparameters by marginal likelihood, and condition on the data.

        Parameters
        ----------
        X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
            Where the values were measured.
        y : array of shape (n,)
            The measured values.

        Returns
        -------
        self

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> gp = ingp.IntrinsicGP(u.space).fit(u.X, u.y)
        >>> gp.score(u.X, u.y) > 0.99
        True
        """
        nus = smoothnesses(self.nu)
        noise = None if self.noise is None else positive("noise", self.noise, or_zero=True)
        space, layout, points = self._training_points(X, self._given_space())
        is_log = self._is_log()
        states, values = self._observed(space, points, self._targets(y), is_log)
        scaling, z = Scaling.of(values, is_log, centred=not space._absorbs)
        if noise:
            noise = min(noise / scaling.scale, 1e100)
        # Without noise the map is to pass through every row.
        places = Places.separate(states) if noise == 0 else merge_twins(space, points, states)
        problem = Problem(space, places.states, places.means(z), nus, noise)
        scatter = Scatter.within(places, z, noise)
        if scatter.counts.max() > 1:
            problem = problem._replace(noise=None, scatter=scatter)
        solve = one_blas_thread(when=len(places.counts) <= FEW_PLACES)(self._solve)
        fitted = solve(problem)
        for _ in range(_MOST_REFITS):
            scales = problem.scatter.noise_weights(unexplained_variance(fitted.fit)) ** -0.5
            previous_scales = 1 if problem.scales is None else problem.scales
            if np.ptp(np.log(scales / previous_scales)) < _REFIT_TOLERANCE:
                break
            problem = problem._replace(scales=scales)
            fitted = solve(problem._replace(before=fitted))

        fit = fitted.fit
        if space._absorbs:  # The values were not centred.
            mean_drops = np.zeros(len(places.counts))
        else:
            n_other_rows = np.maximum(len(z) - places.counts, 1)
            mean_drops = places.counts * problem.y / n_other_rows
        self._field = BestFit(fitted, problem, mean_drops, is_log)
        self._remember(space, places, scaling, values)
        self._remember_columns(X, layout)
        self._measurements = self._values, np.zeros(len(values), dtype=int)
        # A Euclidean model works in the space around the given one, but totals over the given.
        self._domain = self._given_space() or space
        self._surveyed_points = points[np.unique(places.of_row, return_index=True)[1]]
        self.signal_ = scaling.scale * fit.mean_of(lambda component: np.sqrt(component.variances))
        self.noise_ = scaling.scale * self._field.best.noise_variance**0.5
        if self.noise is not None:
            self.noise_ = float(self.noise)
        self.log_marginal_likelihood_ = float(
            fit.log_likelihood
            + (0 if problem.scales is None else np.log(problem.scales).sum())
            + Scatter.within(places, z).log_likelihood()
            + scaling.log_jacobian(values)
        )
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_field")

    def leave_one_out(self) -> tuple[Vector, Vector]:
        """Predict each observation from all the others.

        Repeat visits, and other rows at one place, are left out together. The hyperparameters stay
        as they were fitted to all the observations.

        Returns
        -------
        mean, sd : arrays of shape (n,)
            The standard deviation includes the noise.

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> gp = ingp.IntrinsicGP(u.space).fit(u.X, u.y)
        >>> mean, sd = gp.leave_one_out()
        >>> bool(np.abs(mean - u.y).mean() < 0.5)
        True
        """
        check_is_fitted(self)
        of_row = self._places.of_row
        if len(of_row) < 2:
            raise InputError("Leaving one observation out needs at least two.")
        mean, variance = self._field.left_out()
        means, variances = self._scaling.moments(
            mean[of_row], variance[of_row] + self._likelihood.dispersion
        )
        return means, np.sqrt(variances)

    def _left_out(self) -> list[Fold]:
        (mean, variance), of_row = self._field.left_out(), self._places.of_row
        variance = np.maximum(variance, 1e-30)  # Without noise, a repeated row is known exactly.
        forecast = LatentForecast(self._likelihood, mean[of_row], variance[of_row])
        return [(np.arange(len(of_row)), forecast)]

    def _held_out_rows(self, train: Indices, test: Indices, mapped: Collection[Any]) -> Forecast:
        mean, variance = self._field.given(train).moments(self._places.states[test])
        of_row = self._places.of_row
        rows = np.searchsorted(test, of_row[np.isin(of_row, test)])
        return LatentForecast(self._likelihood, mean[rows], variance[rows])

    @property
    def _likelihood(self) -> Normal:
        kind = Lognormal if self._scaling.is_log else Normal
        return kind(self._scaling, min(self.noise_ / self._scaling.scale, 1e100) ** 2)

    def _mean(self, states: States, rows: None) -> Vector:
        if self._scaling.is_log:
            return super()._mean(states, rows)
        return self._scaling.values(self._field.mean(states))

    def _forecast(self, states: States, rows: None) -> Forecast:
        return LatentForecast(self._likelihood, *self._field.moments(states))

    def _joint(self, states: States, rows: None) -> tuple[Vector, Matrix]:
        return expected_moments(self._likelihood, *self._field.joint(states))

    def _sample(self, states: States, rows: None, count: int, rng: np.random.Generator) -> Matrix:
        require_room("X and n_samples", max(len(states), 1), count)
        require_few(states, "Draws")
        mean, covariance = self._field.joint(states)
        return self._likelihood.expected(mean[:, None] + correlated_normals(covariance, count, rng))

    def _sample_prior(self, X: ArrayLike, count: int, rng: np.random.Generator) -> Matrix:
        nus = smoothnesses(self.nu)
        space, _, points = self._training_points(X, self._given_space())
        is_log = self._is_log()
        require_logarithm(is_log, space._absorbs)
        states = space._locate(points)
        family, times = self._prior(space)
        return Scaling(0.0, 1.0, is_log).values(draw_prior(family, states, nus, times, count, rng))

    def _is_log(self) -> bool:
        if self._transform is not None:
            one_of("transform", self._transform, ["log"])
        return self._transform is not None

    def _fitted_map(self, purpose: str) -> FittedMap:
        check_is_fitted(self)
        domain = as_bounded(self._domain, purpose)
        to_model = partial(self._from_domain, domain)
        posterior = AnchoredDraws(self._field, self._likelihood, domain, to_model)
        observed = domain._locate(self._surveyed_points)
        return FittedMap(posterior, domain, observed, self._columns, 0, _TOTAL_POINTS, _TOTAL_DRAWS)

    def _from_domain(self, domain: Space, states: States) -> States:
        """Convert states of the domain to states of the space in which the model works."""
        return self._space._locate(domain._points(states)) if self._crosses_land else states

    def _describe(self) -> dict[str, str]:
        scales = [
            f"{words} {in_digits(getattr(self, name))}"
            for name, words in _SCALES.items()
            if hasattr(self, name)
        ]
        name = "lognormal" if self._scaling.is_log else "normal"
        return {"Likelihood": name, "Fitted": ", ".join(scales)} | self._likelihood.describe()


def smoothnesses(nu: object) -> Sequence[float]:
    """The values of ν that `nu` stands for."""
    if isinstance(nu, str) and nu == "auto":
        return AVERAGED_SMOOTHNESSES
    if isinstance(nu, Real) and not isinstance(nu, bool) and float(nu) > 0:
        return (float(nu),)
    raise InputError(f"nu must be a positive number, inf or 'auto', not {nu!r}.")
