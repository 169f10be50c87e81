"""The model for real surveys, with nothing to tune."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from sklearn.utils.validation import check_is_fitted

from ...arrays import Indices, Matrix, Points, States, Vector
from ...blas import one_blas_thread
from ...checks import RandomState, one_of, seed_of
from ...errors import InputError, counted
from ...spaces.base import BoundedSpace, as_bounded, surveyed_part
from ...tasks import Workers
from ..additive.latent import AdditiveField
from ..columns import Columns, Rows
from ..effect_tables import dates_in_words, effect_in_words, effect_table
from ..likelihoods.base import Likelihood
from ..likelihoods.choice import LIKELIHOODS, limits_of
from ..surveying import fit_latent
from ..totals import Totals, totals_of
from .base import Model, checked_level

if TYPE_CHECKING:
    import pandas as pd

_MOST_DRAWN = 200_000_000
#: A total over time has so many dates unless it is given some, and then up to the second number.
_USUAL_DATES, _MOST_DATES = 60, 1000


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
        "normal"; "lognormal" for positive values whose errors are in proportion to them;
        "negative_binomial" for counts; or "bernoulli" for presence, as 1 or 0.
    bounds
        The lowest and highest possible values, such as (0, None) for a depth. A detection limit
        implies a lower bound of 0, which (-inf, None) lifts.
    covariates
        The names of columns of X. Numbers get a smooth effect, and text or categories an effect
        for each level. One that tells nothing is left out.
    date
        The name of a column of dates, or of numbers such as years. The map then changes in time.
    effort
        The name of a column to which expected counts are proportional.
    random_state, n_jobs
        The seed, and the number of threads (`None` for every core). The numbers do not depend on
        the threads.

    Attributes
    ----------
    noise_
        The sd of one measurement's error, or under the lognormal that of its logarithm. For counts
        it is the sd beyond Poisson's, as a share of the mean.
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
        random_state: RandomState = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.space = space
        self.likelihood = likelihood
        self.bounds = bounds
        self.covariates = covariates
        self.date = date
        self.effort = effort
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: ArrayLike, censored: ArrayLike | None = None) -> Self:
        """Learn from the values y at X, an array of points, a DataFrame or a GeoDataFrame.

        Where `censored` is true, y is a detection limit, and the value lies below it.
        """
        space = as_bounded(self.space, "SurveyGP")
        kind = LIKELIHOODS[one_of("likelihood", self.likelihood, LIKELIHOODS)]
        seed, workers = seed_of(self.random_state), Workers(self.n_jobs)
        columns = Columns.named(self.covariates, self.date, self.effort)
        if self.effort is not None and not kind.takes_effort:
            raise InputError('effort is for counts. Use likelihood="negative_binomial" with it.')
        columns.require_in(X)
        _, layout, points = self._first_points(columns.without(X, space), space)
        states, values = self._observed(space, points, self._targets(y), False)
        rows = columns.learn(X, len(values))
        below, bounds = limits_of(values, censored, self.bounds)
        start = kind.start(values, below, rows.efforts, bounds, space.absorbs)
        # The matrices are small, and there are threads for the settings.
        with one_blas_thread():
            latent, unused = fit_latent(space, points, states, columns, rows, start, seed, workers)
        self._latent, self._unused, self._columns, self._seed = latent, unused, columns, seed
        self._efforts, self._n_censored = rows.efforts, int(below.sum())
        self._remember(space, latent.places, latent.likelihood.scaling, values / rows.efforts)
        self._remember_columns(X, layout)
        self.noise_ = latent.likelihood.noise
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_latent")

    def total_over_time(
        self, dates: Any = None, *, level: float = 0.95, **columns: Any
    ) -> "pd.DataFrame":
        """A table of `date`, `total`, `sd`, and the `low` and `high` ends of its interval.

        The dates are the survey's own, or 60 even ones if it has more.
        """
        return self._total_over_time(dates, level, columns)

    def _total_over_time(self, dates: Any, level: float, columns: dict[str, Any]) -> "pd.DataFrame":
        """Here a covariate may itself be called "level" or "dates"."""
        import pandas as pd  # It is slow to import.

        check_is_fitted(self)
        if not (calendar := self._columns.calendar):
            raise InputError("The model has no dates. Fit it with date=, or use total().")
        times, chances = self._columns.times, np.array([1 - checked_level(level), 1 + level]) / 2
        if dates is not None:
            times = self._columns.checked_times(calendar.numbers(dates, "dates"), _MOST_DATES)
        elif len(times) > _USUAL_DATES:
            times = np.linspace(times[0], times[-1], _USUAL_DATES)
        distinct, which = np.unique(times, return_inverse=True)
        name = str(self._columns.date)
        means, sds, draws = self._totals(
            columns | {name: self._columns.usual[self._columns.date]}, distinct
        )
        ends = means + np.outer(special.ndtri(chances), sds)
        low, high = ends if draws is None else np.quantile(draws, chances, axis=1)
        table = {
            "date": calendar.dates(distinct),
            "total": means,
            "sd": sds,
            "low": low,
            "high": high,
        }
        return pd.DataFrame({key: column[which] for key, column in table.items()})

    def effects(self, level: float = 0.95) -> dict[str, "pd.DataFrame"]:
        """For each covariate, a table of `value`, `effect`, and its interval from `low` to `high`.

        An effect averages 0 over the data. It is added to the value, or to its logarithm under the
        lognormal and for counts, or to the log odds of presence.
        """
        check_is_fitted(self)
        estimates, likelihood = self._latent.estimates() | self._unused, self._latent.likelihood
        return {
            name: effect_table(
                name, estimates.get(name), self._columns, likelihood, checked_level(level)
            )
            for name in self._columns.covariates
        }

    def _describe_data(self) -> str:
        data = super()._describe_data()
        if self._columns.effort is not None:
            data += f" per unit of {self._columns.effort!r}"
        if self._n_censored:
            data += f"; {self._n_censored:,} below a detection limit"
        return data

    def _describe(self) -> dict[str, str]:
        columns, latent = self._columns, self._latent
        rows = {"Likelihood": self.likelihood.replace("_", " ")} | latent.describe()
        estimates = latent.estimates()
        for name in columns.covariates:
            rows[f"Effect of {name}"] = (
                effect_in_words(name, estimates[name], columns, latent.likelihood)
                if name in estimates
                else "none is evident, so the map leaves it out"
            )
        if columns.calendar:
            changing = latent.changing if isinstance(latent, AdditiveField) else None
            rows["Dates"] = dates_in_words(columns, changing.time if changing else None)
        return rows

    def _predictor(self, columns: Mapping[str, Any]) -> Callable[[Points], tuple[Vector, Vector]]:
        check_is_fitted(self)
        rows_at = self._columns.for_map(self._space, columns)
        return lambda points: self._mean_and_sd(self._space.locate(points), rows_at(points))

    def _held_out_rows(self, train: Indices, test: Indices) -> tuple[Vector, Vector, Vector]:
        with one_blas_thread():
            mean, variance = self._latent.held_out(train, test)
        mean += np.log(self._efforts[np.isin(self._places.of_row, test)])
        likelihood = self._latent.likelihood
        return likelihood.mean(mean, variance), *likelihood.interval(mean, variance, 0.95)

    def _read(self, X: ArrayLike) -> tuple[States, Rows]:
        check_is_fitted(self)
        self._columns.require_in(X)
        states = self._locate(X)
        return states, self._columns.read(X, len(states))

    @property
    def _likelihood(self) -> Likelihood:
        return self._latent.likelihood

    def _f(self, states: States, rows: Rows) -> tuple[Vector, Vector]:
        mean, variance = self._latent.at(states, rows)
        return mean + np.log(rows.efforts), variance

    def _joint_f(self, states: States, rows: Rows) -> tuple[Vector, Matrix]:
        return self._f(states, rows)[0], self._latent.covariance(states, rows)

    def _sample_f(self, states: States, rows: Rows, count: int, rng: np.random.Generator) -> Matrix:
        if max(len(states), 1000) * count > _MOST_DRAWN:
            raise InputError(
                f"{count:,} draws at {counted(len(states), 'point')} are too many. The limit "
                f"of n_samples there is {_MOST_DRAWN // max(len(states), 1000):,} at a time."
            )
        return self._latent.sample(states, rows, count, rng) + np.log(rows.efforts)[:, None]

    def _check_map(self, mean: Vector, rows: Rows) -> None:
        self._warn_if_far(mean / rows.efforts, 0 if self._n_censored else None)

    def _total(self, columns: Mapping[str, Any]) -> tuple[float, float]:
        totals = self._totals(columns, None)
        return float(totals.means[0]), float(totals.sds[0])

    def _totals(self, columns: Mapping[str, Any], times: Vector | None) -> Totals:
        rows_at = self._columns.for_map(self._space, columns)
        surveyed = surveyed_part(self._space, self._places.states, "total")
        is_dated = self._columns.calendar is not None
        with one_blas_thread():
            return totals_of(self._latent, surveyed, rows_at, times, is_dated, self._seed)
