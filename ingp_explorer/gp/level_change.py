"""Whether a survey's map as a whole evidently differs between its dates."""

import numpy as np
from scipy import special

from .._internal.tasks import stream
from .survey_fitting import SurveyDesign
from .survey_posterior import SurveyPosterior

#: The map is averaged over about so many of the survey's rows, on up to so many of its dates.
_ROWS, _DATES = 200, 12
_DRAWS = 300


def level_changes(posterior: SurveyPosterior, survey: SurveyDesign) -> bool:
    """Whether the mean over the survey's places differs between two dates, at 5% for all pairs.

    A stock can be seen to decline where no single place can, nor either part of a delta model.
    """
    states, of_row, _ = survey.sampling.places
    times = np.unique(np.quantile(survey.rows.times, np.linspace(0, 1, _DATES), method="nearest"))
    if len(times) < 2:
        return False
    chosen = np.arange(len(of_row))[:: len(of_row) // _ROWS + 1]
    repeated = np.tile(chosen, len(times))
    rows = survey.rows.only(repeated)._replace(times=np.repeat(times, len(chosen)))
    draws = posterior.sample(states[of_row[repeated]], rows, _DRAWS, stream(survey.seed))
    levels = draws.reshape(len(times), len(chosen), _DRAWS).mean(axis=1)
    first, second = np.triu_indices(len(times), 1)
    changes = levels[first] - levels[second]
    least_z = special.ndtri(1 - 0.025 / len(changes))
    return bool(np.any(np.abs(changes.mean(axis=1)) > least_z * changes.std(axis=1)))
