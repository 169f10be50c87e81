"""What the zeros say of the positive amounts.

Where a species is often present, its catches tend to be larger. So the map of presence is a
covariate of the positive amounts, whose effect shrinks to nothing if the survey does not show it.
It matters most where positive amounts are few, and would otherwise be taken for average.
"""

import numpy as np
from scipy import special

from ..._internal.arrays import States, Vector
from ..columns import Rows
from ..survey_posterior import OneField

#: The name of the added covariate, which no column of a table can have.
COMMONNESS = ("commonness",)


def commonness(presence: OneField, states: States, rows: Rows) -> tuple[Vector, Vector]:
    """The mean and variance of the log odds of presence, without the effects of the covariates.

    The positive amounts have their own effects of those.
    """
    without_covariates = rows._replace(covariates=np.full(rows.covariates.shape, np.nan))
    mean, variance = presence.latent.at(states, without_covariates)
    return presence.scaling.values(mean), presence.scaling.scale**2 * variance


def held_out_commonness(presence: OneField, states: States, rows: Rows, log_odds: Vector) -> Vector:
    """The commonness at the survey's positive rows, each as if the survey had lacked it.

    A row's own catch raises the map around it, which a new row's cannot. So one step of Newton's
    method takes that back, from the row's fitted `log_odds`.
    """
    mean, variance = commonness(presence, states, rows)
    if len(mean) and not np.ptp(mean):  # The map is flat, so no row has pulled on it.
        return mean
    return mean - variance * special.expit(-log_odds)
