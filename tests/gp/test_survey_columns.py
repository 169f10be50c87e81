"""SurveyGP with counts, presence, bounds, limits, covariates and dates."""

import pickle

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats
from sklearn.model_selection import cross_val_score

import ingp_explorer as ingp
from ingp_explorer import InputError, InputWarning, Region, SurveyGP
from ingp_explorer.gp.inference import fitting
from tests.cases import rmse
from tests.curved import block_u
from tests.surveys import (
    GEARS,
    hump,
    measured,
    monthly,
    randomised_transform,
    revisited,
    scored_with_columns,
)

POOL = Region(shapely.box(0, 0, 2, 1))
ALL = {"covariates": ["depth", "gear", "junk"], "date": "date"}
ON_MAP = {"depth": 5, "gear": "net", "junk": 0}


def scattered(n, seed=0, space=POOL):
    rng, X = np.random.default_rng(seed), space.sample(n, seed)
    table = pd.DataFrame(X, columns=[*"xyz"][: X.shape[1]])
    table = table.assign(depth=rng.uniform(0, 10, n), effort=rng.uniform(0.5, 2, n))
    return table.assign(gear=rng.choice(list(GEARS), n)), np.sin(3 * X[:, 0]) * np.cos(2 * X[:, 1])


@pytest.fixture(scope="module", params=["normal", "lognormal", "negative_binomial", "bernoulli"])
def simulated(request):
    kind, (table, f) = request.param, monthly(POOL, 90, 16)
    y, train = measured(kind, f, table["effort"]), table["station"].to_numpy() < 36
    effort = "effort" if kind == "negative_binomial" else None
    gp = SurveyGP(POOL, likelihood=kind, effort=effort, **ALL).fit(table[train], y[train])
    return gp, table[~train], y[~train]


@pytest.mark.slow
def test_known_effects_and_a_known_time_scale_are_recovered(simulated):
    gp, (slope, slack) = (
        simulated[0],
        (2, 0.5) if simulated[0].likelihood == "bernoulli" else (1, 0.2),
    )
    depth, gear, junk = gp.effects().values()
    truth = slope * (hump(depth["value"]) - 2 / np.pi)
    assert rmse(depth["effect"], truth) < slack
    assert np.mean((depth["low"] < truth) & (truth < depth["high"])) > 0.7
    assert [*gear["effect"]] == pytest.approx([slope * GEARS[g] for g in gear["value"]], abs=slack)
    assert (
        "none is evident" in gp.summary().rows["Effect of junk"] and abs(junk["effect"]).max() < 0.3
    )
    assert 25 < gp._posterior.time_scale() < 150


def test_new_stations_are_predicted_with_honest_spreads(simulated):
    gp, X, y = simulated
    if gp.likelihood in ("normal", "lognormal"):
        low, high = gp.predict_interval(X)
        assert 0.92 <= np.mean((low <= y) & (y <= high)) <= 0.98
    else:
        transformed = randomised_transform(gp, X, y, np.random.default_rng(0))
        assert 0.92 <= np.mean(abs(transformed - 0.5) < 0.475) <= 0.98
        # 864 independent rows would stay under 0.055 in 99 draws of 100, but these share stations.
        assert stats.kstest(transformed, "uniform").statistic < 0.08


@pytest.mark.slow
def test_draws_have_the_mean_and_sd_of_the_map_and_are_linked_in_time(simulated):
    gp, X = simulated[0], simulated[1][:16].assign(**ON_MAP)
    (mean, sd), draws = gp.predict(X, return_std=True), gp.sample_y(X, 3000)
    assert np.abs(draws.mean(axis=1) - mean).max() < 0.1 * sd.max()
    assert draws.std(axis=1) == pytest.approx(sd, rel=0.15)
    linked = np.corrcoef(draws)
    assert np.diagonal(linked, 1).mean() > np.diagonal(linked, 8).mean() + 0.05


@pytest.mark.slow
def test_the_total_over_time_is_that_of_each_dates_map(simulated):
    gp, points = simulated[0], POOL.grid(1500)
    table = gp.total_over_time(["2031-09-01", "2031-03-16"], **ON_MAP)
    X = pd.DataFrame(points, columns=["x", "y"]).assign(date="2031-09-01", effort=1, **ON_MAP)
    sums = POOL.volume * gp.sample_y(X, 600).mean(axis=0)
    assert table["total"][0] == pytest.approx(POOL.volume * gp.predict(X).mean(), rel=0.01)
    assert table["sd"][0] == pytest.approx(sums.std(), rel=0.2)
    assert table["low"][0] == pytest.approx(np.quantile(sums, 0.025), abs=0.5 * sums.std())
    assert gp.total(date="2031-03-16", **ON_MAP)[0] == pytest.approx(table["total"][1])


def test_a_fitted_model_pickles(simulated):
    gp, X, _ = simulated
    assert np.array_equal(pickle.loads(pickle.dumps(gp)).predict(X[:9]), gp.predict(X[:9]))


