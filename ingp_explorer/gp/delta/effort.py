"""How effort changes the chance of a positive amount.

A longer tow meets more shoals, so at first the odds of a catch are taken to be proportional to the
effort. But where animals are spread evenly, or not at all, a longer tow only catches more of them.
So the survey may show a departure from that, which is fitted like the effect of a covariate.
"""

from typing import NamedTuple, Self

import numpy as np

from ..._internal.arrays import Vector
from ..columns import Rows
from ..survey_fitting import SurveyDesign
from ..survey_posterior import OneField

#: The name of the added covariate, which no column of a table can have.
_LOG_EFFORT = ("log effort",)


class EffortResponse(NamedTuple):
    """What an effort other than the usual one does."""

    #: The geometric mean of the survey's efforts.
    usual: float
    #: Some logarithms of effort / `usual`, and what they add to the log odds beyond themselves.
    log_ratios: Vector = np.zeros(1)
    departures: Vector = np.zeros(1)

    @classmethod
    def of(cls, efforts: Vector) -> Self:
        """The response before any fit, in which the odds are proportional to the effort."""
        return cls(float(np.exp(np.log(efforts).mean())))

    def ratios(self, rows: Rows) -> Vector:
        """Each row's effort, as a multiple of the usual one."""
        return rows.efforts / self.usual

    def shifts(self, rows: Rows) -> Vector:
        """What each row's effort adds to the log odds. Beyond the data a departure stays level."""
        log_ratios = np.log(self.ratios(rows))
        return log_ratios + np.interp(log_ratios, self.log_ratios, self.departures)

    def at_usual(self, rows: Rows) -> Rows:
        """The rows as the two fields take them: at the usual effort, which to them is 1."""
        n = len(rows.times)
        covariates = np.column_stack([rows.covariates, np.zeros(n)])
        return rows._replace(covariates=covariates, efforts=np.ones(n))

    def as_covariate(self, survey: SurveyDesign) -> SurveyDesign:
        """The survey with the logarithm of each row's `ratios` as its last covariate."""
        return survey.with_covariate(_LOG_EFFORT, np.log(self.ratios(survey.rows)))

    def fitted(self, presence: OneField) -> Self:
        """The response with the departure that a fit to `as_covariate` has found."""
        if (effect := presence.effect(_LOG_EFFORT)) is None:
            return self
        observed = presence.maps.survey.rows.covariates[:, -1]
        log_ratios = np.union1d(np.linspace(observed.min(), observed.max(), 50), [0.0])
        departures = effect(log_ratios)[0] - effect(np.zeros(1))[0]
        return self._replace(log_ratios=log_ratios, departures=departures)
