"""What people read off a fitted model, each with its 95% interval and beside its truth."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

import ingp_explorer as ingp
from tests.surveys import randomised_transform
from tests.truths.survey import Survey

_DRAWS = 200


class Answer(NamedTuple):
    """Estimates of some true values, and how their 95% intervals did."""

    estimate: np.ndarray
    truth: np.ndarray
    width: np.ndarray
    #: Whether the truth is below the interval, and whether it is above.
    below: np.ndarray
    above: np.ndarray

    @property
    def held(self) -> np.ndarray:
        """Whether each interval holds its truth."""
        return ~(self.below | self.above)


def answers_of(gp: ingp.SurveyGP, survey: Survey) -> dict[str, Answer]:
    """The answers by name. Totals and their changes are divided by the water's area."""
    answers = {"map": _map(gp, survey, survey.test_rows)}
    if survey.options["likelihood"] != "normal":
        draws = gp.sample_y(survey.test_rows, _DRAWS)
        answers["map, by draws"] = _of_draws(draws, answers["map"].truth)
    answers |= {f"map at {name}": _map(gp, survey, rows) for name, rows in survey.parts.items()}
    if survey.new_values is not None:
        answers["new values"] = _new_values(gp, survey.test_rows, survey.new_values)
    if len(survey.years):
        return answers | _totals_over_time(gp, survey) | {"change": _change(gp, survey)}
    return answers | {"total": _total(gp, survey)}


def _answer(estimate: ArrayLike, low: ArrayLike, high: ArrayLike, truth: ArrayLike) -> Answer:
    estimate, low, high, truth = np.atleast_1d(estimate, low, high, truth)
    # Negated, so that an interval that is not a number holds nothing.
    return Answer(estimate, truth, high - low, ~(low <= truth), truth > high)


def _of_draws(draws: np.ndarray, truth: ArrayLike) -> Answer:
    # With Weibull's positions, the interval holds 95% of further draws however few it is made of.
    low, high = np.quantile(draws, [0.025, 0.975], axis=-1, method="weibull")
    return _answer(draws.mean(axis=-1), low, high, truth)


def _map(gp: ingp.SurveyGP, survey: Survey, rows: pd.DataFrame) -> Answer:
    mean, sd = gp.predict(rows, return_std=True)
    return _answer(mean, mean - 1.96 * sd, mean + 1.96 * sd, survey.truth(rows))


def _new_values(gp: ingp.SurveyGP, rows: pd.DataFrame, values: np.ndarray) -> Answer:
    answer = _answer(gp.predict(rows), *gp.predict_interval(rows), values)
    if gp.likelihood not in ("negative_binomial", "bernoulli"):
        return answer
    # An interval between whole numbers must hold more than 95%, so it cannot show calibration.
    chances = randomised_transform(gp, rows, values, np.random.default_rng(0))
    return answer._replace(below=~(chances >= 0.025), above=chances > 0.975)


def _total(gp: ingp.SurveyGP, survey: Survey) -> Answer:
    try:
        total = gp.total(**survey.total_columns)
    except ingp.InputError:
        if not survey.unmapped:
            raise
        # The release e8013d8 needs every covariate, and its command gives it their medians.
        total = gp.total(**survey.total_columns, **survey.X[list(survey.unmapped)].median())
    mean, sd = np.divide(total, survey.water.polygon.area)
    return _answer(mean, mean - 1.96 * sd, mean + 1.96 * sd, survey.true_mean())


def _totals_over_time(gp: ingp.SurveyGP, survey: Survey) -> dict[str, Answer]:
    table = gp.total_over_time(**survey.total_columns)[["total", "low", "high"]]
    truths = [survey.true_mean(year=year) for year in survey.years]
    totals = _answer(*table.to_numpy().T / survey.water.polygon.area, truths)
    last = survey.y[survey.X["year"] == survey.years[-1]]
    margin = stats.t.ppf(0.975, len(last) - 1) * stats.sem(last)
    plain_mean = _answer(last.mean(), last.mean() - margin, last.mean() + margin, truths[-1])
    return {
        "total": totals,
        "last total": Answer(*(column[-1:] for column in totals)),
        "last total, by the rows' plain mean": plain_mean,
    }


def _change(gp: ingp.SurveyGP, survey: Survey) -> Answer:
    """The mean over the test rows' places on the last date, less that on the first."""
    first, last = (survey.test_rows.assign(year=year) for year in survey.years[[0, -1]])
    draws = gp.sample_y(pd.concat([first, last], ignore_index=True), _DRAWS)
    before, after = np.split(draws, 2)
    truth = np.mean(survey.truth(last) - survey.truth(first))
    return _of_draws(np.mean(after - before, axis=0), truth)
