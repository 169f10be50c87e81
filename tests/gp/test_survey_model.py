"""What SurveyGP promises, on invented surveys."""

import pickle

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import integrate
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import ingp_explorer as ingp
from ingp_explorer import InputError, InputWarning, Region, SurveyGP
from ingp_explorer.datasets.u_shape import u_test_points
from ingp_explorer.reproduce.scores import on_truth
from tests.cases import rmse
from tests.clouds import circle
from tests.curved import block_u
from tests.shapes import HARD, slit
from tests.surveys import revisited, rough_survey

POOL = Region(shapely.box(0, 0, 2, 1))


def wave(X):
    return 3 + np.sin(3 * X[:, 0]) * np.cos(2 * X[:, 1])


def survey(n, seed=0, space=POOL, noise=0.1):
    X = space.sample(n, seed)
    return X, wave(X) + np.random.default_rng(seed).normal(0, noise, n)


@pytest.fixture(scope="module", params=["normal", "lognormal"])
def gp(request):
    X, y = survey(120, noise=0.3)
    is_log = request.param == "lognormal"
    return SurveyGP(POOL, likelihood=request.param).fit(X, np.exp(y) if is_log else y)


@pytest.mark.slow
def test_the_arms_of_the_u_stay_apart(u_shape, u):
    score = on_truth(SurveyGP(u), u_shape, u_test_points(u), 0.1, 6)
    assert score.rmse < 0.14 and score.coverage > 0.88


ARC = np.column_stack([1 + 0.1 * np.sin(np.linspace(0, 9, 400)), np.linspace(0, 1.9, 400)])


@pytest.mark.slow
@pytest.mark.parametrize("is_curved", [False, True])
def test_behind_a_thin_wall_there_is_no_trace_of_the_pattern_in_front(is_curved):
    wall = ARC if is_curved else ARC * [0, 1] + [1, 0]
    region, line = Region(shapely.box(0, 0, 2, 2), barriers=wall), wall[20:250]
    X = np.vstack([line[::5] - [0.02, 0], 0.9 * region.sample(60) * [0.5, 1]])
    gp = SurveyGP(region).fit(X, np.sin(12 * X[:, 1]))
    front, behind = (gp.predict(line + np.array([side, 0])) for side in (-1e-4, 1e-4))
    assert front.std() > 0.5 and behind.std() < 0.03


def test_nothing_passes_where_two_waters_touch_at_a_point():
    region = Region(shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(1, 1, 2, 2)]))
    X = region.sample(100)
    gp = SurveyGP(region).fit(X, np.where(X[:, 0] < 1, 0, 10) + X[:, 0])
    assert gp.predict([[0.999, 0.999], [1.001, 1.001]]) == pytest.approx([1, 11], abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("shape", HARD)
@pytest.mark.parametrize("shore", ["reflecting", "absorbing"])
def test_hard_shores_get_a_map_that_beats_the_mean(shape, shore):
    region = Region(shape(), shore=shore)
    X, size = region.sample(400), np.ptp(region.sample(400), axis=0).max()
    y = 2 + np.sin(4 * X[:, 0] / size)
    if region._absorbs:
        y *= np.sqrt(region._shore_distances(X, size))
    mean, sd = SurveyGP(region).fit(X[:100], y[:100]).predict(X[100:], return_std=True)
    assert rmse(mean, y[100:]) < 0.6 * y.std() and np.isfinite(sd).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        ingp.Torus,
        ingp.SwissRoll,
        lambda: block_u()[0],
        lambda: ingp.Solid.extrude(POOL, 0.5),
        lambda: ingp.PointCloud(circle()),
    ],
)
def test_it_works_on_every_bounded_space(make):
    space = make()
    X, at = space.sample(100), space.sample(2000, 1)

    def truth(points):
        return 5 + np.sin(1.5 * (points[:, 0] - X[:, 0].mean()) / X[:, 0].std())

    gp = SurveyGP(space).fit(X, truth(X) + np.random.default_rng(0).normal(0, 0.05, 100))
    mean, sd = gp.predict(at, return_std=True)
    assert rmse(mean, truth(at)) < 0.2 and np.mean(np.abs(mean - truth(at)) < 2 * sd) > 0.85
    assert gp.total()[0] == pytest.approx(truth(at).mean() * space.volume, rel=0.02)
    assert gp.sample_y(at[:5], 2000).std(axis=1) == pytest.approx(sd[:5], rel=0.1)
    assert "Range" in gp.summary()


