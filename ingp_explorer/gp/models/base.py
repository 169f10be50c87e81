"""What every regressor offers, written once over its forecasts and its draws."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from ..._internal.arrays import Indices, Matrix, Points, States, Vector
from ..._internal.checks import RandomState, as_values, checked_level, seed_of, whole
from ...errors import InputError, counted, warn
from ...spaces.base import BoundedSpace, Space, as_bounded
from ..bands import MapBands, checked_limit
from ..columns import ModelColumns, given_columns, require_known
from ..folds import random_folds
from ..forecast import Forecast
from ..likelihoods.scaling import Scaling, require_logarithm
from ..period_maps import PeriodMap
from ..periods import has_period
from ..places import Places
from ..suggestions.choice import suggested_places
from ..summary import Summary, in_digits
from ..validation import Fold, conditioned_folds, left_out
from .draws import require_few
from .estimator import Estimator
from .sums import Sums

#: A map gets a warning once it passes the data by this share of their range. Means of a lognormal
#: are skewed, so they may go further.
_OVERSHOOT, _OVERSHOOT_IF_LOG = 0.5, 2.0
#: Residuals come from as many folds as hold this many places in all, but from 3 to 10. Each fold
#: costs a solve, and a dense survey loses little by a larger share.
_PLACES_IN_ALL_FOLDS, _FEWEST_FOLDS, _MOST_FOLDS = 5000, 3, 10


class Model(RegressorMixin, Estimator, Sums):
    """A regressor on a space: a posterior over maps, and a likelihood of measurements given a map.

    A subclass gives the posterior at `states`, which are points in the space's internal
    coordinates. The `rows` that go with them hold whatever else `_read` takes from X, such as
    dates.
    """

    #: The values that `fit` was given, and −1 or 1 where one lies below or above that limit.
    _measurements: tuple[Vector, Indices]
    _places: Places
    _scaling: Scaling
    #: Only a `SurveyGP` has columns beside the coordinates.
    _columns = ModelColumns()

    def predict(
        self, X: ArrayLike, return_std: bool = False, return_cov: bool = False, **columns: Any
    ) -> Any:
        """Predict the expected value at each point, without the noise of a measurement.

        Parameters
        ----------
        X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
            The points. For a `SurveyGP`, a table also holds the date, covariates and effort.
        return_std, return_cov : bool, default False
            Whether to return the standard deviation (sd) or the covariance too. Only one may be
            true, and a covariance takes at most 15,000 points.
        **columns
            A `SurveyGP`'s date, covariates and effort that X lacks, as in `predict_grid`. If any is
            given, a covariate that is left out is mapped from the survey.

        Returns
        -------
        mean : array of shape (n,)
        sd : array of shape (n,)
            Only with `return_std`.
        covariance : array of shape (n, n)
            Only with `return_cov`.

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> gp = ingp.IntrinsicGP(u.space).fit(u.X, u.y)
        >>> mean, sd = gp.predict([[2, 0.5], [2, -0.5]], return_std=True)
        >>> mean.round(), bool(sd.max() < 0.5)
        (array([ 4., -4.]), True)
        """
        if return_std and return_cov:
            raise InputError("Ask for return_std or for return_cov, not both.")
        given = given_columns(columns)
        if has_period(self._columns, given):
            return self._predict_period(PeriodMap(self, X, given), return_std, return_cov)
        states, rows = self._read_with(X, given) if columns else self._read(X)
        if return_std:
            mean, variance = self._forecast(states, rows).moments()
            spread = np.sqrt(variance)
        elif return_cov:
            require_few(states, "Covariances")
            mean, spread = self._joint(states, rows)
        else:
            mean = self._mean(states, rows)
        self._check_map(mean, rows)
        return (mean, spread) if return_std or return_cov else mean

    def exceedance(self, X: ArrayLike, limit: float, **columns: Any) -> Vector:
        """Find the probability that the field is above a limit, at each point.

        The field is what `predict` maps, so the noise of a measurement is not included.

        Parameters
        ----------
        X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
            The points. For a `SurveyGP`, a table also holds the date, covariates and effort.
        limit : float
            The limit, in the units of y.
        **columns
            A `SurveyGP`'s date, covariates and effort that X lacks, as in `predict`.

        Returns
        -------
        array of shape (n,)

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> gp = ingp.IntrinsicGP(u.space).fit(u.X, u.y)
        >>> gp.exceedance([[2, 0.5], [2, -0.5]], 2.0).round(2)
        array([1., 0.])
        """
        bands = MapBands(checked_limit("limit", limit))
        if not columns:
            return self._forecast(*self._read(X)).exceedance(limit)
        return np.asarray(bands.at(self, X, given_columns(columns))[2])

    def predict_interval(self, X: ArrayLike, level: float = 0.95) -> tuple[Vector, Vector]:
        """Predict the interval in which a new measurement falls, noise included.

        Parameters
        ----------
        X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
            The points. For a `SurveyGP`, a table also holds the date, covariates and effort.
        level : float, default 0.95
            The probability that the interval holds the measurement.

        Returns
        -------
        low, high : arrays of shape (n,)

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> gp = ingp.IntrinsicGP(u.space).fit(u.X, u.y)
        >>> low, high = gp.predict_interval([[2, 0.5]])
        >>> bool(low[0] < 4.2 < high[0])
        True
        """
        level = checked_level(level)
        return self._forecast(*self._read(X)).interval(level)

    def log_density(self, X: ArrayLike, y: ArrayLike) -> Vector:
        """Score new measurements by their log predictive density.

        Parameters
        ----------
        X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
            The points. For a `SurveyGP`, a table also holds the date, covariates and effort.
        y : array of shape (n,)
            The new measurements.

        Returns
        -------
        array of shape (n,)
            Log densities. Counts, presence, an amount of 0 and a value at a bound get log
            probabilities.

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> gp = ingp.IntrinsicGP(u.space).fit(u.X, u.y)
        >>> likely, unlikely = gp.log_density([[2, 0.5], [2, 0.5]], [4.2, 0.0])
        >>> bool(likely > unlikely)
        True
        """
        states, rows = self._read(X)
        return self._forecast(states, rows).log_density(as_values(y, len(states)))

    def sample_y(self, X: ArrayLike, n_samples: int = 1, random_state: RandomState = 0) -> Matrix:
        """Draw maps from the posterior, with the mean and sd that `predict` gives.

        Before `fit`, the draws are from the prior, with mean 0 and a typical variance of 1. A
        length-scale that is not given is a quarter of the space's size, volume^(1/dim) / 4, or 1
        in Euclidean space. `SurveyGP` describes its own prior draws.

        Parameters
        ----------
        X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
            The points. For a `SurveyGP`, a table also holds the date, covariates and effort.
        n_samples : int, default 1
            The number of draws.
        random_state : int, Generator or None, default 0
            The seed of the draws.

        Returns
        -------
        array of shape (n, n_samples)
            One draw in each column, without the noise of a measurement.

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> gp = ingp.IntrinsicGP(u.space).fit(u.X, u.y)
        >>> gp.sample_y([[2, 0.5], [2, -0.5]], n_samples=100).mean(axis=1).round()
        array([ 4., -4.])
        """
        n_samples = whole("n_samples", n_samples)
        rng = np.random.default_rng(seed_of(random_state))
        if not self.__sklearn_is_fitted__():
            return self._sample_prior(X, n_samples, rng)
        states, rows = self._read(X)
        return self._sample(states, rows, n_samples, rng)

    def suggest(self, /, n: int = 1, *, goal: str | float = "map", **columns: Any) -> Points:
        """Suggest where to sample next. Each place is chosen given those before it.

        Parameters
        ----------
        n : int, default 1
            The number of places, at most 100.
        goal : {"map", "total", "maximum"} or float, default "map"
            What the samples are for: the least error over the whole map, the narrowest interval of
            `total`, or finding the highest value. A number is a limit, and the goal is then to tell
            the water above it from the water below.
        **columns
            A `SurveyGP`'s date, covariates and effort, as in `predict_grid`. By default the date is
            the survey's last, and a new sample has the survey's median effort.

        Returns
        -------
        array of shape (n, n_coordinates)
            Distinct places in the space, the most useful first. They are the same at each call.

        Examples
        --------
        Only the upper arm of the U has been surveyed, so the lower one is next:

        >>> u = ingp.datasets.load("u-shape")
        >>> upper = u.X[:, 1] > 0
        >>> gp = ingp.IntrinsicGP(u.space).fit(u.X[upper], u.y[upper])
        >>> (gp.suggest(2)[:, 1] < 0).tolist()
        [True, True]
        """
        check_is_fitted(self)
        return suggested_places(self, n, goal, given_columns(columns))

    def residuals(self, random_state: RandomState = 0) -> Vector:
        """Compute held-out quantile residuals, which are standard normal if the model is right.

        Each row is predicted without its place, and so without any repeat visits, while the
        hyperparameters stay as they were fitted. Its residual is the normal score of its value
        within that prediction. `plot.diagnostics` draws them.

        Parameters
        ----------
        random_state : int, Generator or None, default 0
            The seed. A count, a presence, an exact zero, a value at a bound and a censored value
            each span a range of normal scores, from which one is drawn at random.

        Returns
        -------
        array of shape (n,)
            One for each row of `fit`, in order. It is positive if the value is higher than
            predicted, and never beyond ±8.

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> residuals = ingp.SurveyGP(u.space).fit(u.X, u.y).residuals()
        >>> residuals.shape, bool(np.abs(residuals).max() < 3)
        ((20,), True)
        """
        seed = seed_of(random_state)
        return left_out(self).residuals(seed)

    def summary(self) -> Summary:
        """Describe the data and the fitted model, in words and units.

        Returns
        -------
        str
            A line for each heading. A notebook shows the lines as a table.

        Examples
        --------
        >>> u = ingp.datasets.load("u-shape")
        >>> gp = ingp.IntrinsicGP(u.space).fit(u.X, u.y)
        >>> print(gp.summary().splitlines()[1])
        Likelihood: normal
        """
        check_is_fitted(self)
        return Summary.of({"Data": self._describe_data()} | self._describe())

    @abstractmethod
    def __sklearn_is_fitted__(self) -> bool: ...

    @abstractmethod
    def _sample_prior(self, X: ArrayLike, count: int, rng: np.random.Generator) -> Matrix:
        """Draws of the map before any data, one in each column. The model is left as it is."""

    @abstractmethod
    def _forecast(self, states: States, rows: Any) -> Forecast:
        """The distribution at each row on its own."""

    @abstractmethod
    def _joint(self, states: States, rows: Any) -> tuple[Vector, Matrix]:
        """The map's mean and covariance matrix, whose diagonal is the variance of `_forecast`."""

    @abstractmethod
    def _sample(self, states: States, rows: Any, count: int, rng: np.random.Generator) -> Matrix:
        """Draws of the map, one in each column. A request too large for memory is refused."""

    @abstractmethod
    def _describe(self) -> dict[str, str]:
        """The summary's rows on what was fitted, as a sentence for each heading."""

    @abstractmethod
    def _held_out_rows(self, train: Indices, test: Indices, mapped: Collection[Any]) -> Forecast:
        """The forecast at the rows of the `test` places, given only the `train` places.

        Covariates that are named in `mapped` are treated as unknown at those rows.
        """

    def _left_out(self) -> list[Fold]:
        """The forecast of every fitted row without its place, on random folds of the places.

        Whole blocks would leave neighbouring residuals alike, and so say less of the model.
        """
        n_places = len(self._places.counts)
        n_folds = min(max(_PLACES_IN_ALL_FOLDS // n_places, _FEWEST_FOLDS), _MOST_FOLDS)
        return list(conditioned_folds(self, random_folds(n_places, n_folds)))

    def _read(self, X: ArrayLike) -> tuple[States, Any]:
        """The states and the rows of X. A model that is not fitted is refused."""
        return self._locate(X), None

    def _read_with(self, X: ArrayLike, columns: Mapping[str, Any]) -> tuple[States, Any]:
        """The states and the rows of X, where each of `columns` is one value or a raster."""
        require_known(columns, {})
        return self._read(X)

    def _surveyed(self, purpose: str) -> tuple[BoundedSpace, States]:
        """The space that the user gave, which must be bounded, and the observed places in it."""
        return as_bounded(self._space, purpose), self._places.states

    def _planned(self, points: Points, columns: Mapping[str, Any]) -> tuple[States, Any, Any]:
        """The states of some points, the map's rows there, and the rows of new measurements."""
        states, rows = self._read_with(points, columns)
        return states, rows, rows

    def _draws_at_once(self, n_states: int) -> float:
        """How many draws make one batch, beyond which they get slow."""
        return np.inf

    def _predict_period(self, period: PeriodMap, return_std: bool, return_cov: bool) -> Any:
        answer: tuple[Matrix, ...]
        if return_cov:
            require_few(period.states, "Covariances")
            answer = period.joint()
        elif return_std:
            answer = tuple(period.bands(None, ()))
        else:
            answer = (period.mean(),)
        self._check_map(answer[0], period.rows)
        return answer if return_std or return_cov else answer[0]

    def _mean(self, states: States, rows: Any) -> Vector:
        """The expected value alone, which a subclass may find without its variance."""
        return self._forecast(states, rows).moments()[0]

    def _check_map(self, mean: Vector, rows: Any) -> None:
        """Warn if the expected values lie far beyond the data."""
        self._warn_if_far(mean)

    def _describe_data(self) -> str:
        places = self._places
        n_rows, n_places = counted(len(places.of_row), "row"), counted(len(places.counts), "place")
        return f"{n_rows} at {n_places}, from {' to '.join(map(in_digits, self._span))}"

    def _observed(
        self, space: Space, points: Points, y: ArrayLike, is_log: bool
    ) -> tuple[States, Vector]:
        """The states and values of the observations, after checking them."""
        states = space._locate(points)
        if not len(states):
            raise InputError("There are no observations to fit. X and y need at least one row.")
        require_logarithm(is_log, space._absorbs)
        return states, as_values(y, len(states))

    def _remember(self, space: Space, places: Places, scaling: Scaling, values: Vector) -> None:
        self._space, self._places, self._scaling = space, places, scaling
        self._values = np.array(values)
        self._span = float(values.min()), float(values.max())

    def _warn_if_far(self, mean: Vector, plausible: Sequence[float] = ()) -> None:
        """Warn of a map far beyond the data, an absorbing shore and all `plausible` values."""
        shore = [self._scaling.offset] if self._space._absorbs else []
        low, high = (end(*self._span, *shore, *plausible) for end in (min, max))
        margin = (high - low) * (_OVERSHOOT_IF_LOG if self._scaling.is_log else _OVERSHOOT)
        data_vary = self._span[0] < self._span[1] and margin > 1e-9 * abs(high)
        n_far = int(np.sum((mean < low - margin) | (mean > high + margin)))
        if data_vary and n_far:
            warn(
                f"The map runs from {mean.min():.3g} to {mean.max():.3g}, far beyond the data's "
                f"{self._span[0]:.3g} to {self._span[1]:.3g}, at {counted(n_far, 'point')} of "
                f"{len(mean):,}. Do not trust it there: look at its sd, and for wrong values."
            )