@pytest.mark.parametrize(("name", "most"), [("meuse", 0.304), ("mackerel", 2.47)])
def test_real_surveys_with_covariates_beat_their_best_peers(shared, name, most):
    assert scored_with_columns(name) < most


def test_expected_counts_are_proportional_to_effort():
    X, f = scattered(150)
    gp = SurveyGP(POOL, likelihood="negative_binomial", effort="effort")
    gp.fit(X, measured("negative_binomial", f + 1, X["effort"]))
    once = gp.predict(X.assign(effort=1))
    assert (
        gp.predict(X.assign(effort=7)) == pytest.approx(7 * once)
        and rmse(np.log(once), f + 1) < 0.35
    )


@pytest.mark.slow
@pytest.mark.parametrize("column", [{"covariates": ["depth", "gear"]}, {"date": "day"}])
def test_columns_that_mean_nothing_hardly_change_the_map(column):
    X, f = scattered(120)
    X["day"], y = np.random.default_rng(1).integers(12, size=120), measured("normal", f, 1, 5)
    plain, gp = (SurveyGP(POOL, **options).fit(X, y) for options in ({}, column))
    at, there = scattered(600, 1)
    at["day"], new = np.arange(600) % 12, measured("normal", there, 1, 6)
    assert rmse(gp.predict(at), new) < 1.03 * rmse(plain.predict(at), new)
    assert "evident" in gp.summary().splitlines()[-1]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["normal", "lognormal"])
def test_non_detects_map_better_than_halved_or_dropped(kind):
    (X, f), (at, truth) = scattered(200), scattered(500, 1)
    y = measured(kind, 2 * f + 4, 1)
    limit, gp = np.median(y), SurveyGP(POOL, likelihood=kind)
    truth, below = np.exp(2 * truth + 4.045) if kind == "lognormal" else 2 * truth + 4, y < limit
    fits = (
        (X, np.maximum(y, limit), below),
        (X, np.where(below, limit / 2, y)),
        (X[~below], y[~below]),
    )
    ours, *others = (rmse(np.log(gp.fit(*data).predict(at) / truth), 0) for data in fits)
    assert ours < 0.8 * min(others)


@pytest.mark.slow
def test_a_cover_stays_within_its_bounds_and_its_intervals_hold():
    (X, f), (at, truth) = scattered(200), scattered(1500, 1)
    y, new = (np.clip(50 + 30 * measured("normal", 3 * g, 1), 0, 100) for g in (f, truth))
    gp = SurveyGP(POOL, bounds=(0, 100)).fit(X, y)
    mean, (low, high), draws = gp.predict(at), gp.predict_interval(at), gp.sample_y(at, 20)
    assert all(values.min() >= 0 and values.max() <= 100 for values in (mean, low, high, draws))
    inside = (low <= new) & (new <= high)  # An interval that ends at a bound cannot miss there.
    assert inside.mean() >= 0.92 and 0.92 <= inside[(low > 0) & (high < 100)].mean() <= 0.98
    assert gp.total()[0] / POOL.volume == pytest.approx(new.mean(), rel=0.05)


@pytest.mark.slow
def test_an_absorbing_shore_pins_effects_and_dates_too():
    pool, (X, f) = POOL._changed(shore="absorbing"), monthly(POOL, 25, 6)
    f = (f + 4) * np.tanh(30 * pool._land_distances(X[["x", "y"]].to_numpy(), 1))
    gp = SurveyGP(pool, **ALL).fit(X, measured("normal", f, 1))
    mean, sd = gp.predict(X[:6].assign(x=1e-9, y=0.5), return_std=True)
    assert mean.max() < 1e-3 and sd.max() < 1e-2 and rmse(gp.predict(X), f) < 0.5


