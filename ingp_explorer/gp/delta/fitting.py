"""Fitting the delta-lognormal model: presence to all rows, and a lognormal to the positive ones."""

import math

import numpy as np
from scipy import special

from ..._internal.arrays import Indices, Vector
from ...errors import counted, taking_notes, warn
from ..covariate_maps import CovariateMaps
from ..latent_posterior import FlatLatent, Latent
from ..likelihoods.amounts import require_amounts
from ..likelihoods.base import SurveyValues
from ..likelihoods.counts import Bernoulli
from ..likelihoods.measurements import Lognormal
from ..likelihoods.scaling import Scaling
from ..survey_fitting import SurveyDesign, fit_latent
from ..survey_posterior import OneField
from .commonness import COMMONNESS, held_out_commonness
from .effort import EffortResponse
from .posterior import TwoFields

#: A field is fitted to the positive amounts if they have at least this many places and values.
#: Fewer can agree by chance, and would then claim that all catches are alike.
_FEWEST_POSITIVES = 5
#: With fewer, their logarithm's variance has a prior of this size, worth this many rows.
_PRIOR_VARIANCE, _PRIOR_ROWS = 1.0, 2


class _PositiveAmounts(Lognormal):
    """Most of a catch's variance is noise, so it shows about as little detail as a presence."""

    rows_per_detail = 10
    fewest_settings = 9


def fit_delta(survey: SurveyDesign, data: SurveyValues) -> TwoFields:
    """The posterior of both fields, given a survey's amounts."""
    require_amounts(data)
    effort = EffortResponse.of(data.efforts)
    presence = _fit_presence(effort.as_covariate(survey), data, effort.ratios(survey.rows))
    effort = effort.fitted(presence)
    positive_rows = np.flatnonzero(data.y > 0)
    subset, places = survey.only(positive_rows)
    states = subset.sampling.places.states[subset.sampling.places.of_row]
    usual = effort.at_usual(subset.rows)
    # Each amount is scaled to the usual effort, by the factor that `DeltaForecast` explains.
    log_odds = presence.scaling.values(presence.latent.at(states, usual)[0])
    own_log_odds = log_odds + effort.shifts(subset.rows)
    log_chance_ratios = special.log_expit(own_log_odds) - special.log_expit(log_odds)
    amounts = data.y[positive_rows] / effort.ratios(subset.rows) * np.exp(log_chance_ratios)
    commonness = held_out_commonness(presence, states, usual, own_log_odds)
    subset = subset.with_covariate(COMMONNESS, commonness)
    positive = _fit_positive(subset, amounts, data.y[positive_rows])
    ends = (commonness.min(), commonness.max()) if len(commonness) else (0.0, 0.0)
    positive_field = OneField(presence.maps.for_latent(positive, places))
    return TwoFields(presence, positive_field, effort, positive_rows, ends)


def _fit_presence(survey: SurveyDesign, data: SurveyValues, effort_ratios: Vector) -> OneField:
    is_positive = (data.y > 0).astype(float)
    with taking_notes():  # Amounts that are all positive are no cause for a warning.
        start = Bernoulli.start(data._replace(y=is_positive, bounds=(0, 1)))
    offsets = np.log(effort_ratios) / start.likelihood.scaling.scale
    start = start._replace(observed=start.observed._replace(offsets=offsets))
    return OneField(CovariateMaps(survey, fit_latent(survey, start)))


def _fit_positive(survey: SurveyDesign, amounts: Vector, as_given: Vector) -> Latent:
    """The posterior of the positive amounts' logarithm, from the rows that have one."""
    n, n_places = len(amounts), len(survey.sampling.places.counts)
    if min(n_places, len(np.unique(as_given))) >= _FEWEST_POSITIVES and np.ptp(amounts):
        sides: Indices = np.zeros(n, dtype=int)
        start = _PositiveAmounts.start(SurveyValues(amounts, sides, np.ones(n), np.zeros(n)))
        return fit_latent(survey, start)
    if n:
        warn(
            f"The positive amounts have only {counted(len(np.unique(as_given)), 'value')} at "
            f"{counted(n_places, 'place')}, so their size is taken to be the same everywhere."
        )
    logs = np.log(amounts) if n else np.zeros(1)
    squares = float(np.sum((logs - logs.mean()) ** 2)) + _PRIOR_ROWS * _PRIOR_VARIANCE
    variance, n = squares / (len(logs) - 1 + _PRIOR_ROWS), max(n_places, 1)
    # f is the error of the mean logarithm, in its own sds.
    scaling = Scaling(float(logs.mean()), math.sqrt(variance / n), True)
    return FlatLatent(survey.space, Lognormal(scaling, float(n)), 0.0)