@pytest.mark.slow
def test_intervals_hold_new_measurements_and_match_the_density(gp):
    X, y = survey(3000, 1, noise=0.3)
    y = np.exp(y) if gp.likelihood == "lognormal" else y
    for level in (0.5, 0.95):
        low, high = gp.predict_interval(X, level)
        assert np.mean((low < y) & (y < high)) == pytest.approx(level, abs=0.04)
    values = np.linspace(low[0], high[0], 500)
    density = np.exp(gp.log_density(np.tile(X[0], (500, 1)), values))
    assert integrate.trapezoid(density, values) == pytest.approx(0.95, abs=1e-3)


def test_the_prediction_is_the_mean_of_that_density(gp):
    values = np.linspace(-5, 200, 20_000)
    density = np.exp(gp.log_density(np.tile([1, 0.5], (20_000, 1)), values))
    mean = integrate.trapezoid(values * density, values)
    assert gp.predict([[1, 0.5]])[0] == pytest.approx(mean, rel=1e-3)


@pytest.mark.slow
def test_draws_have_the_maps_mean_and_sd_and_the_totals(gp):
    at = POOL.grid(1800)
    (mean, sd), draws = gp.predict(at, return_std=True), gp.sample_y(at, 2000)
    assert np.abs(draws.mean(axis=1) - mean).max() < 0.15 * sd.max()
    assert draws.std(axis=1) == pytest.approx(sd, rel=0.15)
    total, spread = gp.total()
    assert total == pytest.approx(2 * mean.mean(), rel=2e-3)
    assert spread == pytest.approx(2 * draws.mean(axis=0).std(), rel=0.12)
    assert np.array_equal(*gp.sample_y([[1, 0.5], [1, 0.5]], 3))


@pytest.mark.slow
def test_the_volume_of_a_bowl_is_found():
    bowl = Region(shapely.Point(5e5, 6e6).buffer(1000, 64), 32633, "absorbing")
    X = bowl.sample(150)
    depth = 10 * (1 - np.sum((X - [5e5, 6e6]) ** 2, axis=1) / 1e6)
    gp = SurveyGP(bowl).fit(X, depth + np.random.default_rng(0).normal(0, 0.2, 150))
    total, sd = gp.total()
    assert abs(total - 5e6 * np.pi) < 3 * sd < 0.03 * total
    assert np.abs(gp.predict([[501_000, 6e6]], return_std=True)).max() < 0.05


def test_clones_pickles_threads_and_the_rows_order_change_nothing():
    (X, y), at = survey(30), POOL.grid(20)
    gp = SurveyGP(POOL).fit(X, y)
    for other in (
        pickle.loads(pickle.dumps(gp)),
        clone(gp).set_params(n_jobs=1).fit(X[::-1], y[::-1]),
    ):
        assert np.allclose(other.predict(at, True), gp.predict(at, True))
        assert np.allclose(other.sample_y(at), gp.sample_y(at))


def test_the_units_do_not_matter():
    (X, y), at = survey(30), POOL.grid(20)
    large = Region(shapely.box(1e6, 1e6, 1e6 + 2e4, 1e6 + 1e4))
    mean = SurveyGP(large).fit(1e6 + 1e4 * X, 1e-9 * y).predict(1e6 + 1e4 * at)
    assert 1e9 * mean == pytest.approx(SurveyGP(POOL).fit(X, y).predict(at), abs=0.02)


