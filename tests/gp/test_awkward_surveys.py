"""Repeat visits, tracks, ponds and unsurveyed lakes, which make a naive model swing or go flat."""

from functools import partial

import numpy as np
import pytest
import shapely
from scipy import stats
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neighbors import KNeighborsRegressor

import ingp_explorer as ingp
from ingp_explorer import InputError, Region, SpatialFolds
from ingp_explorer.gp.validation import on_blocks
from tests.cases import rmse
from tests.shapes import slit
from tests.surveys import revisited, rough_survey, tracks

LAKE = Region(slit(0.1))
PAPERS = {
    "in-GP": ingp.IntrinsicGP,
    "auto": partial(ingp.IntrinsicGP, nu="auto"),
    "sparse": ingp.SparseIntrinsicGP,
    "RC-AGP": ingp.RCAGP,
    "Euclidean": ingp.EuclideanGP,
}


@pytest.fixture(params=PAPERS)
def kind(request):
    return PAPERS[request.param]


@pytest.mark.parametrize("transform", [None, "log"])
def test_repeat_visits_do_not_make_the_map_swing_or_flatter_its_score(kind, transform):
    X, y = revisited(LAKE)
    gp = kind(LAKE, transform=transform).fit(X, y)
    mean = gp.predict(LAKE.grid(2000))
    assert 0 < mean.min() <= mean.max() < y.max() and rmse(gp.leave_one_out()[0], y) > 2


def test_places_with_unequal_visits_are_the_dense_model_with_a_variance_for_each_place():
    rng, stations = np.random.default_rng(0), LAKE.grid(40)
    of_row = np.repeat(np.arange(len(stations)), rng.choice([1, 20], len(stations)))
    levels = np.sin(2 * stations[:, 0]) + rng.normal(0, 0.1, len(stations))
    X, y, at = stations[of_row], levels[of_row] + rng.normal(0, 0.4, len(of_row)), LAKE.sample(30)
    gp = ingp.EuclideanGP(length_scale=0.8).fit(X, y)

    def kernel(a, b):
        return gp.signal_**2 * np.exp(-np.sum((a[:, None] - b) ** 2, axis=2) / (2 * 0.8**2))

    fine_variance = gp._field.best.fine_variance * y.var()
    rows = (
        kernel(X, X) + fine_variance * (of_row[:, None] == of_row) + gp.noise_**2 * np.eye(len(y))
    )
    gain = np.linalg.solve(rows, kernel(X, at)).T
    mean, sd = gp.predict(at, return_std=True)
    assert mean == pytest.approx(y.mean() + gain @ (y - y.mean()), abs=0.03)
    assert sd**2 == pytest.approx(
        np.diag(kernel(at, at) - gain @ kernel(X, at)) + fine_variance, rel=0.15
    )
    dense = stats.multivariate_normal(np.full(len(y), y.mean()), rows).logpdf(y)
    assert gp.log_marginal_likelihood_ == pytest.approx(dense, abs=1.5)
    rest = of_row != 0
    gain = np.linalg.solve(rows[rest][:, rest], kernel(X[rest], X[:1]))[:, 0]
    left_out = y[rest].mean() + gain @ (y[rest] - y[rest].mean())
    assert gp.leave_one_out()[0][0] == pytest.approx(left_out, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [PAPERS["auto"], ingp.SurveyGP])
def test_tracks_give_a_good_map_whose_error_is_known(kind):
    region = LAKE._changed(shore="absorbing")
    (X, y, depth), at = tracks(region), region.sample(2000)
    gp = kind(region).fit(X, y)
    mean, sd = gp.predict(at, return_std=True)
    error = rmse(mean, depth(at))
    assert error < 0.25 * y.std() and -0.5 < mean.min() <= mean.max() < 1.2 * y.max()
    assert np.mean(np.abs(mean - depth(at)) < 1.96 * sd) > 0.88
    assert 0.5 < on_blocks(gp, region, X, y).scores().rmse / error < 2


@pytest.mark.parametrize("sign", [1, -1])
def test_one_trip_along_an_absorbing_shore_is_not_carried_on_into_the_lake(sign):
    pond, angles = Region(shapely.Point(0, 0).buffer(1), shore="absorbing"), np.linspace(0, 3, 80)

    def depth(X):
        return 9 * np.tanh(8 * (1 - np.hypot(*X.T)))

    radii = 0.92 + 0.04 * np.sin(12 * angles)
    X, at = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]), pond.grid(200)
    y = depth(X) + np.random.default_rng(0).normal(0, 0.05, len(X))
    mean, sd = PAPERS["auto"](pond).fit(X, sign * y).predict(at, return_std=True)
    assert 0 <= (sign * mean).min() <= (sign * mean).max() < 1.2 * y.max()
    assert np.mean(np.abs(sign * mean - depth(at)) < 1.96 * sd) > 0.85


@pytest.mark.parametrize("noise", [None, 0.3])
def test_a_copied_row_is_no_evidence_of_the_noise(kind, lake, noise):
    once = kind(lake.space, noise=noise).fit(lake.X, lake.y)
    twice = kind(lake.space, noise=noise).fit([*lake.X, lake.X[0]], [*lake.y, lake.y[0]])
    assert twice.noise_ == pytest.approx(once.noise_, rel=0.05, abs=0.01)
    assert twice.predict(lake.X) == pytest.approx(once.predict(lake.X), abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"diffusion_time": 0.3, "nu": 1.5}])
