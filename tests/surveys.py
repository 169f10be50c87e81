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


def revisited(region, seed=0):
    """Twelve visits to 16 stations at about 1, but for one at 20, which is close to another."""
    rng, stations = np.random.default_rng(seed), region.sample(16, seed)
    stations[1] = stations[0] + 0.004 * np.ptp(stations, axis=0)
    levels = np.where(np.arange(16) == 1, 20, rng.uniform(0.9, 1.1, 16))
    return np.repeat(stations, 12, axis=0), np.repeat(levels, 12) * rng.lognormal(0, 0.07, 192)


def tracks(region, n_tracks=9):
    """Sonar along lines from west to east, and the true depth, which has detail between them."""
    size, bumps = region.volume**0.5, rough_field(region)
    left, bottom, right, top = region.geometry.bounds

    def depth(X):
        offshore = region.land_distances(X, size) / size
        return 10 * np.tanh(8 * offshore) * np.exp(0.25 * bumps(X))

    xs = np.arange(left, right, size / 500)
    ys = np.linspace(bottom, top, 2 * n_tracks + 1)[1::2]
    X = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    X = X[region.contains(X)]
    return X, depth(X) + np.random.default_rng(0).normal(0, 0.02, len(X)), depth
