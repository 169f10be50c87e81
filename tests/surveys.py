"""Real and invented surveys, with their peers' scores. The benchmarks use them too."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special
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
#: The best peer's RMSE on surveys that stay out of those six's mean. `delta` holds logarithms.
OTHER_PEERS = {"delta": 0.287}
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
        return np.concatenate([np.cos(batch @ waves + phases) @ sizes for batch in batches])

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
        offshore = region._land_distances(X, size) / size
        return 10 * np.tanh(8 * offshore) * np.exp(0.25 * bumps(X))

    xs = np.arange(left, right, size / 500)
    ys = np.linspace(bottom, top, 2 * n_tracks + 1)[1::2]
    X = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    X = X[region.contains(X)]
    return X, depth(X) + np.random.default_rng(0).normal(0, 0.02, len(X)), depth


def monthly(region, n_stations=42, n_dates=24, time=60.0, seed=0):
    """Stations visited every 30 days, and f: it lasts, changes with a time scale, and has seasons.

    `depth` adds a hump and `gear` adds 0, 0.5 or -0.5. `junk` adds nothing.
    """
    rng, stations = np.random.default_rng(seed), region.sample(n_stations, seed)
    # The exact kernel's symmetric root gives the same data, whatever signs its eigenvectors have.
    k = ingp.heat_kernel(region, "exact")(stations, t=region.volume / 15)
    sizes, vectors = np.linalg.eigh(k / k.diagonal().mean())
    root = vectors * np.sqrt(np.maximum(sizes, 0)) @ vectors.T
    fields = root @ rng.normal(size=(n_stations, n_dates + 1))
    kept, days = np.exp(-30 / time), 30 * np.arange(n_dates)
    for i in range(2, n_dates + 1):
        fields[:, i] = kept * fields[:, i - 1] + np.sqrt(1 - kept**2) * fields[:, i]
    f = 0.7 * fields[:, :1] + 0.6 * fields[:, 1:] + 0.5 * np.sin(2 * np.pi * days / 365.25)
    table = pd.DataFrame(np.repeat(stations, n_dates, axis=0), columns=["x", "y"])
    table["station"] = np.repeat(np.arange(n_stations), n_dates)
    table["date"] = np.datetime64("2031-01-15") + np.tile(days, n_stations)
    table["depth"], table["junk"] = rng.uniform(0, 10, len(table)), rng.normal(size=len(table))
    table["gear"] = rng.choice(list(GEARS), len(table))
    table["effort"] = rng.uniform(0.5, 2, len(table))
    return table, f.ravel() + hump(table["depth"].to_numpy()) + table["gear"].map(GEARS).to_numpy()


GEARS = {"net": 0.0, "trap": 0.5, "trawl": -0.5}


def hump(depth):
    return np.sin(depth * np.pi / 10)


def measured(likelihood, f, effort, seed=0):
    """Values of a likelihood, given f. The dispersions are 0.3² and 0.25."""
    rng = np.random.default_rng(seed)
    if likelihood == "bernoulli":
        return (rng.random(len(f)) < special.expit(2 * f - 1)).astype(float)
    if likelihood == "negative_binomial":
        return rng.poisson(np.asarray(effort) * np.exp(f) * rng.gamma(4, 1 / 4, len(f)))
    y = f + rng.normal(0, 0.3, len(f))
    return np.exp(y) if likelihood == "lognormal" else y


def randomised_transform(gp, X, y, rng):
    """For whole numbers, a draw between the chances of less and of no more. It is to be uniform."""
    below, values = np.zeros(len(y)), np.arange(int(y.max()) + 1)
    rows, less = np.nonzero(values < y[:, None])
    np.add.at(below, rows, np.exp(gp.log_density(X.iloc[rows], values[less])))
    return below + rng.random(len(y)) * np.exp(gp.log_density(X, y))


#: The model's options, the score, and the best of mgcv's and gstat's on the same folds.
WITH_COLUMNS = {
    "meuse": ({"covariates": ["dist", "elev", "ffreq"]}, "RMSE", 0.304),
    "mackerel": (
        {
            "likelihood": "negative_binomial",
            "effort": "effort",
            "covariates": ["depth", "cdist", "temp"],
        },
        "mean −log probability",
        2.482,
    ),
    "pcod": (
        {"likelihood": "bernoulli", "covariates": ["depth"], "date": "year"},
        "mean −log probability",
        0.456,
    ),
}


def survey_with_columns(name):
    table = pd.read_csv(SHARED / "data/surveys" / name / "data.csv", dtype={"ffreq": str})
    survey = real_survey(name)
    return survey.space, table, survey.y, WITH_COLUMNS[name][0]


def scored_with_columns(name):
    region, table, y, options = survey_with_columns(name)
    errors, heights = np.empty((2, len(y)))
    for fold in range(5):
        test = table["fold"].to_numpy() == fold
        gp = ingp.SurveyGP(region, **options).fit(table[~test], y[~test])
        errors[test] = gp.predict(table[test]) - y[test]
        heights[test] = gp.log_density(table[test], y[test])
    return np.sqrt(np.mean(errors**2)) if WITH_COLUMNS[name][1] == "RMSE" else -heights.mean()