def test_a_data_frames_coordinates_are_found_by_name(lake):
    table = pd.DataFrame({"site": "a", "Latitude": lake.X[:, 1], "Longitude": lake.X[:, 0]})
    gp = SurveyGP(lake.space).fit(table, pd.Series(lake.y))
    assert np.array_equal(gp.predict(table), gp.predict(lake.X))
    with pytest.raises(InputError, match="which columns"):
        gp.predict(table.rename(columns={"Latitude": "a"}))


@pytest.mark.slow
def test_a_rough_field_is_followed_with_an_honest_sd():
    region, X, y, at, truth = rough_survey(4000, Region(slit()))
    mean, sd = SurveyGP(region).fit(X, y).predict(at, return_std=True)
    assert rmse(mean, truth) < 0.07 and 0.9 < np.mean(np.abs(mean - truth) < 1.96 * sd) < 0.99


@pytest.mark.slow
def test_dense_rows_keep_the_noise_out_of_the_maps_sd():
    region, X, y, at, truth = rough_survey(20_000, Region(slit()))
    gp = SurveyGP(region).fit(X, y)
    mean, sd = gp.predict(at, return_std=True)
    assert gp.noise_ == pytest.approx(0.03, rel=0.12)
    # This field has no detail below some scale, but the prior expects some, so the sd errs on
    # the safe side. With the noise in it, it would be twice the error.
    assert np.mean(np.abs(mean - truth) < 1.96 * sd) > 0.92
    assert np.median(sd) < 1.45 * rmse(mean, truth)


@pytest.mark.slow
def test_the_summary_says_what_the_data_chose():
    sea = Region(shapely.box(5e5, 6e6, 5.1e5, 6.01e6), 32633)
    X = sea.sample(200)
    y = np.sin(X[:, 0] / 700) + np.random.default_rng(0).normal(0, 0.1, 200)
    summary = SurveyGP(sea).fit(X, y).summary()
    assert "200 rows" in summary and " km" in summary and "<table>" in summary._repr_html_()
    assert float(summary.rows["Noise"].split()[-1]) == pytest.approx(0.1, rel=0.2)
    assert float(summary.rows["Direction"].split()[-1][:-1]) in (*range(10), *range(171, 181))


def test_a_station_at_an_outfall_is_named_and_does_not_lift_the_whole_map():
    X, y = revisited(POOL)
    gp = SurveyGP(POOL).fit(X, y)
    assert gp.predict(POOL.grid(500)) == pytest.approx(1, abs=0.25)
    assert "1 station" in gp.summary().rows["Outliers"]


def test_ordinary_stations_are_no_outliers():
    X, y = survey(25)
    y = np.repeat(y, 6) + np.random.default_rng(1).normal(0, 0.05, 150)
    gp = SurveyGP(POOL).fit(np.repeat(X, 6, axis=0), y)
    assert "Outliers" not in gp.summary() and gp.noise_ == pytest.approx(0.05, rel=0.2)


