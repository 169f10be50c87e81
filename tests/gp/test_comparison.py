"""`compare_models`, against loops that are written by hand."""

import itertools

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GroupKFold, KFold

import ingp_explorer as ingp

POOL = ingp.Region(shapely.box(0, 0, 4, 3))
RNG = np.random.default_rng(0)
X = RNG.uniform(0, [4, 3], (40, 2))
Y = np.exp(np.sin(1.5 * X[:, 0]) + RNG.normal(0, 0.3, 40))
HALVES = list(KFold(2).split(X))
PLAIN = {"plain": ingp.EuclideanGP(POOL)}


def by_hand(model, table, y, splits):
    columns = []
    for train, test in splits:
        gp, rows = clone(model).fit(table.iloc[train], y[train]), table.iloc[test]
        low, high = gp.predict_interval(rows)
        is_covered = (low <= y[test]) & (y[test] <= high)
        columns.append([gp.predict(rows) - y[test], gp.log_density(rows, y[test]), is_covered])
    errors, log_densities, is_covered = np.hstack(columns)
    return np.mean(errors**2) ** 0.5, np.abs(errors).mean(), log_densities.mean(), is_covered.mean()


@pytest.mark.slow
def test_scores_are_those_of_a_loop_in_which_each_model_takes_its_own_columns():
    table = pd.DataFrame({"gear": ["net", "trap"] * 20, "a": X[:, 0], "b": X[:, 1]})
    table.index = table.index[::-1]
    y = Y * np.where(table["gear"] == "trap", 3, 1)
    models = {
        "gear": ingp.SurveyGP(POOL, likelihood="lognormal", covariates=["gear"]),
        "open": ingp.EuclideanGP().fit(X[:5], -y[:5]),
    }
    before = models["open"].predict(X)
    # A generator can be read only once, and this one's folds overlap and differ in size.
    splits = [HALVES[0], (np.arange(10, 40), np.arange(10))]
    scores = ingp.compare_models(models, table, y, cv=iter(splits))
    for name, own in (("gear", table), ("open", table[["a", "b"]])):
        assert scores.loc[name].tolist() == pytest.approx(by_hand(models[name], own, y, splits))
    assert scores["log_density"].idxmax() == "gear"
    assert np.array_equal(models["open"].predict(X), before)
    assert not hasattr(models["gear"], "noise_")


def test_a_number_of_folds_means_spatial_folds_and_masks_mean_positions():
    folds = ingp.SpatialFolds(POOL, 2)
    masks = [[np.isin(np.arange(40), rows) for rows in split] for split in folds.split(X)]
    first, *others = (ingp.compare_models(PLAIN, X, Y, cv) for cv in (2, folds, masks))
    assert all(first.equals(other) for other in others)


def test_in_open_space_repeat_visits_are_held_out_together():
    noise = np.repeat(np.random.default_rng(1).normal(size=20), 2)
    scores = ingp.compare_models({"": ingp.EuclideanGP()}, np.repeat(X[:20], 2, axis=0), noise)
    assert scores.loc["", "rmse"] > 0.8 * noise.std()


def test_a_censored_row_scores_the_probability_of_passing_its_limit():
    y, (train, test) = np.maximum(Y, 0.8), HALVES[0]
    with pytest.warns(ingp.InputWarning, match="half of each detection limit"):
        scores = ingp.compare_models(PLAIN, X, y, HALVES[:1], censored=y == 0.8)
    gp = ingp.EuclideanGP(POOL).fit(X[train], np.where(y == 0.8, 0.4, y)[train])
    mean, sd = gp.predict(X[test], return_std=True)
    forecast = stats.norm(mean, np.hypot(sd, gp.noise_))
    expected = np.where(y[test] == 0.8, forecast.logcdf(0.8), forecast.logpdf(y[test]))
    assert scores.loc["plain", "log_density"] == pytest.approx(expected.mean())


@pytest.mark.slow
def test_a_probability_beside_a_density_is_warned_of_and_a_rare_category_is_scored():
    table = pd.DataFrame(X, columns=["x", "y"]).assign(boat=["C"] + ["A", "B", "B"] * 13)
    counts = ingp.SurveyGP(POOL, likelihood="negative_binomial", covariates=["boat"])
    with pytest.warns(ingp.InputWarning, match="'counts' cannot be compared with that of 'plain'"):
        scores = ingp.compare_models(PLAIN | {"counts": counts}, table, Y.round(), HALVES[:1])
    assert np.isfinite(scores.to_numpy()).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"models": {}}, "names and models"),
        ({"models": {"ridge": Ridge()}}, "'ridge' must be one of our regressors"),
        ({"models": {"": ingp.SurveyGP(POOL, date="day")}}, "no column 'day'"),
        ({"y": Y[1:]}, "one value for each"),
        ({"censored": [True]}, "censored must be"),
        ({"cv": 1}, "cv must be"),
        ({"cv": "spatial"}, "cv must be"),
        ({"cv": []}, "no splits"),
        ({"cv": GroupKFold(2)}, r"cv=splitter.split\(X, y, groups\)"),
        ({"cv": [0, 1] * 20}, "pair of training and test rows"),
        ({"cv": [([0, 1], [40])]}, "from 0 to 39"),
        ({"cv": [([0, 1, 2], [2, 3])]}, "both trains and tests on index 2"),
        ({"cv": itertools.cycle(HALVES)}, "1,000 splits"),
        (
            {"models": {"log": ingp.EuclideanGP(transform="log")}, "y": np.r_[Y[:39], 0]},
            "'log' cannot be fitted.* at index 39",
        ),
    ],
)
def test_bad_input_is_refused_by_its_cause(change, message):
    with pytest.raises(ingp.InputError, match=message):
        ingp.compare_models(**{"models": PLAIN, "X": X, "y": Y, "cv": HALVES} | change)
