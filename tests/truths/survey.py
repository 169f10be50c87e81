"""An invented survey: the rows that a model gets, and the truth that it does not."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import ingp_explorer as ingp
from tests.truths.fields import Field
from tests.truths.waters import Water, uniform

#: The negative binomial's size: a count of mean m has the variance m + m² / size.
_SIZE = 2
_TEST_ROWS = 200


@dataclass
class Survey:
    """A survey's rows, and what is true of the water that they came from."""

    water: Water
    X: pd.DataFrame
    y: np.ndarray
    #: `SurveyGP`'s keyword arguments.
    options: dict[str, Any]
    #: The true expected value at any rows.
    truth: Field
    #: Rows at uniform places, on the survey's dates, and a new measurement at each.
    test_rows: pd.DataFrame
    new_values: np.ndarray | None
    censored: np.ndarray | None = None
    #: Further rows at which the map is scored, by name.
    parts: dict[str, pd.DataFrame] = field(default_factory=dict)
    #: The covariates' values for which the total is asked.
    total_columns: dict[str, Any] = field(default_factory=dict)
    #: The covariates that `total` is not given, as the fields that they truly are.
    unmapped: dict[str, Field] = field(default_factory=dict)

    @property
    def years(self) -> np.ndarray:
        """The survey's distinct dates, if it has any."""
        return np.unique(self.X.get("year", []))

    def fitted(self) -> ingp.SurveyGP:
        """The default model, fitted on one thread."""
        model = ingp.SurveyGP(self.water.region, n_jobs=1, **self.options)
        return model.fit(self.X, self.y, self.censored)

    def true_mean(self, **columns: Any) -> float:
        """The true total over the water's area."""
        rows, shares = self.water.cells
        rows = rows.assign(**self.total_columns, **self.unmapped, **columns)
        return float(shares @ self.truth(rows))


def invented(
    rng: np.random.Generator,
    water: Water,
    places: pd.DataFrame,
    latent: Field,
    *,
    noise: float = 0.3,
    with_columns: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame.copy,
    likelihood: str = "normal",
    **options: Any,
) -> Survey:
    """Measure a latent field at some places.

    The field is the value, its logarithm under the lognormal and for counts, or the log odds of
    presence. `noise` is the sd of the normal error, or of the lognormal's logarithm.
    `with_columns` adds the covariates to a table of places. `options` go to `SurveyGP`.
    """

    def truth(rows: pd.DataFrame) -> np.ndarray:
        f = np.asarray(latent(rows))
        if likelihood == "lognormal":
            return np.exp(f + noise**2 / 2)
        if likelihood == "negative_binomial":
            return np.exp(f)
        return special.expit(f) if likelihood == "bernoulli" else f

    def measure(rows: pd.DataFrame) -> np.ndarray:
        mean = truth(rows)
        if likelihood == "lognormal":
            return mean * rng.lognormal(-(noise**2) / 2, noise, len(rows))
        if likelihood == "negative_binomial":
            return rng.negative_binomial(_SIZE, _SIZE / (_SIZE + mean))
        if likelihood == "bernoulli":
            return rng.binomial(1, mean)
        return rng.normal(mean, np.hypot(noise, np.asarray(rows.get("noise_sd", 0))))

    X, test_rows = with_columns(places), with_columns(uniform(rng, water.polygon, _TEST_ROWS))
    options["likelihood"] = likelihood
    if "year" in X:
        options["date"] = "year"
        test_rows["year"] = np.resize(X["year"].unique(), len(test_rows))
    return Survey(water, X, measure(X), options, truth, test_rows, measure(test_rows))
