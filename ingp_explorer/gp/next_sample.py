"""Where one more measurement would improve a fitted map the most."""

from typing import TYPE_CHECKING

import numpy as np

from .._internal.arrays import Points
from ..spaces.base import BoundedSpace
from .models.regressor import Regressor

if TYPE_CHECKING:  # The app's first page needs no survey model, and should not wait for it.
    from .models.survey import SurveyGP

#: The best of about this many places on a grid is chosen.
_CANDIDATES = 600
#: A survey model's covariance is estimated from this many draws.
_DRAWS = 1000


def next_sample(gp: "Regressor | SurveyGP", space: BoundedSpace) -> Points:
    """The place whose measurement would most lower the variance, summed over the space.

    A measurement at x takes c(x, x')² / (c(x, x) + noise²) from the variance at x'.
    """
    from .models.survey import SurveyGP

    places = space.grid(_CANDIDATES)
    if isinstance(gp, SurveyGP):
        usual_columns = {str(name): value for name, value in gp._columns.usual.items()}
        rows = gp._columns.for_map(space, usual_columns)(places)
        draws = gp._sample(space._locate(places), rows, _DRAWS, np.random.default_rng(0))
        mean, covariance = draws.mean(axis=1), np.cov(draws)
    else:
        mean, covariance = gp.predict(places, return_cov=True)
    noise = gp.noise_ * (mean if gp._scaling.is_log else 1)
    reductions = np.sum(covariance**2, axis=1) / (covariance.diagonal() + noise**2 + 1e-300)
    return places[np.argmax(reductions)]
