"""Invented trawl surveys: amounts with exact zeros, from tows of unequal effort."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import special

from tests.truths.fields import changing_matern, matern
from tests.truths.survey import Survey
from tests.truths.waters import BOX, uniform

#: The sd of a positive catch's logarithm, and the Tweedie's power and dispersion.
_NOISE, _POWER, _DISPERSION = 0.8, 1.5, 3.0
_TEST_ROWS = 200


def tweedie_draws(rng: Generator, mean: np.ndarray, power: float, dispersion: float) -> np.ndarray:
    """Sums of a Poisson number of gamma variables, with the variance dispersion · mean^power."""
    parts = rng.poisson(mean ** (2 - power) / (dispersion * (2 - power)))
    scale = dispersion * (power - 1) * mean ** (power - 1)
    return rng.gamma(parts * (2 - power) / (power - 1), scale)


def trawl(
    rng: Generator,
    catches: str,
    n: int,
    n_years: int = 1,
    likelihood: str = "delta_lognormal",
    by_depth: bool = False,
) -> Survey:
    """n tows at new places in each year. `catches` says how they come about:

    - "two fields": independent fields for presence and amount. Effort changes only the amount.
    - "shoals": a tow meets a Poisson number of shoals, so presence and amount rise together.
    - "tweedie": one field, and the Tweedie distribution.

    With `by_depth` the fish prefer middling depths, and the total is not given the depth.
    """
    years = list(range(2021, 2021 + n_years))
    first, second = (changing_matern(rng, years) if n_years > 1 else matern(rng) for _ in range(2))
    bed = matern(rng, 400)

    def depth(rows: pd.DataFrame) -> np.ndarray:
        return 200 * special.expit(1.5 * bed(rows))

    def chance_and_mean(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        effort, f = np.asarray(rows.get("swept", 1.0)), first(rows)
        if by_depth:
            f = 0.7 * f + 0.7 - ((rows["depth"].to_numpy() - 100) / 50) ** 2
        if catches == "two fields":
            chance = special.expit(1.5 * f)
            return chance, effort * chance * np.exp(2 + 0.7 * second(rows))
        shoals = effort * np.exp(f)
        return -np.expm1(-shoals), shoals * np.exp(0.5 + 0.3 * second(rows))

    def measure(rows: pd.DataFrame) -> np.ndarray:
        chance, mean = chance_and_mean(rows)
        if catches == "tweedie":
            return tweedie_draws(rng, mean, _POWER, _DISPERSION)
        errors = rng.lognormal(-(_NOISE**2) / 2, _NOISE, len(rows))
        return rng.binomial(1, chance) * mean / chance * errors

    def tows(count: int) -> pd.DataFrame:
        rows = uniform(rng, BOX.polygon, count).assign(swept=rng.lognormal(0, 0.4, count))
        rows = rows.assign(year=np.resize(years, count)) if n_years > 1 else rows
        return rows.assign(depth=depth) if by_depth else rows

    X, test_rows = tows(n * n_years), tows(_TEST_ROWS)
    options = {"likelihood": likelihood, "effort": "swept"}
    options |= {"date": "year"} if n_years > 1 else {}
    options |= {"covariates": ["depth"]} if by_depth else {}
    unmapped: dict[str, Callable] = {"depth": depth} if by_depth else {}
    return Survey(
        BOX,
        X,
        measure(X),
        options,
        lambda rows: chance_and_mean(rows)[1],
        test_rows,
        measure(test_rows),
        unmapped=unmapped,
    )
