"""The model for real surveys, with nothing to tune."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ..._internal.arrays import Indices, Matrix, Points, States, Vector
from ..._internal.blas import one_blas_thread
from ..._internal.checks import RandomState, checked_level, one_of, seed_of
from ..._internal.tasks import Workers
from ...errors import InputError, counted
from ...heat.choice import default_kernel
from ...spaces.base import BoundedSpace, as_bounded
from ..columns import ModelColumns, Rows, given_columns
from ..covariate_maps import CovariateMaps
from ..delta.fitting import fit_delta
from ..effect_tables import dates_in_words, effect_in_words, effect_table
from ..fitted_map import FittedMap
from ..forecast import Forecast
from ..kernels.family import typical_length
from ..kernels.modal import Modal
from ..level_change import level_changes
from ..likelihoods.base import Likelihood, SurveyValues
from ..likelihoods.choice import LIKELIHOODS, bounds_of, prior_likelihoods, shore_value_of, sides_of
from ..likelihoods.measurements import ABOVE_LIMIT
from ..outlier_warnings import warn_of_rows
from ..periods import date_columns, on_usual_date, periods_of
from ..sampling_design import sampling_of
from ..survey_fitting import SurveyDesign, fit_latent
from ..survey_posterior import OneField, SurveyPosterior
from ..totals import Quadratures, sums_over
from .base import Model
from .draws import draw_prior

if TYPE_CHECKING:
    import pandas as pd

#: One call draws at most this many numbers, which fill 1.6 GB.
_MOST_DRAWN = 200_000_000
#: A total is summed over about `_POINTS`, or over `_DATED_POINTS` on each date if the model has
#: dates.
_POINTS, _DATED_POINTS = 20_000, 5000
#: The smoothness of prior draws.
_PRIOR_NU = 1.5


class SurveyGP(Model):
    """A Gaussian process for real surveys, which never borrows across land.

    The model averages over the range, the direction, the effect of the shore and all variances,
    weighted by marginal likelihood. Repeat visits and dense tracks are merged into places. Water of
    which the data say nothing gets the mean and spread of the data.

    The prior takes its scales from the data. So before `fit`, `sample_y` draws a field with the
    covariance `Matern(space, 1.5, volume^(1/dim) / 4)` and maps it through the likelihood, for a
    unit of effort. The field keeps within `bounds`, and covariates and dates have no effect yet.

    Parameters
    ----------
    space : Region or another bounded space
        Where the points lie. An absorbing shore pins the map to `shore_value`.
    likelihood : str, default "normal"
        "normal"; "lognormal" for positive values whose errors are in proportion to them;
        "negative_binomial" for counts; "bernoulli" for presence, as 1 or 0; or "delta_lognormal"
        or "tweedie" for amounts with exact zeros, such as a catch by weight.
    bounds : (float or None, float or None), default (None, None)
        The lowest and highest possible values, such as (0, 100) for a cover. With None, the map
        keeps the sign that all the values share. An infinite bound lets the sign change.
    covariates : sequence of str, default ()
        The names of columns of X. Numbers get a smooth effect, and text or categories an effect for
        each level. The effect of a covariate that explains nothing shrinks towards 0.
    date : str, optional
        The name of a column of dates, or of numbers such as years. The map then changes in time.
    effort : str, optional
        The name of a column to which expected counts or amounts are proportional.
    noise_sd : str, optional
        The name of a column with the standard deviation (sd) of each row's known error, in the
        units of y. That error is added to the noise that is fitted.
    shore_value : float, optional
        The value at an absorbing shore, such as a lake's level. By default 0.
    random_state : int, Generator or None, default 0
        The seed.
    n_jobs : int, optional
        The number of threads, by default one for each core. The results do not depend on it.

    Attributes
    ----------
    noise_ : float
        The sd of one measurement's error, or under the lognormal the sd of its logarithm. For
        counts it is the sd beyond Poisson's, as a share of the mean. Under the delta-lognormal it
        is the sd of a positive amount's logarithm, and under the Tweedie that of an average amount,
        as a share of it.
    outliers_ : array of int
        The positions of the rows that the other rows cannot explain.

    Examples
    --------
    The arms of the U lie side by side, but their values are not mixed:

    >>> u = ingp.datasets.load("u-shape")
    >>> gp = ingp.SurveyGP(u.space).fit(u.X, u.y)
    >>> gp.predict([[2, 0.5], [2, -0.5]]).round()
    array([ 4., -4.])
    """

    _space: BoundedSpace

    def __init__(
        self,
        space: BoundedSpace,
        *,
        likelihood: str = "normal",
        bounds: tuple[float | None, float | None] = (None, None),
        covariates: Sequence[str] = (),
        date: str | None = None,
        effort: str | None = None,
        noise_sd: str | None = None,
        shore_value: float | None = None,
        random_state: RandomState = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.space = space
        self.likelihood = likelihood
        self.bounds = bounds
        self.covariates = covariates
        self.date = date
        self.effort = effort
        self.noise_sd = noise_sd
        self.shore_value = shore_value
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: ArrayLike, censored: ArrayLike | None = None) -> Self:
        """Fit the model to a survey.

        Parameters
        ----------
        X : array of shape (n, n_coordinates), DataFrame or GeoDataFrame
            Where the values were measured. A table also holds the columns that the model names.
        y : array of shape (n,)
            The measured values.
        censored : array of shape (n,), optional
            True or 1 where y is a detection limit, and the value lies below y. -1 where the value
            lies above y.

        Returns
        -------
        self

        Examples
        --------
        Values below a detection limit of 7 are reported as 7:

        >>> u = ingp.datasets.load("u-shape")
        >>> y = np.maximum(u.y + 10, 7)
        >>> gp = ingp.SurveyGP(u.space).fit(u.X, y, censored=y == 7)
        >>> bool(gp.predict([[3, -0.5]])[0] < 7)
        True
        """
        space = as_bounded(self.space, "SurveyGP")
        likelihood_type = LIKELIHOODS[one_of("likelihood", self.likelihood, LIKELIHOODS)]
        seed = seed_of(self.random_state)
        workers = Workers(self.n_jobs)
        columns = ModelColumns.named(self.covariates, self.date, self.effort, self.noise_sd)
        if self.effort is not None and not likelihood_type.takes_effort:
            raise InputError(
                'effort is for counts and amounts. Use likelihood="negative_binomial" with it, or '
                '"delta_lognormal".'
            )
        if self.noise_sd is not None and not likelihood_type.is_continuous:
            raise InputError("noise_sd is for measurements, not for counts, presence or amounts.")
        columns.require_in(X, columns.fitted_names)
        _, layout, points = self._training_points(columns.without(X, space), space)
        states, values = self._observed(space, points, self._targets(y), False)
        rows = columns.learn(X, len(values))
        sides = sides_of(censored, len(values))
        shore_value = shore_value_of(self.shore_value, space, states, values)
        bounds = bounds_of(values, self.bounds, shore_value)
        data = SurveyValues(values, sides, rows.efforts, rows.errors, bounds, shore_value)
        sampling = sampling_of(space, points, states, values)
        survey = SurveyDesign(space, sampling, columns, rows, seed, workers)
        posterior: SurveyPosterior
        if issubclass(likelihood_type, Likelihood):
            latent = fit_latent(survey, likelihood_type.start(data))
            posterior = OneField(CovariateMaps(survey, latent))
        else:
            posterior = fit_delta(survey, data)
        self._survey, self._posterior, self._family = survey, posterior, likelihood_type
        self._columns, self._sides = columns, sides
        self._remember(space, sampling.places, posterior.scaling, values / rows.efforts)
        self._remember_columns(X, layout)
        self._measurements = np.array(values), sides
        self.noise_, self.outliers_ = posterior.noise, posterior.unexplained
        warn_of_rows(self.outliers_, X, values, [*columns.fitted_names, *layout.labels])
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_posterior")

    def total_over_time(
        self, dates: Any = None, *, level: float = 0.95, **columns: Any
    ) -> "pd.DataFrame":
        """Integrate the map over the space on each date. The model needs a `date` column.

        Parameters
        ----------
        dates : sequence, optional
            Up to 1,000 dates. By default those of the survey, or 60 evenly spaced dates if the
            survey has more. A pair of dates among them means the average over that period.
        level : float, default 0.95
            The probability that an interval holds the total.
        **columns
            The covariates and effort, as in `predict_grid`.

        Returns
        -------
        DataFrame
            The columns `date`, `total`, `sd`, and the `low` and `high` ends of the interval. A
            period runs from `date` to a further column, `date_end`.

        Examples
        --------
        >>> import pandas as pd
        >>> u = ingp.datasets.load("u-shape")
        >>> X = pd.DataFrame(u.X, columns=["x", "y"])
        >>> X = pd.concat([X.assign(year=2020), X.assign(year=2021)])
        >>> gp = ingp.SurveyGP(u.space, date="year").fit(X, np.r_[u.y + 10, u.y + 12])
        >>> (gp.total_over_time()["total"] / u.space.volume).round().tolist()
        [10.0, 12.0]
        """
        import pandas as pd  # pandas is slow to import.

        fitted, level = self._fitted_map("A total"), checked_level(level)
        if not self._columns.calendar:
            raise InputError("The model has no dates. Fit it with date=, or use total().")
        periods, whole = periods_of(self._columns, dates), Quadratures.of_whole(fitted, "total")
        totals, _ = sums_over(fitted, whole, given_columns(columns), periods)
        low, high = totals.interval(level)
        table = {"total": totals.means, "sd": totals.sds, "low": low, "high": high}
        return pd.DataFrame(
            date_columns(self._columns, periods) | {key: sums[:, 0] for key, sums in table.items()}
        )

    def effects(self, level: float = 0.95) -> dict[str, "pd.DataFrame"]:
        """Tabulate the effect of each covariate.

        An effect averages 0 over the data. It is added to the value, or to the value's logarithm
        under the lognormal and for counts and amounts, or to the log odds of presence.

        Parameters
        ----------
        level : float, default 0.95
            The probability that an interval holds the effect.

        Returns
        -------
        dict of DataFrame
            For each covariate, the columns `value`, `effect`, and the `low` and `high` ends of the
            interval.

        Examples
        --------
        >>> import pandas as pd
        >>> u = ingp.datasets.load("u-shape")
        >>> X = pd.DataFrame(u.X, columns=["x", "y"])
        >>> X["gear"] = ["net", "trap"] * 10
        >>> gp = ingp.SurveyGP(u.space, covariates=["gear"]).fit(X, u.y + 4 * (X["gear"] == "trap"))
        >>> gp.effects()["gear"][["value", "effect"]].round()
          value  effect
        0   net    -2.0
        1  trap     2.0
        """
        check_is_fitted(self)
        posterior, level = self._posterior, checked_level(level)
        return {
            name: effect_table(name, posterior.effect(name), self._columns, posterior.link, level)
            for name in self._columns.covariates
        }

    def _describe_data(self) -> str:
        data = super()._describe_data()
        if self._columns.effort is not None:
            data += f" per unit of {self._columns.effort!r}"
        for side, words in ((-1, "below a detection limit"), (1, "above a limit")):
            if count := np.count_nonzero(self._sides == side):
                data += f"; {count:,} {words}"
        return data

    def _describe(self) -> dict[str, str]:
        columns, posterior = self._columns, self._posterior
        rows = {"Likelihood": self.likelihood.replace("_", " ")} | posterior.describe()
        for name in columns.covariates:
            effect = posterior.effect(name)
            rows[f"Effect of {name}"] = effect_in_words(name, effect, columns, posterior.link)
        if columns.calendar:
            time = posterior.time_scale()
            changes = time is not None or level_changes(posterior, self._survey)
            rows["Dates"] = dates_in_words(columns, time, changes)
        return rows

    def _held_out_rows(self, train: Indices, test: Indices, mapped: Collection[Any]) -> Forecast:
        states, rows = self._survey.at_places(test)
        rows.covariates[:, [name in mapped for name in self._columns.covariates]] = np.nan
        with one_blas_thread():
            return self._posterior.given(train).forecast(states, rows)

    def _read(self, X: ArrayLike) -> tuple[States, Rows]:
        check_is_fitted(self)
        self._columns.require_in(X, self._columns.names)
        states = self._locate(X)
        return states, self._columns.read(X, len(states))

    def _read_with(self, X: ArrayLike, columns: Mapping[str, Any]) -> tuple[States, Rows]:
        states = self._locate(X)
        return states, self._columns.for_map(self._space, columns, X)(self._space._points(states))

    def _planned(self, points: Points, columns: Mapping[str, Any]) -> tuple[States, Rows, Rows]:
        known = self._columns
        given = [known.keywords.get(keyword) for keyword in columns]
        if known.date not in given:
            columns = on_usual_date(known, columns)
        states, rows = self._space._locate(points), known.for_map(self._space, columns)(points)
        if known.effort is None or known.effort in given:
            return states, rows, rows
        usual_efforts = np.full(len(states), np.median(self._survey.rows.efforts))
        return states, rows, rows._replace(efforts=usual_efforts)

    def _forecast(self, states: States, rows: Rows) -> Forecast:
        return self._posterior.forecast(states, rows)

    def _joint(self, states: States, rows: Rows) -> tuple[Vector, Matrix]:
        return self._posterior.joint(states, rows)

    def _sample(self, states: States, rows: Rows, count: int, rng: np.random.Generator) -> Matrix:
        if max(len(states), 1000) * count > _MOST_DRAWN:
            raise InputError(
                f"{count:,} draws at {counted(len(states), 'point')} are too many. The limit "
                f"of n_samples there is {_MOST_DRAWN // max(len(states), 1000):,} at a time."
            )
        return self._posterior.sample(states, rows, count, rng)

    def _draws_at_once(self, n_states: int) -> float:
        return self._posterior.draws_at_once(n_states)

    def _sample_prior(self, X: ArrayLike, count: int, rng: np.random.Generator) -> Matrix:
        space = as_bounded(self.space, "SurveyGP")
        likelihoods = prior_likelihoods(self.likelihood, self.bounds, self.shore_value, space)
        columns = ModelColumns.named(self.covariates, self.date, self.effort, self.noise_sd)
        states = space._locate(self._training_points(columns.without(X, space), space)[2])
        t = typical_length(space) ** 2
        family = Modal.resolving(default_kernel(space), t)
        factors = [
            likelihood.expected(draw_prior(family, states, [_PRIOR_NU], (t,), count, rng))
            for likelihood in likelihoods
        ]
        return np.prod(factors, axis=0)

    def _check_map(self, mean: Vector, rows: Rows) -> None:
        # Censored values lie beyond their limits, so the map may too.
        plausible = [0.0] if (self._sides < 0).any() else []
        if (self._sides > 0).any():
            plausible.append(ABOVE_LIMIT * self._span[1])
        self._warn_if_far(mean / rows.efforts, plausible)

    def _fitted_map(self, purpose: str) -> FittedMap:
        check_is_fitted(self)
        n_points = _DATED_POINTS if self._columns.calendar else _POINTS
        return FittedMap(
            self._posterior,
            self._space,
            self._places.states,
            self._columns,
            self._survey.seed,
            n_points,
        )