@pytest.mark.slow
def test_counts_with_covariates_and_dates_work_in_a_solid():
    solid = block_u()[0]
    X, _ = scattered(200, space=solid)
    X["day"] = np.arange(200) % 4
    f = 1 + hump(X["depth"]) + X["day"] / 2
    gp = SurveyGP(solid, likelihood="negative_binomial", covariates=["depth"], date="day")
    gp.fit(X, measured("negative_binomial", f, 1))
    assert rmse(np.log(gp.predict(X)), f) < 0.2
    assert gp.total(depth=5, day=2)[0] == pytest.approx(np.exp(3) * solid.volume, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("date", [None, "date"])
def test_more_rows_than_dense_algebra_takes_give_much_the_same_map(monkeypatch, date):
    X, f = monthly(POOL, 40, 10)
    y = measured("negative_binomial", f, 1)
    gp = SurveyGP(POOL, likelihood="negative_binomial", covariates=["depth", "gear"], date=date)
    whole = np.log(gp.fit(X, y).predict(X))
    monkeypatch.setattr(fitting, "_SEARCHED", 250)
    monkeypatch.setattr(fitting, "_MOST_DENSE", 300)
    assert rmse(np.log(gp.fit(X, y).predict(X)), whole) < 0.15


def test_a_station_at_an_outfall_does_not_lift_a_dated_map():
    X, y = revisited(POOL)
    table = pd.DataFrame(X, columns=["x", "y"]).assign(month=np.arange(192) % 12)
    gp = SurveyGP(POOL, date="month").fit(table, y + table["month"] / 10)
    far = table[24:]
    assert rmse(gp.predict(far), 1 + far["month"] / 10) < 0.15 and "Outliers" in gp.summary()


@pytest.mark.slow
def test_folds_keep_a_stations_visits_together_and_score_a_table():
    X, f = monthly(POOL, 15, 5)
    folds = ingp.SpatialFolds(POOL, 3)
    assert all({*X["station"][a]}.isdisjoint(X["station"][b]) for a, b in folds.split(X))
    full, plain = SurveyGP(POOL, covariates=["depth", "gear"], date="date"), SurveyGP(POOL)
    ours, without = (cross_val_score(gp, X, f, cv=folds).mean() for gp in (full, plain))
    assert ours > without + 0.3


@pytest.mark.parametrize(
    ("options", "value", "censored", "low", "high"),
    [
        ({"likelihood": "negative_binomial"}, 0, None, 0, 0.05),
        ({"likelihood": "bernoulli"}, 0, None, 0, 0.05),
        ({"likelihood": "bernoulli"}, 1, None, 0.95, 1),
        ({"bounds": (0, None)}, 0, None, 0, 0.01),
        ({}, 0.5, True, 0.1, 0.5),
        ({"likelihood": "lognormal"}, 0.5, True, 0.1, 0.5),
    ],
)
def test_all_zeros_or_all_non_detects_give_a_flat_map(options, value, censored, low, high):
    X = scattered(30)[0]
    gp = SurveyGP(POOL, covariates=["depth"], **options)
    with pytest.warns(InputWarning, match="flat"):
        gp.fit(X, np.full(30, value), censored and np.full(30, censored))
    mean, sd = gp.predict(X, return_std=True)
    assert np.ptp(mean) == 0 and low <= mean[0] <= high and sd.min() > 0
    assert gp.total(depth=3)[0] == pytest.approx(POOL.volume * mean[0])
    assert not gp.effects()["depth"]["effect"].any() and "flat" in gp.summary()


COUNTS = {"likelihood": "negative_binomial", "effort": "effort"}


@pytest.mark.parametrize(
    ("options", "column", "cell", "message"),
    [
        ({"covariates": ["salt"]}, "depth", 1, "no column 'salt'. It has 'x'"),
        ({"covariates": ["depth"]}, "depth", np.nan, "'depth' has no number at index 3"),
        (
            {"covariates": ["depth"]},
            "depth",
            "1O",
            "'depth' holds numbers, but has '1O' at index 3",
        ),
        ({"covariates": ["gear"]}, "gear", None, "'gear' has no category at index 3"),
        ({"covariates": ["depth"], "date": "depth"}, "depth", 1, "'depth' is named twice"),
        (COUNTS, "value", -1, "whole numbers.* -1 at index 3"),
        (COUNTS, "value", 1.5, "whole numbers.* 1.5 at index 3"),
        (COUNTS, "effort", 0, "'effort' is 0 or less at index 3"),
        (COUNTS | {"bounds": (0, 9)}, "depth", 1, "take no bounds"),
        ({"effort": "effort"}, "depth", 1, "effort is for counts"),
        ({"likelihood": "bernoulli"}, "value", 2, "0 or 1.* 2 at index 3"),
        ({"bounds": (0, 100)}, "value", 101, "0 to 100, but y is 101 at index 3"),
        ({"bounds": (5, 1)}, "depth", 1, "lower bound must be below"),
        ({"bounds": 0}, "depth", 1, "two numbers or None"),
        ({"date": "day"}, "day", "03/04/2031", "'day'.*day or the month"),
    ],
)
def test_bad_rows_are_named_with_their_column(options, column, cell, message):
    X = scattered(8)[0].assign(value=np.arange(8) % 2, day="01/02/2031").astype({column: object})
    X.loc[3, column] = cell
    with pytest.raises(InputError, match=message):
        SurveyGP(POOL, **options).fit(X, X["value"])


def test_a_prediction_needs_the_columns_and_warns_far_beyond_them(simulated):
    gp, X = simulated[0], simulated[1][:3]
    with pytest.raises(InputError, match="'gear' has 'spear', which fit never saw, at index 1"):
        gp.predict(X.assign(gear=["net", "spear", "net"]))
    with pytest.raises(InputError, match="no column 'depth', 'gear', 'junk', 'date'"):
        gp.predict(X[["x", "y"]].to_numpy())
    with pytest.raises(InputError, match="fitted with 'date'"):
        gp.total(**ON_MAP)
    for beyond in ({"depth": 14}, {"date": "2040-01-01"}):
        with pytest.warns(InputWarning, match="far beyond the data") as caught:
            gp.predict(X.assign(**beyond))
        assert repr(*beyond) in str(caught[0].message)
