"""The cases. Each makes a survey from a random generator.

Unless a case says otherwise, it is on the box, a square of side 1,000, whose fields are Matérn 3/2
with a variance of 1 and a length of 300.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import special

from tests.truths import waters
from tests.truths.fields import Field, changing_matern, matern
from tests.truths.survey import Survey, invented
from tests.truths.trawls import trawl
from tests.truths.waters import BOX, along, rows_at, uniform

#: The mean and sd of each likelihood's latent field. The normal's values stay clear of 0.
_LATENT = {
    "normal": (10, 1),
    "lognormal": (0, 1),
    "negative_binomial": (1.5, 1),
    "bernoulli": (0, 1.5),
}


def _scaled(field: Field, likelihood: str = "normal") -> Field:
    mean, sd = _LATENT[likelihood]
    return lambda rows: mean + sd * field(rows)


def _in_box(rng: Generator, n: int) -> pd.DataFrame:
    return uniform(rng, BOX.polygon, n)


def plain(rng: Generator, likelihood: str = "normal", n: int = 60) -> Survey:
    """Rows at uniform places."""
    latent = _scaled(matern(rng), likelihood)
    return invented(rng, BOX, _in_box(rng, n), latent, likelihood=likelihood)


def dated(rng: Generator, likelihood: str, n_stations: int) -> Survey:
    """Stations that are visited in four years, and a field that changes."""
    years = [2021, 2022, 2023, 2024]
    latent = _scaled(changing_matern(rng, years), likelihood)
    visits = _in_box(rng, n_stations).merge(pd.DataFrame({"year": years}), how="cross")
    survey = invented(rng, BOX, visits, latent, likelihood=likelihood)
    return replace(survey, parts={"stations": survey.X})


def through_one_year(rng: Generator) -> Survey:
    """12 stations that are visited six times in a year, and a field that changes in between."""
    times = np.linspace(2021, 2022, 51)
    lasting, *patterns = (matern(rng) for _ in range(5))
    root = np.linalg.cholesky(np.exp(-np.abs(times[:, None] - times) / 0.4))
    paths = root @ rng.normal(size=(len(times), len(patterns)))

    def latent(rows: pd.DataFrame) -> np.ndarray:
        changes = [
            np.interp(rows["year"], times, path) * pattern(rows)
            for path, pattern in zip(paths.T, patterns, strict=True)
        ]
        return 10 + 0.8 * lasting(rows) + 0.3 * sum(changes)

    visits = _in_box(rng, 12).merge(pd.DataFrame({"year": times[::10]}), how="cross")
    return invented(rng, BOX, visits, latent)


def three_years(rng: Generator, patchiness: float = 0.0) -> Survey:
    """40 counts at new places in each of three years, whose means are 10, 10 and 7.

    `patchiness` is the sd of a field that is added to the logarithm of every year's mean.
    """
    patches, means = matern(rng), {2021: 10, 2022: 10, 2023: 7}

    def latent(rows: pd.DataFrame) -> np.ndarray:
        return np.log(rows["year"].map(means).to_numpy()) + patchiness * patches(rows)

    places = _in_box(rng, 120).assign(year=np.repeat(list(means), 40))
    return invented(rng, BOX, places, latent, likelihood="negative_binomial")


def noise_covariates(rng: Generator) -> Survey:
    """60 rows, with 29 covariates that have no effect."""
    names = [f"noise_{i}" for i in range(29)]

    def with_columns(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(**{name: rng.normal(size=len(rows)) for name in names})

    latent, places = _scaled(matern(rng)), _in_box(rng, 60)
    survey = invented(rng, BOX, places, latent, with_columns=with_columns, covariates=names)
    return replace(survey, total_columns=dict.fromkeys(names, 0.0))


def plume(rng: Generator, n_visits: int, likelihood: str = "normal") -> Survey:
    """20 stations, of which one is at the peak of 1 + 20 exp(−r² / 9,800). The mean is 1.62."""
    stations, outfall = _in_box(rng, 20), rng.uniform(250, 750, 2)
    stations.loc[0] = outfall

    def distance(rows: pd.DataFrame) -> np.ndarray:
        return np.linalg.norm(rows[["x", "y"]].to_numpy() - outfall, axis=1)

    def latent(rows: pd.DataFrame) -> np.ndarray:
        value = 1 + 20 * np.exp(-(distance(rows) ** 2) / 9800)
        return np.log(value) if likelihood == "lognormal" else value

    visits = pd.concat([stations] * n_visits, ignore_index=True)
    survey = invented(rng, BOX, visits, latent, noise=0.2, likelihood=likelihood)
    survey.parts = {
        "the outfall": stations[:1],
        "other stations": stations[1:],
        "open water": survey.test_rows[distance(survey.test_rows) > 300],
    }
    return survey


def counts_by_depth(rng: Generator) -> Survey:
    """100 counts that rise with depth, which is known at the rows but not for the total."""
    bed, patches = matern(rng, 400), matern(rng)

    def depth(rows: pd.DataFrame) -> np.ndarray:
        return 20 * special.expit(1.5 * bed(rows) - 0.5)

    survey = invented(
        rng,
        BOX,
        _in_box(rng, 100),
        lambda rows: 0.25 * rows["depth"].to_numpy() - 0.5 + 0.3 * patches(rows),
        with_columns=lambda rows: rows.assign(depth=depth),
        likelihood="negative_binomial",
        covariates=["depth"],
    )
    return replace(survey, unmapped={"depth": depth})


def crossing_trips(rng: Generator) -> Survey:
    """Two unbroken tracks that cross, each with an offset of sd 0.5. No column tells them apart.

    The truth has neither offset. A new value would depend on its trip, so none is scored.
    """
    ends = [(50, 950), (950, 50)] * 2
    corners = np.array([(x, 140 + 240 * i) for i, pair in enumerate(ends) for x in pair])
    first, second = along(corners, 15), along(corners[:, ::-1] + 7, 15)
    places = pd.concat([first, second], ignore_index=True)
    survey = invented(rng, BOX, places, _scaled(matern(rng)), noise=0.1)
    y = survey.y + np.repeat(rng.normal(0, 0.5, 2), [len(first), len(second)])
    return replace(survey, y=y, new_values=None, parts={"tracks": places[::3]})


def named_trips(rng: Generator) -> Survey:
    """Two trips on alternate parallel lines, with offsets of sd 0.5. A covariate names the trip.

    The truth at a row has the offset of the trip that the row names.
    """
    field, offsets = _scaled(matern(rng)), dict(zip("AB", rng.normal(0, 0.5, 2), strict=True))
    lines = [
        along([(50, y), (950, y)], 15).assign(trip=trip)
        for trip, first in [("A", 80), ("B", 200)]
        for y in range(first, 1000, 240)
    ]

    def with_columns(rows: pd.DataFrame) -> pd.DataFrame:
        return rows if "trip" in rows else rows.assign(trip=rng.choice(list(offsets), len(rows)))

    survey = invented(
        rng,
        BOX,
        pd.concat(lines, ignore_index=True),
        lambda rows: field(rows) + rows["trip"].map(offsets).to_numpy(),
        noise=0.1,
        with_columns=with_columns,
        covariates=["trip"],
    )
    return replace(survey, parts={"tracks": survey.X[::3]}, total_columns={"trip": "A"})


def non_detects(rng: Generator) -> Survey:
    """40 lognormal rows, of which half are below a detection limit."""
    survey = plain(rng, "lognormal", 40)
    limit = np.median(survey.y)
    return replace(survey, y=np.maximum(survey.y, limit), censored=survey.y < limit)


def above_limit(rng: Generator) -> Survey:
    """70 lognormal rows, of which a quarter are above the instrument's range."""
    survey = plain(rng, "lognormal", 70)
    limit = np.quantile(survey.y, 0.75)
    return replace(
        survey, y=np.minimum(survey.y, limit), censored=np.where(survey.y > limit, -1, 0)
    )


