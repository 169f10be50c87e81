"""What people read off a survey model: trends, totals, stations, and the water that nobody sampled.

Each test is one seed of a kind that `benchmarks.truths` scores over many.
"""

import numpy as np
import pandas as pd
import pytest
import shapely

from ingp_explorer import InputError, InputWarning, Region, SurveyGP
from ingp_explorer.gp.sampling_design import tracks_of
from ingp_explorer.gp.validation import on_blocks
from tests.cases import rmse
from tests.truths import CASES, answers_of
from tests.truths.waters import CHANNEL, CREEKS, ESTUARY, POND, along, uniform

POOL = Region(shapely.box(0, 0, 2, 1))


def case(name, seed=0):
    survey = CASES[name](np.random.default_rng(seed))
    return survey, survey.fitted()


def wavy(n, noise=0.1, seed=0):
    """A table of x and y, the true values there, and measurements of them."""
    X = pd.DataFrame(POOL.sample(n, seed), columns=["x", "y"])
    truth = (3 + np.sin(3 * X["x"]) * np.cos(2 * X["y"])).to_numpy()
    return X, truth, truth + np.random.default_rng(seed).normal(0, noise, n)


def bowl(rows):
    return 8 * (1 - (rows["x"].to_numpy() / 500) ** 2 - (rows["y"].to_numpy() / 300) ** 2)


@pytest.mark.slow
def test_a_decline_between_years_shows_with_an_interval_like_a_plain_means():
    survey, gp = case("three-years")
    answers = answers_of(gp, survey)
    totals, plain = answers["total"], answers["last total, by the rows' plain mean"]
    fall, seen = (
        totals.estimate[:2].mean() - totals.estimate[2],
        survey.y[:80].mean() - plain.estimate,
    )
    assert totals.held.all() and fall > 0.6 * seen > 1
    assert totals.width[2] < 1.15 * plain.width[0]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*far beyond the data")
def test_many_covariates_of_noise_leave_the_intervals_honest():
    survey, gp = case("noise-covariates")
    assert answers_of(gp, survey)["map"].held.mean() > 0.88
    assert sum("none is evident" in text for text in gp.summary().rows.values()) >= 29


@pytest.mark.slow
def test_categories_map_alike_as_numbers_and_as_text():
    (survey, coded), (named, gp) = case("categories-as-numbers"), case("categories-as-text")
    truth = survey.truth(survey.test_rows)
    error = rmse(gp.predict(named.test_rows), truth)
    assert rmse(coded.predict(survey.test_rows), truth) < 1.1 * error < 0.45


@pytest.mark.slow
@pytest.mark.parametrize("name", ["plume", "plume-lognormal"])
def test_an_outfall_shows_where_it_is_and_widens_the_total(name):
    survey, gp = case(name)
    answers = answers_of(gp, survey)
    assert answers["map at the outfall"].estimate == pytest.approx(survey.y[::20].mean(), rel=0.05)
    assert np.median(answers["map at open water"].estimate) == pytest.approx(1, abs=0.15)
    assert answers["total"].held.all() and "station" in gp.summary().rows["Outliers"]


def test_two_stations_side_by_side_each_keep_their_own_mean():
    X, _, y = wavy(15)
    X, y = pd.concat([X, X[:1] + 0.001] * 6), np.tile([*y, 9], 6) + np.arange(96) % 5 / 20
    assert SurveyGP(POOL).fit(X, y).predict(X[:16]) == pytest.approx(y.reshape(6, 16).mean(0), 0.03)


def test_a_station_agrees_with_its_readings_on_each_date():
    X, truth, _ = wavy(10)
    rng, X = np.random.default_rng(0), X.merge(pd.DataFrame({"day": range(4)}), how="cross")
    visits = np.repeat(truth, 4) + rng.normal(0, 0.5, 40)
    y = np.tile(visits, 3) + rng.normal(0, 0.03, 120)
    mean, sd = SurveyGP(POOL, date="day").fit(pd.concat([X] * 3), y).predict(X, return_std=True)
    assert mean == pytest.approx(visits, abs=0.06) and sd.max() < 0.03


