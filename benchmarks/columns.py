"""Covariates, counts, limits and dates: python -m benchmarks.columns [TABLE ...]

It needs the data in ../shared.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import ingp_explorer as ingp
from benchmarks.report import header, peak_memory, row, seconds
from tests.cases import ROOT, rmse
from tests.surveys import (
    PEERS,
    WITH_COLUMNS,
    measured,
    monthly,
    on_folds,
    randomised_transform,
    real_survey,
    scored_with_columns,
    survey_with_columns,
)

LAKE = ROOT / "sample_data/lake.geojson"


def peers():
    header("On the given folds", "Score", "SurveyGP", "Best peer")
    for name, (_, score, peer) in WITH_COLUMNS.items():
        row(name, score, f"{scored_with_columns(name):.3f}", peer)


def noise():
    header("Held-out RMSE, over that without", "A covariate of noise", "Random dates")
    ratios = []
    for name in PEERS:
        survey, rng = real_survey(name), np.random.default_rng(0)
        plain, n = rmse(on_folds(ingp.SurveyGP(survey.space), survey)[0], 0), len(survey.y)
        table = pd.DataFrame(survey.X, columns=["x", "y"])
        table["junk"], table["year"] = rng.normal(size=n), rng.integers(2020, 2032, n)
        models = [
            ingp.SurveyGP(survey.space, **o) for o in ({"covariates": "junk"}, {"date": "year"})
        ]
        ratios.append([rmse(on_folds(gp, survey._replace(X=table))[0], 0) / plain for gp in models])
        row(name, *(f"{ratio:.3f}" for ratio in ratios[-1]))
    row("Geometric mean", *np.exp(np.log(ratios).mean(axis=0)).round(3))


def simulated():
    """1,008 rows at 42 stations, scored at 30 others. The time scale is 60 days."""
    header(
        "Five seeds", "Time scale", "Error of the effect of depth", "Within 95%", "Mean, over true"
    )
    lake = ingp.read_region(LAKE)
    for kind in ("normal", "lognormal", "half non-detects", "negative_binomial", "bernoulli"):
        scores = np.array([_recovered(lake, kind, seed) for seed in range(5)])
        times, (_, error, inside, mean, true) = scores[:, 0], scores.mean(axis=0)
        found = times[np.isfinite(times)]  # In the others, no change of the map is evident.
        days = f"{np.round(np.sort(found))} days, in {len(found)} seeds"
        row(kind, days, f"{error:.3f}", f"{inside:.1%}", f"{mean / true:.2f}")


def _recovered(lake, kind, seed):
    likelihood = "lognormal" if kind == "half non-detects" else kind
    table, f = monthly(lake, 72, seed=seed)
    y, train = measured(likelihood, f, table["effort"], seed), table["station"].to_numpy() < 42
    limit = np.median(y) if kind == "half non-detects" else -np.inf
    columns = {"covariates": ["depth", "gear", "junk"], "date": "date"}
    columns |= {"effort": "effort"} if kind == "negative_binomial" else {}
    gp = ingp.SurveyGP(lake, likelihood=likelihood, **columns)
    gp.fit(table[train], np.maximum(y, limit)[train], (y < limit)[train])
    curve, X, y = gp.effects()["depth"], table[~train], y[~train]
    truth = (np.sin(curve["value"] * np.pi / 10) - 2 / np.pi) * (1 + (kind == "bernoulli"))
    inside = within(gp, X, y, np.random.default_rng(seed))
    return (
        gp._posterior.time_scale() or np.nan,
        rmse(curve["effect"], truth),
        inside,
        gp.predict(X).mean(),
        y.mean(),
    )


def within(gp, X, y, rng):
    """The share within the 95% interval, or for whole numbers of a randomised transform."""
    if gp.likelihood in ("normal", "lognormal"):
        low, high = gp.predict_interval(X)
        return np.mean((low <= y) & (y <= high))
    return np.mean(np.abs(randomised_transform(gp, X, y, rng) - 0.5) < 0.475)


def speed():
    header("A fit to", "Seconds", "Ten times the rows", "Ratio")
    region, table, y, options = survey_with_columns("pcod")
    gp, lake = ingp.SurveyGP(region, **options), ingp.read_region(LAKE)
    once = seconds(lambda: gp.fit(table, y), 1, cold=True)
    more = table.sample(10 * len(y), replace=True, random_state=0)
    spots = more[["x", "y"]] + np.random.default_rng(0).normal(0, 2000, (len(more), 2))
    more[["x", "y"]] = np.where(region.contains(spots)[:, None], spots, more[["x", "y"]])
    drawn = np.random.default_rng(1).random(len(more)) < gp.predict(more)
    tenfold = seconds(lambda: gp.fit(more, drawn), 1, cold=True)
    row("pcod", f"{once:.1f}", f"{tenfold:.1f}", f"{tenfold / once:.1f} ×")

    def dated(n_stations):
        (table, f), gp = monthly(lake, n_stations), ingp.SurveyGP(lake, date="date")
        return seconds(lambda: gp.fit(table, measured("normal", f, 1)), 1, cold=True)

    once, tenfold = dated(42), dated(420)
    row("1,008 rows on 24 dates", f"{once:.1f}", f"{tenfold:.1f}", f"{tenfold / once:.1f} ×")
    peak_memory()


TABLES = {table.__name__: table for table in (speed, peers, noise, simulated)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", ingp.InputWarning)
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