def categories(rng: Generator, coded_as: type) -> Survey:
    """180 rows in 30 categories, whose effects are independent and of sd 1."""
    field, effects = _scaled(matern(rng)), rng.normal(size=30)

    def with_columns(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(gear=[coded_as(i % 30) for i in rng.permutation(len(rows))])

    survey = invented(
        rng,
        BOX,
        _in_box(rng, 180),
        lambda rows: field(rows) + effects[rows["gear"].astype(int)],
        with_columns=with_columns,
        covariates=["gear"],
    )
    return replace(survey, total_columns={"gear": coded_as(0)})


def two_instruments(rng: Generator) -> Survey:
    """100 rows, whose known errors have an sd of 0.05 or of 1, beside an unknown one of 0.1."""
    return invented(
        rng,
        BOX,
        _in_box(rng, 100),
        _scaled(matern(rng)),
        noise=0.1,
        with_columns=lambda rows: rows.assign(noise_sd=np.resize([0.05, 1], len(rows))),
        noise_sd="noise_sd",
    )


def typing_error(rng: Generator) -> Survey:
    """60 rows, of which one lost its decimal point and is ten times too large."""
    survey = plain(rng)
    survey.y[0] *= 10
    return survey


def estuary(rng: Generator) -> Survey:
    """60 lognormal rows in an estuary's channel, which fall 30-fold along it. No creek has any."""
    patches = matern(rng, 1500)

    def latent(rows: pd.DataFrame) -> np.ndarray:
        return 9.5 - 3.4 * rows["x"].to_numpy() / 10_000 + 0.5 * patches(rows)

    places = uniform(rng, waters.CHANNEL, 60)
    survey = invented(rng, waters.ESTUARY, places, latent, likelihood="lognormal")
    return replace(survey, parts={"creeks": uniform(rng, waters.CREEKS, 100)})


def u_shape(rng: Generator) -> Survey:
    """40 rows on the U, of a field that rises along it and varies in its own coordinates."""
    patches = matern(rng, 1.5)

    def latent(rows: pd.DataFrame) -> np.ndarray:
        x, y = rows["x"].to_numpy(), rows["y"].to_numpy()
        length = np.where(x < 0, np.arctan2(y, -x) / 2, np.sign(y) * (np.pi / 4 + x))
        across = np.where(x < 0, np.hypot(x, y), np.abs(y))
        return length + patches(rows_at(np.column_stack([length, across])))

    return invented(rng, waters.U, uniform(rng, waters.U.polygon, 40), latent)


def islands(rng: Generator) -> Survey:
    """80 rows in a lake with islands. The field differs by up to 3 across the thin one."""
    patches = _scaled(matern(rng))

    def latent(rows: pd.DataFrame) -> np.ndarray:
        # The potential of a flow around a plate is smooth everywhere but across the plate.
        z = (rows["x"].to_numpy() + 1j * rows["y"].to_numpy()) / 300
        return patches(rows) + 1.5 * np.imag(z * np.sqrt(1 - z**-2) - z)

    return invented(rng, waters.ISLANDS, uniform(rng, waters.ISLANDS.polygon, 80), latent)


def sonar(rng: Generator) -> Survey:
    """Soundings every 8 m on a zigzag over an elliptical pond, whose shore absorbs."""
    bumps = matern(rng, 150)

    def depth(rows: pd.DataFrame) -> np.ndarray:
        bowl = 1 - (rows["x"].to_numpy() / 500) ** 2 - (rows["y"].to_numpy() / 300) ** 2
        return 8 * bowl * np.exp(0.25 * bumps(rows))

    x = np.linspace(-440, 440, 10)
    y = 0.9 * 300 * np.sqrt(1 - (x / 500) ** 2) * np.resize([1, -1], len(x))
    survey = invented(rng, waters.POND, along(np.column_stack([x, y]), 8), depth, noise=0.05)
    return replace(survey, parts={"tracks": survey.X[::3]})


def clustered(rng: Generator) -> Survey:
    """72 rows in 8 clusters, each 100 wide."""
    points = rng.uniform(50, 950, (8, 1, 2)) + rng.uniform(-50, 50, (8, 9, 2))
    return invented(rng, BOX, rows_at(points.reshape(-1, 2)), _scaled(matern(rng)))


CASES: dict[str, Callable[[Generator], Survey]] = {
    "normal": plain,
    "lognormal": partial(plain, likelihood="lognormal"),
    "counts": partial(plain, likelihood="negative_binomial", n=80),
    "presence": partial(plain, likelihood="bernoulli", n=150),
    "dated-normal": partial(dated, likelihood="normal", n_stations=12),
    "dated-lognormal": partial(dated, likelihood="lognormal", n_stations=16),
    "dated-counts": partial(dated, likelihood="negative_binomial", n_stations=24),
    "dated-presence": partial(dated, likelihood="bernoulli", n_stations=30),
    "through-one-year": through_one_year,
    "three-years": three_years,
    "plume": partial(plume, n_visits=5),
    "plume-once": partial(plume, n_visits=1),
    "plume-lognormal": partial(plume, n_visits=5, likelihood="lognormal"),
    "estuary": estuary,
    "non-detects": non_detects,
    "above-limit": above_limit,
    "counts-by-depth": counts_by_depth,
    "crossing-trips": crossing_trips,
    "named-trips": named_trips,
    "noise-covariates": noise_covariates,
    "categories-as-numbers": partial(categories, coded_as=int),
    "categories-as-text": partial(categories, coded_as=str),
    "noise-sd": two_instruments,
    "typing-error": typing_error,
    "u": u_shape,
    "islands": islands,
    "sonar": sonar,
    "clustered": clustered,
    "three-years-patchy": partial(three_years, patchiness=0.7),
    "delta": partial(trawl, catches="two fields", n=150),
    "tweedie": partial(trawl, catches="tweedie", likelihood="tweedie", n=120),
    "dated-delta": partial(trawl, catches="two fields", n=60, n_years=4),
    "dated-tweedie": partial(trawl, catches="tweedie", likelihood="tweedie", n=50, n_years=4),
    "shoals-by-depth": partial(trawl, catches="shoals", n=60, n_years=4, by_depth=True),
    "tweedie-as-delta": partial(trawl, catches="tweedie", n=150),
    "shoals-as-tweedie": partial(trawl, catches="shoals", likelihood="tweedie", n=150),
}