@pytest.mark.slow
def test_basins_without_observations_get_the_datas_mean_and_sd_and_no_share_of_the_total():
    others = shapely.box(3, 0, 40, 40) | shapely.box(-1, 0, -0.99, 0.01)
    (X, y), at = survey(40), POOL.grid(50)
    alone, gp = (SurveyGP(region).fit(X, y) for region in (POOL, Region(POOL.geometry | others)))
    assert gp.predict(at) == pytest.approx(alone.predict(at), abs=0.02)
    mean, sd = gp.predict([[9, 9], [-0.995, 0.005]], return_std=True)
    assert mean == pytest.approx(y.mean()) and sd == pytest.approx(y.std())
    with pytest.warns(InputWarning, match="2 basins without observations"):
        assert gp.total()[0] == pytest.approx(alone.total()[0], rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("side", [1e-4, 100])
def test_one_row_in_a_tiny_pond_or_a_huge_lake_does_not_spoil_the_survey(side):
    region = Region(POOL.geometry | shapely.box(-1 - side, 0, -1, side))
    (X, y), at = survey(80), POOL.grid(200)
    gp = SurveyGP(region).fit([*X, [-1.00005, 0.00005]], [*y, 4])
    assert rmse(gp.predict(at), wave(at)) < 0.12
    assert gp.predict([[-1.00001, 0.00001]]) == pytest.approx(4, abs=0.5)


@pytest.mark.parametrize("likelihood", ["normal", "lognormal"])
@pytest.mark.parametrize(
    ("X", "y"),
    [([[1, 0.5]], [7]), ([[1, 0.5], [0.2, 0.2]], [7, 7]), ([[1, 0.5]] * 3, [6.9, 7, 7.1])],
)
def test_one_row_equal_values_or_one_place_give_a_flat_map_and_a_warning(X, y, likelihood):
    with pytest.warns(InputWarning, match="map is flat"):
        gp = SurveyGP(POOL, likelihood=likelihood).fit(X, y)
    mean, sd = gp.predict(POOL.grid(9), return_std=True)
    assert mean == pytest.approx(7, rel=0.01) and (sd > 0).all() and "flat" in gp.summary()
    assert gp.total()[0] == pytest.approx(14, rel=0.01)
    assert np.isfinite([gp.log_density(X, y), *gp.predict_interval(X), gp.sample_y(X)[:, 0]]).all()


@pytest.mark.slow
@pytest.mark.parametrize("n", [2, 3, 30, 3000])
def test_rows_on_one_line_give_a_map_that_is_unsure_away_from_it(n):
    X = np.column_stack([np.linspace(0.1, 1.9, n), np.full(n, 0.3)])
    y = wave(X) + np.random.default_rng(0).normal(0, 0.02, n)
    mean, sd = SurveyGP(POOL).fit(X, y).predict([X[1], *POOL.grid(200)], return_std=True)
    assert y.min() - 0.5 < mean.min() < mean.max() < y.max() + 0.5 and sd[0] < sd.max()


def test_a_map_far_beyond_the_data_says_so():
    X = POOL.sample(60) * [0.2, 1]
    for model in (SurveyGP(POOL), ingp.EuclideanGP(POOL)):
        with pytest.warns(InputWarning, match="far beyond the data"):
            model.fit(X, X[:, 0]).predict(POOL.grid(50))


@pytest.mark.parametrize(
    ("model", "y", "cause"),
    [
        (SurveyGP(POOL, likelihood="lognormal"), [1, 0], "y is 0 at index 1"),
        (
            SurveyGP(POOL._changed(shore="absorbing"), likelihood="lognormal"),
            [1, 2],
            "no logarithm",
        ),
        (SurveyGP(POOL, likelihood="gamma"), [1, 2], "likelihood must be one of"),
        (SurveyGP(ingp.Euclidean(2)), [1, 2], "bounded space"),
        (SurveyGP(POOL), [1, np.nan], "NaN"),
        (SurveyGP(POOL, n_jobs=0), [1, 2], "n_jobs"),
    ],
)
def test_bad_input_is_refused_with_its_cause(model, y, cause):
    with pytest.raises(InputError, match=cause):
        model.fit([[1, 0.5], [0.5, 0.5]], y)
    with pytest.raises(NotFittedError):
        model.total()


def test_bad_questions_are_refused_with_their_cause(gp):
    assert gp.predict(np.empty((0, 2))).shape == (0,)
    for ask, cause in [
        (lambda: gp.predict_interval([[1, 0.5]], 95), "between 0 and 1"),
        (lambda: gp.sample_y([[1, 0.5]], 10**12), "too many"),
        (lambda: gp.predict([[9, 9]]), "on land"),
    ]:
        with pytest.raises(InputError, match=cause):
            ask()