def test_an_unsampled_creek_stays_of_the_datas_order_under_the_logarithm(settings):
    region = Region(shapely.box(0, 0, 1, 1) | shapely.box(1, 0.5, 3, 0.51))
    rng, up = np.random.default_rng(0), [[x, 0.505] for x in (1.1, 1.5, 2, 2.9)]
    X = rng.uniform(0, 1, (40, 2))
    y = np.exp(5 * X[:, 1] + np.sin(5 * X[:, 0]) + rng.normal(0, 0.1, 40))
    gp = ingp.IntrinsicGP(region, transform="log", method="exact", **settings).fit(X, y)
    mean, sd = gp.predict(up, return_std=True)
    assert y.min() < mean.min() <= mean.max() < y.max() and sd.max() < 5 * y.max()
    assert gp.predict(up, return_cov=True)[1].diagonal() == pytest.approx(sd**2)
    assert gp.total()[0] == pytest.approx(42.4, rel=0.15)  # The integral over the square.


@pytest.mark.slow
def test_the_in_gps_sd_is_honest_on_a_field_that_is_too_rough_for_its_modes():
    region, X, y, at, truth = rough_survey(8000, LAKE)
    mean, sd = ingp.IntrinsicGP(region, nu=1.5).fit(X, y).predict(at, return_std=True)
    assert 0.88 < np.mean(np.abs(mean - truth) < 1.96 * sd) < 0.99


def smooth_survey(n=60):
    X = LAKE.sample(n)
    return X, np.exp(
        X[:, 0] + np.sin(2 * X[:, 1]) / 2 + np.random.default_rng(0).normal(0, 0.03, n)
    )


@pytest.mark.parametrize("name", ["in-GP", "auto", "RC-AGP"])
@pytest.mark.parametrize("side", [1e-3, 0.1])
def test_an_unsampled_pond_has_an_sd_like_the_datas(name, side):
    region, (X, y) = Region(LAKE.geometry | shapely.box(3, 0, 3 + side, side)), smooth_survey()
    gp = PAPERS[name](region, transform="log").fit(X, y)
    mean, sd = gp.predict([[3 + side / 2, side / 2]], return_std=True)
    assert y.min() < mean[0] < y.max() and 0.3 < sd[0] / y.std() < 2
    assert gp.predict([[3 + side / 2, side / 2]], return_cov=True)[1][0] == pytest.approx(sd**2)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"nu": "auto"}, {"diffusion_time": 0.3}, {"method": "exact"}])
@pytest.mark.parametrize("strays", [[], [[50, 50]]])
def test_a_large_lake_with_few_rows_takes_nothing_from_a_small_one(settings, strays):
    both, (X, y) = Region(LAKE.geometry | shapely.box(3, 0, 99, 99)), smooth_survey()
    at, alone = LAKE.grid(300), ingp.IntrinsicGP(LAKE, **settings).fit(X, y)
    gp = ingp.IntrinsicGP(both, **settings).fit([*X, *strays], [*y, *[y.mean()] * len(strays)])
    assert rmse(gp.predict(at), alone.predict(at)) < 0.03 * y.std()


def test_the_folds_part_the_rows_and_keep_each_stations_visits_together():
    X, _ = revisited(LAKE)
    folds = list(SpatialFolds(LAKE, 4).split(X))
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(X)))
    for train, test in folds:
        assert len(train) + len(test) == len(X) and len(test) > 0
        assert np.linalg.norm(X[train, None] - X[test], axis=2).min() > 0.015
    assert np.array_equal(folds[0][1], next(SpatialFolds(LAKE, 4).split(X))[1])


def test_on_tracks_the_folds_give_the_maps_error_where_random_ones_flatter_it():
    (X, y, depth), at, model = tracks(LAKE), LAKE.sample(2000), KNeighborsRegressor(1)
    error = rmse(model.fit(X, y).predict(at), depth(at))
    ours, random = (
        -cross_val_score(model, X, y, cv=folds, scoring="neg_root_mean_squared_error").mean()
        for folds in (SpatialFolds(LAKE), KFold(shuffle=True, random_state=0))
    )
    assert random < 0.2 * error and 0.6 < ours / error < 1.6


def test_evenly_spread_rows_get_folds_as_fine_as_random_ones():
    X = LAKE.grid(400)
    train, test = next(SpatialFolds(LAKE).split(X))
    assert np.median(np.linalg.norm(X[train, None] - X[test], axis=2).min(axis=0)) < 0.11


@pytest.mark.parametrize(
    ("folds", "X", "cause"),
    [
        (SpatialFolds(LAKE), [[0.5, 0.5]] * 9, "5 folds need as many places"),
        (SpatialFolds(LAKE), np.empty((0, 2)), "0 places"),
        (SpatialFolds(LAKE, 1), [[0.5, 0.5]], "n_splits"),
        (SpatialFolds(ingp.Euclidean(2)), [[0.5, 0.5]], "bounded"),
    ],
)
def test_folds_that_cannot_be_made_are_refused(folds, X, cause):
    with pytest.raises(InputError, match=cause):
        list(folds.split(X))