def test_a_copied_row_changes_nothing():
    X, _, y = wavy(30)
    once, twice = (SurveyGP(POOL).fit(X.iloc[i], y[i]) for i in (np.r_[:30], np.r_[:30, 3]))
    assert twice.noise_ == pytest.approx(once.noise_, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("visits", [1, 5])
def test_a_typing_error_is_named_by_its_label_and_its_pull_stays_local(visits):
    X, truth, _ = wavy(30)
    X = pd.concat([X] * visits, ignore_index=True)
    y = np.tile(truth, visits) + np.random.default_rng(0).normal(0, 0.1, len(X))
    X.index, at = pd.Index(X.index + 2, name="row"), wavy(300, seed=1)[0]
    clean = SurveyGP(POOL).fit(X, y).predict(at)
    y[7] *= 10
    with pytest.warns(InputWarning, match=r"cannot explain 1 value of [\d.]+, at row 9\. It"):
        gp = SurveyGP(POOL).fit(X, y)
    assert gp.outliers_.tolist() == [7] and np.quantile(abs(gp.predict(at) - clean), 0.9) < 0.1


@pytest.mark.slow
def test_a_run_of_lost_soundings_is_named_with_the_column_that_marks_it():
    X = pd.concat([along([(-300, y), (300, y)], 15) for y in (-200, -100, 0, 100, 200)])
    y, lost = bowl(X) + np.random.default_rng(0).normal(0, 0.05, len(X)), np.r_[12, 95:103, 170]
    y[lost], is_lost = 0, np.isin(np.arange(len(X)), lost)
    X = X.assign(boat=np.arange(len(X)) % 2, valid=np.where(is_lost, "F", "T"))
    with pytest.warns(InputWarning, match="10 values of 0.* valid=F tells them apart"):
        gp = SurveyGP(POND.region).fit(X.reset_index(drop=True), y)
    assert gp.outliers_.tolist() == lost.tolist()
    assert gp.predict([[0, 50], [0, -50]]) == pytest.approx(7.78, abs=0.3)


def test_tracks_are_runs_of_close_rows_but_contours_and_stations_are_none():
    lines = np.vstack([along([(0, y), (600, y)], 10) for y in (0, 100, 200)])
    values, rng = np.sin(lines.sum(axis=1)), np.random.default_rng(0)
    assert tracks_of(lines, values).tolist() == np.repeat([0, 1, 2], 60).tolist()
    visits = np.repeat(rng.uniform(0, 600, (9, 2)), 20, axis=0) + rng.normal(0, 2, (180, 2))
    for points, y in ((lines, lines[:, 1]), (rng.permutation(lines), values), (visits, values)):
        assert (tracks_of(points, y) == -1).all()


@pytest.mark.slow
def test_trips_that_cross_keep_their_offsets_out_of_the_map():
    survey, gp = case("crossing-trips", 2)
    along_tracks = answers_of(gp, survey)["map at tracks"]
    assert (
        along_tracks.held.mean() > 0.9 and np.std(along_tracks.estimate - along_tracks.truth) < 0.1
    )


@pytest.mark.slow
@pytest.mark.parametrize("likelihood", ["normal", "lognormal", "negative_binomial"])
def test_unsampled_creeks_stay_of_the_datas_order(likelihood):
    rng = np.random.default_rng(0)
    X, creeks = uniform(rng, CHANNEL, 50), uniform(rng, CREEKS, 100)
    y = np.round(30_000 * np.exp(-5 * (X["x"] / 10_000) ** 3) * rng.lognormal(0, 0.05, 50))
    gp = SurveyGP(ESTUARY.region, likelihood=likelihood).fit(X, y)
    (mean, sd), draws = gp.predict(creeks, return_std=True), gp.sample_y(creeks, 100)
    assert 0 < mean.min() <= mean.max() < 2 * y.max() and sd.max() < 2 * y.max()
    assert np.quantile(draws, 0.99) < 5 * y.max()
    total, spread = np.divide(gp.total(), ESTUARY.polygon.area)
    assert total == pytest.approx(y.mean(), rel=0.35) and spread < 0.25 * total


@pytest.mark.slow
def test_a_covariate_without_a_raster_is_mapped_and_so_is_its_error():
    survey, gp = case("counts-by-depth")
    total = answers_of(gp, survey)["total"]
    assert total.held.all() and total.estimate == pytest.approx(total.truth, rel=0.2)
    known = gp.predict(survey.test_rows, return_std=True)
    mapped = gp.predict(survey.test_rows.drop(columns="depth"), return_std=True, columns={})
    assert np.mean(mapped[1] > known[1]) > 0.7 and np.corrcoef(known[0], mapped[0])[0, 1] > 0.9


@pytest.mark.slow
def test_a_category_without_a_value_is_averaged_over_its_shares():
    X, truth, _ = wavy(120)
    X["gear"] = np.where(np.arange(120) % 4, "net", "trap")
    y = np.exp(truth / 3 + 2 * (X["gear"] == "trap") + np.random.default_rng(0).normal(0, 0.1, 120))
    gp = SurveyGP(POOL, likelihood="lognormal", covariates=["gear"]).fit(X, y)
    averaged = 0.75 * gp.total(gear="net")[0] + 0.25 * gp.total(gear="trap")[0]
    assert gp.total()[0] == pytest.approx(averaged, rel=0.01)
    points, y = X[["x", "y"]].to_numpy(), y.to_numpy()
    known, mapped = (on_blocks(gp, POOL, points, y, mapped=m).scores() for m in ([], ["gear"]))
    assert mapped.rmse > 3 * known.rmse and mapped.coverage > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_the_map_keeps_the_sign_of_its_values_unless_a_bound_lifts_that(sign):
    X = pd.DataFrame(POOL.sample(40) * [0.8, 1], columns=["x", "y"])
    y, beyond = sign * (1.65 - X["x"]), [[2, 0.5]]
    gp = SurveyGP(POOL).fit(X, y)
    assert (sign * np.array([gp.predict(beyond), *gp.predict_interval(beyond)])).min() >= 0
    assert sign * SurveyGP(POOL, bounds=(-np.inf, np.inf)).fit(X, y).predict(beyond) < -0.1


@pytest.mark.slow
def test_a_shore_value_gives_the_map_of_the_depths_below_it():
    X, at = (uniform(np.random.default_rng(seed), POND.polygon, 40) for seed in (0, 1))
    depth = abs(bowl(X) + np.random.default_rng(0).normal(0, 0.05, 40))
    with pytest.raises(InputError, match=r"run from 412.* shore_value="):
        SurveyGP(POND.region).fit(X, 420 - depth)
    depths, bed = SurveyGP(POND.region).fit(X, depth), SurveyGP(POND.region, shore_value=420)
    assert bed.fit(X, 420 - depth).predict(at) == pytest.approx(420 - depths.predict(at), abs=0.01)
    assert 420 * POND.region.volume - bed.total()[0] == pytest.approx(1_885_000, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("likelihood", ["normal", "lognormal"])
def test_rows_with_a_large_known_error_count_for_little(likelihood):
    (X, truth, _), (at, there, _) = wavy(80), wavy(300, seed=1)
    X["sd"] = np.where(np.arange(80) % 2, 0.02, 0.6)
    y = truth + X["sd"] * np.random.default_rng(0).normal(size=80)
    gp, precise = SurveyGP(POOL, likelihood=likelihood, noise_sd="sd").fit(X, y), X["sd"] < 0.1
    alone = SurveyGP(POOL, likelihood=likelihood).fit(X[precise], y[precise])
    assert rmse(gp.predict(at), there) < 1.1 * rmse(alone.predict(at), there)
    low, high = gp.predict_interval(X[:2])
    assert high[0] - low[0] == pytest.approx(2 * 1.96 * 0.6, rel=0.1) and high[1] - low[1] < 0.3


@pytest.mark.slow
def test_values_above_a_limit_lift_the_map_above_it():
    survey, gp = case("above-limit")
    answers, is_above = answers_of(gp, survey), survey.censored == -1
    assert np.median(gp.predict(survey.X[is_above])) > 1.2 * survey.y.max()
    assert answers["total"].held.all() and "above a limit" in gp.summary()


@pytest.mark.parametrize("likelihood", ["normal", "lognormal"])
def test_rows_that_are_all_above_a_limit_give_a_flat_map_above_it(likelihood):
    with pytest.warns(InputWarning, match="Every observation is above its limit"):
        gp = SurveyGP(POOL, likelihood=likelihood).fit(wavy(9)[0], np.full(9, 50), np.full(9, -1))
    assert gp.predict([[1, 0.5]]) == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize(
    ("options", "censored", "cause"),
    [
        ({"noise_sd": "sd"}, None, "'sd' is negative at index 1"),
        ({"noise_sd": "error"}, None, "no column 'error'"),
        ({"noise_sd": "sd", "likelihood": "bernoulli"}, None, "noise_sd is for measurements"),
        ({"shore_value": 3}, None, "absorbing"),
        ({"shore_value": "high"}, None, "must be a number"),
        ({"shore_value": np.nan}, None, "finite"),
        ({}, [0, 2, 0], "censored must be"),
    ],
)
def test_bad_errors_shore_values_and_limits_are_refused(options, censored, cause):
    with pytest.raises(InputError, match=cause):
        SurveyGP(POOL, **options).fit(wavy(3)[0].assign(sd=[1, -1, 1]), [1, 0, 1], censored)


@pytest.mark.parametrize("wrong", [9999, 1e12])
def test_a_value_far_off_the_scale_leaves_the_map_alone(wrong):
    (X, _, y), (at, truth, _) = wavy(40), wavy(300, seed=1)
    y[3] = wrong
    with pytest.warns(InputWarning, match="cannot explain 1 value .* at index 3"):
        gp = SurveyGP(POOL).fit(X, y)
    assert np.median(abs(gp.predict(at) - truth)) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("likelihood", ["lognormal", "negative_binomial"])
def test_one_catch_among_many_blanks_gives_a_map_of_its_order(likelihood):
    X, is_blank = wavy(40)[0], np.arange(40) > 0
    censored = is_blank if likelihood == "lognormal" else None
    gp = SurveyGP(POOL, likelihood=likelihood)
    gp.fit(X, np.where(is_blank, 0 if censored is None else 1, 500), censored)
    assert np.max(gp.predict(POOL.grid(200), return_std=True)) < 2500


@pytest.mark.parametrize("decline", [0, 0.3])
def test_the_summary_sees_a_decline_that_no_single_place_shows(decline):
    box, years = Region(shapely.box(0, 0, 1000, 1000)), np.repeat([0, 1, 2], 30)
    X = pd.DataFrame(box.sample(90, 1), columns=["x", "y"]).assign(year=2019 + years)
    y = np.sin(X["x"] / 250) - decline * years + np.random.default_rng(1).normal(0, 0.7, 90)
    summary = SurveyGP(box, date="year").fit(X, y).summary()
    assert ("no change is evident" in summary) == (decline == 0)
