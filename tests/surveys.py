"""Real and invented surveys, with their peers' scores. The benchmarks use them too."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

import ingp_explorer as ingp
from tests.cases import SHARED, reference

#: The RMSE of the best of mgcv's and gstat's models, and of the soap film, on the same folds.
PEERS = {
    "aral": (1.634, 1.691),
    "sissabagama": (3.376, 3.885),
    "long_lake": (0.249, 0.380),
    "florida": (0.744, 0.872),
    "chesapeake": (0.191, 0.283),
    "meuse": (0.374, 0.374),
}
ON_LOGARITHMS = ("chesapeake", "meuse")


class Survey(NamedTuple):
    space: ingp.Region
    X: np.ndarray
    y: np.ndarray
    fold: np.ndarray


def real_survey(name):
    folder = SHARED / "data/surveys" / name
    table = pd.read_csv(folder / "data.csv")
    y = np.log(table["value"]) if name in ON_LOGARITHMS else table["value"]
    columns = table[["x", "y"]], y, table["fold"]
    return Survey(ingp.read_region(folder / "shore.geojson"), *map(np.array, columns))


def on_folds(model, survey):
    """Each row's error when its fold is held out, and whether its 95% interval holds it."""
    errors, held = np.empty(len(survey.y)), np.empty(len(survey.y), dtype=bool)
    for fold in np.unique(survey.fold):
        test = survey.fold == fold
        gp, y = clone(model).fit(survey.X[~test], survey.y[~test]), survey.y[test]
        mean, sd = gp.predict(survey.X[test], return_std=True)
        errors[test] = mean - y
        held[test] = np.abs(mean - y) <= 1.96 * np.hypot(sd, gp.noise_)
    return errors, held


def rough_field(region, seed=0):
    """200 cosines with wave numbers from 3 to 200 over the root of the area. Its variance is 1."""
    rng = np.random.default_rng(seed)
    numbers = np.exp(rng.uniform(np.log(3), np.log(200), 200))
    angles, phases = rng.uniform(0, 2 * np.pi, (2, 200))
    waves = numbers / region.volume**0.5 * np.array([np.cos(angles), np.sin(angles)])
    sizes = numbers**-0.7 / np.sqrt(np.sum(numbers**-1.4) / 2)

    def field(X):
        batches = np.array_split(X, len(X) // 50_000 + 1)
        return np.concatenate([np.cos(own @ waves + phases) @ sizes for own in batches])

    return field


def rough_survey(n, region=None, seed=0):
    """The region, n points with noisy values, and 4,000 others with the truth."""
    region = region or reference("aral")[0]
    field, X, at = rough_field(region, seed), region.sample(n, seed), region.sample(4000, seed + 1)
    return region, X, field(X) + np.random.default_rng(seed).normal(0, 0.03, n), at, field(at)
